"""`flpy advise` on a catch by year, indices and lengths."""

import warnings
from pathlib import Path

import pandas as pd

from flpy._errors import RunWarning, in_file
from flpy.analysis.projection import relative_change
from flpy.cli.advice_report import write_page
from flpy.cli.tables import show, write_tables
from flpy.cli.terminal import not_yet_shown, say, warnings_shown
from flpy.disk.staging import staging
from flpy.report.advice import period_of
from flpy.report.advice_without_ages import index_advice_page
from flpy.report.stocks.factors import factor_table, factor_text
from flpy.settings.index_advice_file import load_index_advice


def advise_from_indices(source: Path, folder: Path) -> None:
    """The factors are whatever the rule records, in its order."""
    with staging(folder) as scratch, in_file(source), warnings_shown() as shown:
        settings, title = load_index_advice(source)
        decided = settings.decide()
        factors = {**decided.recorded, "advice": decided.tac}
        if settings.last_advice > 0:
            factors["change_percent"] = 100 * relative_change(decided.tac, settings.last_advice)
        write_tables(
            {"advice": pd.DataFrame({"name": list(factors), "value": list(map(float, factors.values()))})}, scratch
        )
        page = write_page(index_advice_page(settings, decided, factors, title), scratch, folder)
    period = period_of(decided.year, settings.rule, settings.plan_began)
    say(title or f"Advice for {decided.year}", "bold")
    say(f"The rule gives a catch of {factor_text('advice', decided.tac)} t for {period}.")
    for reason in settings.reasons(decided):
        say(reason)
    show(factor_table("Its factors", factors, settings.rule))
    for note in not_yet_shown(settings.notes, shown):
        say(f"\n{note}")
    for doubt in decided.warnings:
        warnings.warn(doubt, RunWarning, stacklevel=1)
    say(f"\nWrote advice.csv, which is not rounded, and {page} in {folder}")
