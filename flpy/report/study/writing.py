"""Writing a study's report and its performance table."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from flpy._errors import InputError
from flpy.components.kinds import check_kind
from flpy.disk.paths import user_path
from flpy.disk.staging import staging
from flpy.formats.spreadsheets import write_csv
from flpy.objects.objectives import Objective, check_reference_points
from flpy.objects.results import Results
from flpy.report.study.findings import Findings
from flpy.report.study.page import study_page
from flpy.runs.stored import PERFORMANCE, REPORT, RESULTS
from flpy.storage.results_file import open_results_data


def write_report(
    results: Results,
    folder: str | os.PathLike[str],
    *,
    statistics: Sequence[Any] = (),
    objectives: Mapping[str, Objective] | None = None,
    reference_points: Mapping[str, float] | None = None,
) -> Path:
    """Write a study's report.html and performance.csv in a folder, and return the report's path.

    The `statistics` are added to the study's. The `objectives`, and the `reference_points` 'ssb' and 'fbar' of the Kobe
    plot, take the place of the study's. Nothing is simulated.
    """
    if not isinstance(results, Results):
        cure = "give what a run or flpy.open_results returns"
        raise InputError(f"must be a flpy.Results, not a {type(results).__name__}; {cure}", "results")
    if not isinstance(statistics, Sequence) or isinstance(statistics, str):
        raise InputError("must be a list of statistics", "statistics")
    for number, statistic in enumerate(statistics, 1):
        check_kind(statistic, "statistic", f"statistics.{number}")
    check_reference_points({} if reference_points is None else reference_points)
    place = user_path(folder)
    check_folder(place, results)
    with staging(place) as scratch:
        results = attrs.evolve(results, statistics=(*results.statistics, *statistics))
        performance = results.performance()
        if objectives is not None:
            results.verdicts(objectives, performance=performance)  # It refuses those that cannot be judged.
            results = attrs.evolve(results, objectives=objectives)
        points = {name: float(value) for name, value in (reference_points or {}).items()}
        findings = Findings(results, performance, points=points)
        write_files(findings, study_page(findings), scratch)
    return place / REPORT


def write_files(findings: Findings, page: str, scratch: Path) -> None:
    write_csv(findings.performance, scratch / PERFORMANCE)
    (scratch / REPORT).write_text(page, encoding="utf-8", newline="\n")


def check_folder(folder: Path, results: Results) -> None:
    """The report must not take the place of one that belongs with another file there."""
    if (folder / RESULTS).is_file():
        with open_results_data(folder / RESULTS) as data:
            if data.attrs.get("study") != results.data.attrs.get("study"):
                raise InputError("holds the results of another study; choose another folder", source=str(folder))
    elif (folder / "fit.nc").is_file() and (folder / REPORT).is_file():
        raise InputError("holds a fit and its report; choose another folder", source=str(folder))
