"""`flpy advise`."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from flpy._errors import DataWarning, InputError, RunWarning, in_file
from flpy.analysis.applying import Decided
from flpy.analysis.projection import Target
from flpy.analysis.short_term import ShortTerm
from flpy.analysis.without_ages import AdviceWithoutAges
from flpy.cli.advise_without_ages import advice_table, show_advice
from flpy.cli.index_advice import advise_from_indices
from flpy.cli.tables import default_folder, show_frame, write_tables
from flpy.cli.terminal import not_yet_shown, say, warnings_shown
from flpy.components.registry import load_plugin
from flpy.disk.staging import staging
from flpy.settings.analysis_files import load_short_term
from flpy.settings.index_advice_file import is_index_advice


def advise(
    source: Path, /, *, out: Path | None = None, plugin: list[Path] | None = None, procedure: str | None = None
) -> None:
    """Forecast the next years, apply a rule to the real stock, and write options.csv and forecast.csv.

    The fit of a production model gives advice.csv in their place.

    Parameters
    ----------
    source
        A TOML file with the fit, a rule or a study, and the assumptions; or only a study, a fit, an assessment file or
        a SAM folder. A file with a `catch` by year, indices and a rule gives advice.csv, with each factor.
    out
        Folder for the tables; by default, one under flpy-results.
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
            table = advice_table(settings, rest)
            write_tables({"advice": table}, scratch)
            show_advice(settings, rest, table)
            for note in not_yet_shown(list(dict.fromkeys([*settings.fit.warnings, *settings.fit.notes])), shown):
                say(f"\n{note}")
            say(f"\nThe table is advice.csv in {folder}")
            return
        decided = settings.decide(rest["rule"]) if "rule" in rest else None
        tac = None if decided is None else decided.tac
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RunWarning)  # The rule has just given them.
            options = settings.options(rest.get("options"), rest.get("rule"))
        forecast = settings.forecast(rest.get("targets") or [Target(f_factor=1) if tac is None else Target(catch=tac)])
        tables = {"options": options, "forecast": forecast}
        if decided is not None and (decided.tac_by_fleet or getattr(rest["rule"], "quota", None)):
            tables["quotas"] = _quotas(decided)
        write_tables(tables, scratch)
    year = options["year"][0]
    say(rest.get("title", f"Catch options for {year}"), "bold")
    if tac is not None:
        start = f"January {year}" if settings.quota_month == 1 else f"month {settings.quota_month} of {year - 1}"
        say(f"The rule gives a TAC of {tac:,.0f} t, from {start}.")
    if decided is not None and (flags := [name for name, value in decided.recorded.items() if value is True]):
        say(f"It recorded: {', '.join(flags)}.")
    if "quotas" in tables:
        show_frame("The TAC and the allowed catch, in tonnes; the forecasts take the TAC", tables["quotas"])
    kind = f"medians of {settings.replicates:,} replicates" if settings.replicates else "deterministic"
    show_frame(f"Options for {year}, in tonnes ({kind}); next_ssb is that of {year + 1}", options.drop(columns="year"))
    show_frame("Forecast", forecast[[name for name in forecast if not name.endswith(("_low", "_high"))]])
    if not (options["reached"].all() and forecast["reached"].all()):
        say("\nWhere `reached` is NO, no F from 0 to 5 meets the target, and the row shows the nearest outcome.")
    if "tac_risk" in options:
        say("\n`risk` is that of the row's target, and `tac_risk` that of catching its TAC whatever the stock is.")
    for note in not_yet_shown(settings.notes, shown):
        say(f"\n{note}")
    for doubt in _doubts(settings, forecast, has_rule=tac is not None):
        warnings.warn(doubt, DataWarning, stacklevel=1)
    say(f"\nWrote {'quotas.csv, ' * ('quotas' in tables)}options.csv and forecast.csv in {folder}")


def _quotas(decided: Decided) -> pd.DataFrame:
    """A row for each fleet that has a quota, and one for all."""
    tacs, allowed = decided.tac_by_fleet, decided.allowed_catch_by_fleet
    rows = [(name, tacs.get(name, float("nan")), allowed.get(name, float("nan"))) for name in {**tacs, **allowed}]
    return pd.DataFrame([*rows, ("all", decided.tac, decided.allowed_catch)], columns=["fleet", "tac", "allowed_catch"])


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
