"""`flpy run`."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path

from flpy._errors import InputError, RunWarning, in_file
from flpy.cli.run_folder import choose_folder
from flpy.cli.tables import show
from flpy.cli.terminal import not_yet_shown, notify, say, warnings_shown
from flpy.components.registry import load_plugin
from flpy.disk.paths import user_path
from flpy.objects.results import Results
from flpy.report.blocks import Table
from flpy.report.study.findings import Findings
from flpy.report.study.page import study_page
from flpy.report.study.terminal import summary
from flpy.report.study.writing import write_files
from flpy.runs.execution import Execution, Options
from flpy.runs.folder import Claim, RunFolder, claim_folder
from flpy.runs.stored import PERFORMANCE, REPORT, RESULTS
from flpy.runs.study import Study, execution_of, identity_of, results_of
from flpy.settings.study_file import load_study


def run(
    study: str,
    /,
    *,
    out: Path | None = None,
    replicates: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    scenario: list[str] | None = None,
    procedure: list[str] | None = None,
    plugin: list[Path] | None = None,
    workers: int | None = None,
    chunk_size: int | None = None,
    scheduler: str | None = None,
    at_age: bool = False,
    overwrite: bool = False,
    grow: bool = False,
) -> None:
    """Run a study, and write results.nc, performance.csv and report.html.

    If the run is broken off, the same command goes on from the chunks that it had finished.

    Parameters
    ----------
    study
        A TOML file, the name of a built-in study, or a results.nc to repeat.
    out
        Folder for the results; by default, one under flpy-results.
    replicates
        Number of futures to simulate, in place of the study's.
    years
        Number of years to simulate, in place of the study's.
    seed
        Seed of the random draws, in place of the study's.
    scenario
        Run only this scenario. Can be repeated.
    procedure
        Run only this procedure. Can be repeated.
    plugin
        A Python file with components that the study names. Can be repeated.
    workers
        Number of processes; by default, all cores if the study is large.
    chunk_size
        Replicates that are simulated together. It changes values only by rounding, or by up to 0.01% with refits.
    scheduler
        Address of a dask scheduler to run on.
    at_age
        Also keep numbers, F, catch and biology at age.
    overwrite
        Start afresh: discard any unfinished run in the folder, and replace its results.
    grow
        Keep the folder's results, and run only the procedures, scenarios and replicates that the study has gained.
    """
    for name, count in {"replicates": replicates, "years": years, "workers": workers, "chunk-size": chunk_size}.items():
        if count is not None and count < 1:
            raise InputError(f"must be at least 1, but is {count}", f"--{name}")
    for path in plugin or ():
        load_plugin(path)
    with warnings_shown() as shown:
        chosen = load_study(study)
    with in_file(study):
        settings = {"replicates": replicates, "years": years, "seed": seed}
        chosen = chosen.select(scenario, procedure).replace(**{k: v for k, v in settings.items() if v is not None})
        claim = Claim(overwrite=overwrite, grow=grow, beside=(PERFORMANCE, REPORT))
        execution = execution_of(chosen, at_age, Options(workers=workers, chunk_size=chunk_size, scheduler=scheduler))
        identity = identity_of(chosen, at_age)
        place = user_path(out) if out else choose_folder(chosen.name, identity, claim, notify)
        with claim_folder(place, identity, claim) as folder, _resuming_offered(folder, overwrite):
            results, parts = _report(chosen, execution, folder)
            folder.publish(keep_chunks=bool(execution.failures))
    _show(results, parts)
    for warning in not_yet_shown(results.warnings, shown):
        warnings.warn(warning, RunWarning, stacklevel=1)
    say(f"\nWrote {RESULTS}, {PERFORMANCE} and {REPORT} in {place}")
    execution.raise_failures(results)


@contextlib.contextmanager
def _resuming_offered(folder: RunFolder, overwrite: bool) -> Iterator[None]:
    try:
        yield
    except BaseException:
        if count := len(folder.chunks) * folder.has_begun:
            kept = f"{count} finished chunk{'s are' if count > 1 else ' is'} kept in {folder.path}"
            notify(f"{kept}; the same command{', without --overwrite,' * overwrite} goes on from there.")
        raise


def _report(study: Study, execution: Execution, folder: RunFolder) -> tuple[Results, list[Table | str]]:
    """Run the study and write its files. Return the results, now closed, and what the terminal is to show."""
    fault = None
    with execution.being_stored(folder) as data:
        results = results_of(study, data)
        try:
            findings = Findings(results, results.performance())
            page, shown = study_page(findings), list(summary(findings))
        except Exception as error:
            fault = error  # The file may not be whole yet.
    if fault is not None:
        kept = (folder.scratch / RESULTS).replace(folder.path / "unreported-results.nc")
        say(f"The simulation itself is kept in {kept}")
        raise fault
    with folder.writing():
        write_files(findings, page, folder.scratch)
    return results, shown


def _show(results: Results, parts: list[Table | str]) -> None:
    attributes = results.data.attrs
    say(attributes["title"], "bold")
    if attributes["description"]:
        say(attributes["description"])
    for part in parts:
        if isinstance(part, Table):
            show(part)
        else:
            say(f"\n{part}")
