"""The advice sheets of stocks without ages: from a production model, or from a catch, indices and lengths."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from flpy.analysis.applying import Decided
from flpy.analysis.given_points import number_in, rules_within
from flpy.analysis.index_advice import IndexAdvice
from flpy.analysis.without_ages import AdviceWithoutAges
from flpy.components.description import package_versions
from flpy.objects.contract import Contract
from flpy.objects.index import Index
from flpy.report.advice import basis_section, headline, period_of
from flpy.report.blocks import Picture, Section, Table
from flpy.report.charts import Axis, Chart
from flpy.report.page import render
from flpy.report.stocks.factors import factor_table
from flpy.report.stocks.history import ORANGE, YEARS, catch_chart, catches_of, history_of, mark_levels
from flpy.report.stocks.parameters import with_parameters_in_words
from flpy.report.stocks.status import Measure, status_sentences, status_tables
from flpy.report.stocks.without_ages import production_measures, production_panels
from flpy.report.stocks.words import amount, change, worded
from flpy.summaries.style import BLACK

_FILES = "advice.csv has"


def production_advice_page(
    settings: AdviceWithoutAges, plan: Any, decided: Decided, title: str | None, doubts: Sequence[str]
) -> str:
    fit, year = settings.fit, decided.year
    given = {"Btrigger": number_in(plan, "trigger"), "Blim": number_in(plan, "zero_below")}
    levels = {name: level for name, level in given.items() if level and "advice_b_bmsy" in decided.recorded}
    history = history_of(fit)
    measures = production_measures(history, levels)
    last = settings.tac_before
    sections = [
        Section(
            "The stock over time",
            pictures=production_panels(history, levels),
            folded=[worded("Every year, with 95% intervals", history)],
        ),
        Section("Status", tables=list(status_tables(measures))),
        Section(
            "From the forecast to the advice",
            list(_interim(settings, plan, decided)),
            [factor_table("", {**decided.recorded, "advice": decided.tac})],
        ),
        Section("Catch options", tables=[_production_options(settings, plan, decided, last)]),
        basis_section(plan, None, [note for note in fit.notes if note not in fit.warnings], _FILES),
    ]
    period = period_of(year, plan, settings.plan_began, settings.quota_month)
    answer = [*headline(decided, period, settings.limits, last), " ".join(status_sentences(measures))]
    return render(
        title or f"{fit.stock.name or 'A production model'}: advice for {year}",
        answer=list(filter(None, answer)),
        alerts=[*decided.warnings, *(with_parameters_in_words(each, fit) for each in doubts)],
        sections=sections,
        versions=package_versions(),
    )


def _interim(settings: AdviceWithoutAges, plan: Any, decided: Decided) -> Iterator[str]:
    interim = next((each.interim for each in rules_within(plan) if hasattr(each, "interim")), None)
    start = settings.fit.assessment_year
    if decided.year <= start:
        yield f"The catches end in {start - 1}, and the advice is for the next year, so there is no interim year."
    elif interim in ("f", "tac"):
        fishing = "F goes on as it was last estimated" if interim == "f" else "each year's TAC is caught"
        yield f"From {start} until the advice holds, {fishing}."
    if (fractile := number_in(plan, "fractile")) is not None and "median_catch" in decided.recorded:
        yield f"The rule takes the {fractile:.0%} point of the forecast catch at its target F, and not the median."


def _production_options(settings: AdviceWithoutAges, plan: Any, decided: Decided, last: float | None) -> Table:
    rows = [
        [name, amount(each.tac), amount(each.recorded.get("share_of_fmsy", np.nan))]
        + ([change(each.tac / last - 1)] if last else [])
        for name, each in {"Rule": decided, **settings.alternatives(plan)}.items()
    ]
    rows.append(["No catch", "0", "0", *[change(-1)] * bool(last)])
    what = "Landings" if settings.limits == "landings" else "Catch"
    headings = [
        "Basis",
        f"{what} in {decided.year} (t)",
        "Target F over FMSY",
        *["Change from the last TAC"] * bool(last),
    ]
    return Table("", headings, rows, marked=frozenset((0, place) for place in range(len(headings))))


def index_advice_page(
    settings: IndexAdvice, decided: Decided, factors: Mapping[str, float | bool], title: str | None
) -> str:
    stock, recorded = settings.catch, decided.recorded
    history = catches_of(stock)
    history["catch"] = history.get("catch", np.nan)
    if "advised_catch" in stock:
        history["advice"] = stock["advised_catch"].values
    used = _index_of(settings)
    measures = list(_index_measures(settings, used, recorded))
    status = list(status_tables(measures))
    indices = {f"Index {name}": _by_year(each) for name, each in settings.indices.items() if _is_one_series(each)}
    every_year = history.join(pd.DataFrame(indices), how="outer").rename_axis("year").reset_index()
    warned = [*stock.warnings, *(text for each in settings.indices.values() for text in each.warnings)]
    no_forecast = "This kind of rule makes no forecast, so there is no interim year, and there are no other options."
    sections = [
        Section(
            "The stock over time",
            pictures=[_catch_and_advice(every_year, decided), *_index_pictures(settings, used, recorded)],
            folded=[worded("Every year", every_year, {"advice": "Advice (t)"} | {name: name for name in indices})],
        ),
        Section("Status", ["The rule has no reference point to judge the status by."] * (not status), status),
        Section("From the data to the advice", [no_forecast], [factor_table("", factors, settings.rule)]),
        basis_section(settings.rule, None, [note for note in settings.notes if note not in warned], _FILES),
    ]
    period = period_of(decided.year, settings.rule, settings.plan_began)
    answer = [*headline(decided, period, last=settings.last_advice), *settings.reasons(decided)]
    if "advised_landings" in recorded:
        answer.append(f"At the given rate of discards, {amount(recorded['advised_landings'])} t of it would be landed.")
    return render(
        title or f"{stock.name or 'Catch and indices'}: advice for {decided.year}",
        answer=list(filter(None, [*answer, " ".join(status_sentences(measures))])),
        alerts=list(dict.fromkeys([*decided.warnings, *warned])),
        sections=sections,
        versions=package_versions(),
    )


def _is_one_series(index: Index) -> bool:
    return index.index.dims == ("year",)


def _by_year(index: Index) -> pd.Series:
    return index.index.to_series()


def _index_of(settings: IndexAdvice) -> str | None:
    """The name of the one that the rule reads."""
    named = [name for name in Contract.of(settings.rule).indices if name in settings.indices]
    name = next(iter(named or (settings.indices if len(settings.indices) == 1 else ())), None)
    return name if name is not None and _is_one_series(settings.indices[name]) else None


def _years_read(settings: IndexAdvice, name: str) -> pd.Series:
    lag = number_in(settings.rule, "lag")
    return _by_year(settings.indices[name]).loc[: settings.advice_year - 1 - int(1 if lag is None else lag)]


def _index_measures(settings: IndexAdvice, used: str | None, recorded: Mapping[str, Any]) -> Iterator[Measure]:
    if used is not None and "i_trigger" in recorded:
        years = int(number_in(settings.rule, "index_years") or 1)
        index = _years_read(settings, used)
        index = index.rolling(years, min_periods=1).mean() if years > 1 else index
        yield Measure(
            "The index" + f", as a mean of {years} years," * (years > 1), index, {"Itrigger": recorded["i_trigger"]}
        )
    if settings.lengths is not None and np.isfinite(recorded.get("mean_length", np.nan)):
        year = settings.advice_year - 1 - max(int(number_in(settings.rule, "lag") or 1), 1)
        levels = {"the reference length": recorded["reference_length"]} if "reference_length" in recorded else {}
        mean = pd.Series({year: recorded["mean_length"]})
        yield Measure("The mean length", mean, levels, heading="Fishing pressure, as lengths show it")


def _catch_and_advice(table: pd.DataFrame, decided: Decided) -> Picture:
    chart = catch_chart(table)
    if "advice" in table:
        chart.points(table["year"], table["advice"], BLACK, radius=2.5, key="Earlier advice")
    chart.points(decided.year, decided.tac, BLACK, hollow=True, key="This advice")
    return Picture(chart.drawn(), "")


def _index_pictures(settings: IndexAdvice, used: str | None, recorded: Mapping[str, Any]) -> Iterator[Picture]:
    for name, index in settings.indices.items():
        if _is_one_series(index):
            values = _by_year(index)
            chart = Chart(YEARS, Axis("Index", zero=True), name, height=250)
            chart.line(values.index, values)
            chart.points(values.index, values, radius=2)
            if name == used:
                mark_levels(chart, {"Itrigger": recorded.get("i_trigger", np.nan)})
                _mark_means(chart, _years_read(settings, name), settings.rule, recorded)
            yield Picture(chart.drawn(), "")


def _mark_means(chart: Chart, values: pd.Series, rule: Any, recorded: Mapping[str, Any]) -> None:
    """The two means of the ratio r, over their years; but only if those years give what the rule recorded."""
    recent, earlier = int(number_in(rule, "recent_years") or 1), int(number_in(rule, "earlier_years") or 2)
    spans = {"index_recent": values.iloc[-recent:], "index_earlier": values.iloc[-recent - earlier : -recent]}
    for name, span in spans.items():
        if len(span) and np.isclose(span.mean(), recorded.get(name, np.nan)):
            ends = [span.index[0] - 0.4, span.index[-1] + 0.4]
            chart.line(ends, span.mean(), ORANGE, width=3, key="The means that the rule compares")
