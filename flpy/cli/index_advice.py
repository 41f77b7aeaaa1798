"""`flpy advise` on a catch by year, indices and lengths."""

import math
import warnings
from pathlib import Path

import pandas as pd

from flpy._errors import RunWarning, in_file
from flpy.cli.tables import write_tables
from flpy.cli.terminal import not_yet_shown, say, show_table, warnings_shown
from flpy.disk.staging import staging
from flpy.settings.index_advice_file import load_index_advice


def advise_from_indices(source: Path, folder: Path) -> None:
    """The factors are whatever the rule records, in its order."""
    with staging(folder) as scratch, in_file(source), warnings_shown() as shown:
        settings, title = load_index_advice(source)
        decided = settings.decide()
        factors = {**decided.recorded, "advice": decided.tac}
        if settings.last_advice > 0:
            factors["change_percent"] = 100 * (decided.tac / settings.last_advice - 1)
        write_tables(
            {"advice": pd.DataFrame({"name": list(factors), "value": list(map(float, factors.values()))})}, scratch
        )
    say(title or f"Advice for {decided.year}", "bold")
    say(f"The rule gives a catch of {_shown('advice', decided.tac)} t for {decided.year}.")
    show_table("Its factors", ["name", "value"], [[name, _shown(name, each)] for name, each in factors.items()], True)
    for note in not_yet_shown(settings.notes, shown):
        say(f"\n{note}")
    for doubt in decided.doubts:
        warnings.warn(doubt, RunWarning, stacklevel=1)
    say(f"\nWrote advice.csv, which is not rounded, in {folder}")


def _shown(name: str, value: float | bool) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not math.isfinite(value):
        return "-"
    if name.endswith(("year", "years")):
        return f"{value:.0f}"
    is_tonnes = name.startswith(("advi", "previous", "before"))
    return f"{value:,.0f}" if abs(value) >= (10 if is_tonnes else 100) else rounded(value)


def rounded(value: float) -> str:
    """As ICES rounds: to three significant figures if the first is 1, and otherwise to two."""
    figures = 3 if f"{abs(value):.12e}".startswith("1") else 2
    text = f"{value:.{figures - 1}e}"
    if not value or text.lstrip("-").startswith("1"):
        figures = 3
    exponent = int(text.partition("e")[2])
    return f"{float(text):.{max(figures - 1 - exponent, 0)}f}"
