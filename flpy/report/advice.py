"""The advice sheet of a stock at age, laid out as ICES's are."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy.analysis.advice_sheet import AdviceSheet
from flpy.analysis.applying import Decided
from flpy.analysis.given_points import NAMES, OF_F, GivenPoints, years_held
from flpy.analysis.projection import Target
from flpy.components.description import describe, package_versions
from flpy.loop.pipeline import Pipeline
from flpy.objects.stock import Stock
from flpy.report.blocks import Section, Table
from flpy.report.page import render
from flpy.report.settings import settings_table
from flpy.report.stocks.factors import factor_table
from flpy.report.stocks.history import ages_of_fbar, headings_for, history_of, standard_panels
from flpy.report.stocks.parameters import with_parameters_in_words
from flpy.report.stocks.status import NO_POINTS, measures_at_age, status_sentences, status_tables
from flpy.report.stocks.words import amount, change, rate, worded

BASIS = "Basis of the advice"


def advice_page(sheet: AdviceSheet, title: str | None, doubts: Sequence[str]) -> str:
    settings, stock = sheet.settings, _stock_of(sheet)
    history = history_of(stock if settings.fit is None else settings.fit)
    measures = measures_at_age(history, sheet.points)
    status = list(status_tables(measures))
    warned = [*stock.warnings, *([] if settings.fit is None else settings.fit.warnings)]
    alerts = list(dict.fromkeys([*doubts, *(sheet.decided.warnings if sheet.decided else ()), *warned]))
    notes = [note for note in settings.notes if note not in alerts]
    if settings.fit is not None:
        alerts = [with_parameters_in_words(each, settings.fit) for each in alerts]
    rings = "Rings are the forecast" + (", under the advice." if sheet.decided else ", at the last F.")
    sections = [
        Section(
            "The stock over time",
            [rings],
            pictures=standard_panels(history, stock, sheet.points, sheet.advised),
            folded=[worded("Every year, with any 95% intervals", history, headings_for(stock))],
        ),
        Section("Status", [f"Reference points: {points_in_words(sheet.points)}." if status else NO_POINTS], status),
        Section("Assumptions of the forecast", tables=[_assumptions(sheet)]),
        Section("Catch options", [" ".join(sheet.reasons)] * bool(sheet.reasons), list(advice_tables(sheet))),
        basis_section(sheet.plan, sheet.decided, notes, "options.csv and forecast.csv have"),
    ]
    return render(
        title or f"{stock.name or 'Catch options'}: advice for {settings.advice_year}",
        answer=list(filter(None, [*_answer(sheet), " ".join(status_sentences(measures))])),
        alerts=alerts,
        about=[stock.name and f"The stock: {stock.name}."] * bool(title),
        sections=sections,
        versions=package_versions(),
    )


def _stock_of(sheet: AdviceSheet) -> Stock:
    return sheet.settings.stock if sheet.settings.fit is None else sheet.settings.fit.stock  # type: ignore[return-value]


def period_of(year: int, plan: Any, began: int | None, quota_month: int = 1) -> str:
    """The time for which advice holds, such as '2026' or 'each of 2026 and 2027'."""
    _, last = years_held(plan.rule if isinstance(plan, Pipeline) else plan, year, began)
    if quota_month != 1:
        years = "the year" if last == year else f"each of the {last - year + 1} years"
        return f"{years} from month {quota_month} of {year - 1}"
    if last == year:
        return str(year)
    return f"each of {year} and {last}" if last == year + 1 else f"each year from {year} to {last}"


def headline(decided: Decided, period: str, limits: str = "catch", last: float | None = None) -> Iterator[str]:
    """The advice in a sentence."""
    what = "landings" if limits == "landings" else "catches"
    if decided.tac:
        yield f"When the rule is applied, {what} in {period} should be no more than {amount(decided.tac)} t."
    else:
        yield f"When the rule is applied, there should be no catch in {period}."
    if last and np.isfinite(last):
        yield f"That is a change of {change(decided.tac / last - 1)} from the last {amount(last)} t."
    if not np.isclose(decided.allowed_catch, decided.tac):
        yield f"With the plan's steps of the quota, the allowed catch is {amount(decided.allowed_catch)} t."


def _answer(sheet: AdviceSheet) -> Iterator[str]:
    settings, year = sheet.settings, sheet.settings.advice_year
    if sheet.decided is None:
        yield f"No rule was given, so there are catch options for {year}, but no advice."
        return
    period = period_of(year, sheet.plan, settings.plan_began, settings.quota_month)
    yield from headline(sheet.decided, period, settings.limits, settings.tac_before)
    row = sheet.options.iloc[0]
    if not row["reached"]:
        yield "The forecast cannot meet that catch, or the fishing before it, so the options show the nearest outcome."
        return
    risk = f", with a risk of {row['risk']:.1%} that it is below Blim" if "risk" in row else ""
    yield f"It gives an F of {rate(row['fbar'])}, and an SSB of {amount(row['next_ssb'])} t in {year + 1}{risk}."


def points_in_words(points: GivenPoints) -> str:
    known = points.known.items()
    return ", ".join(f"{NAMES[name]} {rate(each) if name in OF_F else f'{amount(each)} t'}" for name, each in known)


def _assumptions(sheet: AdviceSheet) -> Table:
    settings, stock = sheet.settings, _stock_of(sheet)
    assumed, rows = settings.assumed(), []
    for each in sheet.advised.to_dict("records"):
        year = each["year"]
        if year < settings.advice_year:
            basis = assumed[f"fishing in {year}"] + ("" if each["reached"] else ". It cannot be met")
            rows.append([f"F at {ages_of_fbar(stock)} in {year}", rate(each["fbar"]), basis])
            rows.append([f"Catch in {year}", f"{amount(each['catch'])} t", "The same"])
        else:
            rows.append([f"SSB in {year}", f"{amount(each['ssb'])} t", "The forecast"])
        recruits = f"{amount(each['recruitment'])} thousand"
        rows.append([f"Recruits at age {stock.ages[0]} in {year}", recruits, assumed[f"recruitment in {year}"]])
    rows += [["Weights, maturity and M", "", assumed["biology"]], ["Selection", "", assumed["selection"]]]
    return Table("", ["Quantity", "Value", "Basis"], rows, text=(0, 2), note=f"{_kind(sheet)}.")


def _kind(sheet: AdviceSheet) -> str:
    count = sheet.settings.replicates
    return f"Values are medians of {count:,} replicates" if count else "The forecast is deterministic"


def advice_tables(sheet: AdviceSheet) -> Iterator[Table]:
    """The options, any quotas, and the forecast."""
    stock, year = _stock_of(sheet), sheet.settings.advice_year
    yield _options(sheet, year, ages_of_fbar(stock))
    if (quotas := sheet.quotas) is not None:
        yield worded("The TAC and the allowed catch; the forecasts take the TAC", quotas)
    forecast = sheet.forecast
    forecast = forecast.drop(columns="reached") if forecast["reached"].all() else forecast
    title = "Forecast" + ", with 95% intervals" * bool(sheet.settings.replicates)
    yield worded(title, forecast, headings_for(stock) | {"reached": "Target met"})


def _options(sheet: AdviceSheet, year: int, ages: str) -> Table:
    options = sheet.options
    is_landings = sheet.settings.limits == "landings"
    headings = {
        "tac": f"Landings in {year} (t)",
        "catch": f"Catch in {year} (t)",
        "fbar": f"F at {ages} in {year}",
        "ssb": f"SSB in {year} (t)",
        "next_ssb": f"SSB in {year + 1} (t)",
        "ssb_change": "Change in SSB",
        "tac_change": "Change from the last TAC",
        "risk": f"Risk of SSB below Blim in {year + 1}",
        "tac_risk": "Risk if that catch is taken",
    }
    unwanted = ["year", "reached", *["tac"] * (not is_landings), *["tac_change"] * (not sheet.settings.tac_before)]
    names = options["option"].where(options["reached"], options["option"] + " (not reached)")
    notes = [f"{_kind(sheet)}."]
    if sheet.settings.quota_month != 1:
        unchanged = sheet.settings.forecast([Target(catch=sheet.settings.tac_before)])["fbar"][0]
        names = names.replace("F as in the assessment year", f"F as in {year - 1} at the last TAC")
        notes.append(
            f"Part of each option's TAC is caught in {year - 1}, and moves that year's F. Multiples of that F are of "
            f"{rate(unchanged)}, its value if the TAC stays as it is."
        )
    if not options["reached"].all():
        notes.append("Not reached: no F from 0 to 5 meets the target, and the row shows the nearest outcome.")
    if "tac_risk" in options:
        notes.append("The first risk is that of the row's target; the second, of its catch whatever the stock is.")
    shown: pd.DataFrame = options.assign(option=names).drop(columns=unwanted)
    table = worded(f"Options for {year}", shown, headings, " ".join(notes))
    advised = frozenset((0, place) for place in range(shown.shape[1]) if sheet.decided)
    return attrs.evolve(table, marked=advised)


def basis_section(plan: Any, decided: Decided | None, notes: Sequence[str], files: str) -> Section:
    """The rule, what it recorded unless the page shows that elsewhere, and every note."""
    factors = decided.recorded if decided else {}
    recorded = [factor_table("What the rule recorded", factors, plan)] if factors else []
    parts = {"rule": plan.rule, "quota": plan.quota} if isinstance(plan, Pipeline) else {"rule": plan}
    rule = [] if plan is None else [settings_table("The rule", describe(parts))]
    return Section(BASIS, [*notes, f"Beside this page, {files} the numbers in full."], [*rule, *recorded])
