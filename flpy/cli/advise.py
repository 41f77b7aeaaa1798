"""`flpy advise`."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from flpy._errors import DataWarning, InputError, in_file
from flpy.analysis.advice_sheet import AdviceSheet, advice_sheet
from flpy.analysis.given_points import GivenPoints
from flpy.analysis.short_term import ShortTerm
from flpy.analysis.without_ages import AdviceWithoutAges
from flpy.cli.advice_report import write_page
from flpy.cli.advise_without_ages import advise_without_ages, say_the_tac, warn_of_the_fit
from flpy.cli.index_advice import advise_from_indices
from flpy.cli.tables import default_folder, show, write_tables
from flpy.cli.terminal import not_yet_shown, say, warnings_shown
from flpy.components.registry import load_plugin
from flpy.disk.staging import staging
from flpy.report.advice import advice_page, advice_tables, points_in_words
from flpy.settings.analysis_files import load_short_term
from flpy.settings.index_advice_file import is_index_advice


def advise(
    source: Path, /, *, out: Path | None = None, plugin: list[Path] | None = None, procedure: str | None = None
) -> None:
    """Forecast the next years, apply a rule to the real stock, and write options.csv, forecast.csv and report.html.

    The fit of a production model gives advice.csv in place of those tables.

    Parameters
    ----------
    source
        A TOML file with the fit, a rule or a study, and the assumptions; or only a study, a fit, an assessment file or
        a SAM folder. A file with a `catch` by year, indices and a rule gives advice.csv, with each factor.
    out
        Folder for the results; by default, one under flpy-results.
    plugin
        A Python file with a rule that the file names. Can be repeated.
    procedure
        The study's procedure to apply.
    """
    for path in plugin or ():
        load_plugin(path)
    folder = out or default_folder(source, "advice")
    if is_index_advice(source):
        if procedure is not None:
            raise InputError("needs a study, but this file gives its own rule; remove it", "--procedure")
        advise_from_indices(source, folder)
        return
    with staging(folder) as scratch, in_file(source), warnings_shown() as shown:
        settings, rest = load_short_term(source, procedure)
        if isinstance(settings, AdviceWithoutAges):
            page = advise_without_ages(settings, rest, scratch, folder, shown)
            for note in not_yet_shown(settings.fit.notes, [*shown, *settings.fit.warnings]):
                say(f"\n{note}")
            say(f"\nThe table is advice.csv in {folder}, and the advice sheet is {page}")
            return
        points = rest.get("reference_points", GivenPoints())
        sheet = advice_sheet(settings, rest.get("rule"), points, rest.get("options"), rest.get("targets"))
        tables = {"quotas": sheet.quotas, "options": sheet.options, "forecast": sheet.forecast}
        written = {name: table.map(_without_noise) for name, table in tables.items() if table is not None}
        write_tables(written, scratch)
        doubts = [*_doubts(settings, sheet.forecast, has_rule=sheet.decided is not None), *sheet.points.doubts()]
        page = write_page(advice_page(sheet, rest.get("title"), doubts), scratch, folder)
    of_fit = [] if settings.fit is None else settings.fit.warnings
    warn_of_the_fit(of_fit, shown)
    _show(sheet, rest.get("title"))
    for note in not_yet_shown(settings.notes, [*shown, *of_fit]):
        say(f"\n{note}")
    for doubt in doubts:
        warnings.warn(doubt, DataWarning, stacklevel=1)
    say(f"\nWrote {', '.join(f'{name}.csv' for name in written)} and {page} in {folder}")


def _without_noise(value: Any) -> Any:
    """Solving for a catch of 4,000 t may give 3999.999999999999."""
    return float(f"{value:.13g}") if isinstance(value, float) else value


def _show(sheet: AdviceSheet, title: str | None) -> None:
    say(title or f"Catch options for {sheet.settings.advice_year}", "bold")
    if sheet.decided is not None:
        say_the_tac(sheet.decided, sheet.settings.quota_month)
    if sheet.reasons:
        say(" ".join(sheet.reasons))
    if sheet.points.known:
        say(f"Reference points: {points_in_words(sheet.points)}.")
    for table in advice_tables(sheet):
        show(table)


def _doubts(settings: ShortTerm, forecast: pd.DataFrame, has_rule: bool) -> Iterator[str]:
    """What the tables rest on, and a reader would not expect."""
    year = forecast["year"][0]
    if year < settings.advice_year and not forecast["reached"][0]:
        yield (
            f"The fishing assumed for {year} cannot be met, and every option rests on the nearest outcome, an Fbar of "
            f"{forecast['fbar'][0]:.3g}. Check last_tac and interim; they are in tonnes."
        )
    if has_rule and settings.last_tac is None and not settings.earlier_tacs:
        yield f"No last_tac was given. If the rule uses the last TAC, the expected catch of {year} has stood in for it."
    if settings.replicates and settings.stock is not None and "replicate" not in settings.stock.data.dims:
        yield "All replicates start from the same numbers, so intervals and risks leave out the assessment's error."
