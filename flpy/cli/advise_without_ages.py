"""`flpy advise`, for a fit without ages."""

from typing import Any

import pandas as pd

from flpy.analysis.without_ages import AdviceWithoutAges
from flpy.cli.tables import show_frame
from flpy.cli.terminal import say


def advice_table(settings: AdviceWithoutAges, rest: dict[str, Any]) -> pd.DataFrame:
    """One row: the TAC, the catch that it allows, and all that the plan recorded."""
    decided = settings.decide(rest["rule"])
    row = {"year": decided.year, "tac": decided.tac, "allowed_catch": decided.allowed_catch}
    return pd.DataFrame([row | dict(decided.recorded)])


def show_advice(settings: AdviceWithoutAges, rest: dict[str, Any], table: pd.DataFrame) -> None:
    (row,) = table.to_dict("records")
    year, tac, allowed = (row.pop(name) for name in ("year", "tac", "allowed_catch"))
    start = f"January {year}" if settings.quota_month == 1 else f"month {settings.quota_month} of {year - 1}"
    say(rest.get("title", f"Advice for {year}"), "bold")
    if "usual_rule" in rest:
        say(f"No rule was given, so it is '{rest['usual_rule']}', with its defaults.")
    say(f"The rule gives a TAC of {_tonnes(tac)}, from {start}.")
    if allowed != tac:
        say(f"It allows a catch of {_tonnes(allowed)}.")
    if flags := [str(name) for name, value in row.items() if value is True]:
        say(f"It recorded: {', '.join(flags)}.")
    if numbers := {name: value for name, value in row.items() if not isinstance(value, bool)}:
        show_frame("How it came about", pd.DataFrame([numbers]))


def _tonnes(value: float) -> str:
    return f"{value:,.0f} t" if value >= 100 else f"{value:.3g} t"
