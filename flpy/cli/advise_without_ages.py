"""`flpy advise`, for a fit without ages."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from flpy._errors import FitWarning
from flpy.analysis.applying import Decided
from flpy.analysis.without_ages import AdviceWithoutAges
from flpy.cli.advice_report import write_page
from flpy.cli.tables import show, write_tables
from flpy.cli.terminal import not_yet_shown, say
from flpy.objects.fit import Fit
from flpy.report.advice_without_ages import production_advice_page
from flpy.report.stocks.factors import factor_table
from flpy.report.stocks.words import amount


def advise_without_ages(
    settings: AdviceWithoutAges, rest: dict[str, Any], scratch: Path, folder: Path, shown: Sequence[str]
) -> str:
    """Gives the page's name. advice.csv has one row: the TAC, the catch it allows, and all that the plan recorded."""
    decided = settings.decide(rest["rule"])
    row = {"year": decided.year, "tac": decided.tac, "allowed_catch": decided.allowed_catch}
    write_tables({"advice": pd.DataFrame([row | dict(decided.recorded)])}, scratch)
    doubts = [*settings.fit.warnings, *_failed_checks(settings.fit)]
    page = write_page(
        production_advice_page(settings, rest["rule"], decided, rest.get("title"), doubts), scratch, folder
    )
    warn_of_the_fit(doubts, shown)
    say(rest.get("title", f"Advice for {decided.year}"), "bold")
    if "usual_rule" in rest:
        say(f"No rule was given, so it is '{rest['usual_rule']}', with its defaults.")
    say_the_tac(decided, settings.quota_month)
    if decided.allowed_catch != decided.tac:
        say(f"It allows a catch of {amount(decided.allowed_catch)} t.")
    if numbers := {name: value for name, value in decided.recorded.items() if not isinstance(value, bool)}:
        show(factor_table("How it came about", numbers))
    return page


def _failed_checks(fit: Fit) -> list[str]:
    """Those that the fit does not warn of itself, such as the tests of its residuals."""
    checks = fit.tables().get("checks", pd.DataFrame()).to_dict("records")
    failed = [each for each in checks if not each["passed"] and each["check"] not in " ".join(fit.warnings)]
    causes = "; ".join(f"{each['check']} is {each['value']:.3g} (wanted: {each['wanted']})" for each in failed)
    return [f"This advice rests on a fit that does not pass every check for acceptance. {causes}."] * bool(failed)


def warn_of_the_fit(doubts: Sequence[str], shown: Sequence[str]) -> None:
    """A stored fit gave its warnings when it was made, perhaps to someone else."""
    for doubt in not_yet_shown(doubts, shown):
        warnings.warn(doubt, FitWarning, stacklevel=1)


def say_the_tac(decided: Decided, quota_month: int) -> None:
    start = f"January {decided.year}" if quota_month == 1 else f"month {quota_month} of {decided.year - 1}"
    say(f"The rule gives a TAC of {amount(decided.tac)} t, from {start}.")
    if flags := [name for name, value in decided.recorded.items() if value is True]:
        say(f"The plan raised the flag{'s' * (len(flags) > 1)} {', '.join(flags)}.")
