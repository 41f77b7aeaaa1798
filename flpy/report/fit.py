"""The report of an assessment."""

from collections.abc import Iterator, Mapping

import pandas as pd

from flpy._errors import InputError
from flpy.analysis.given_points import GivenPoints
from flpy.components.description import describe
from flpy.objects.fit import Fit, quantities_in
from flpy.objects.stock_recruit import StockRecruit
from flpy.objects.variables import describe_sizes
from flpy.report.blocks import Picture, Section, Table, listed, tonnes
from flpy.report.charts import Axis, Chart
from flpy.report.page import render
from flpy.report.settings import settings_table
from flpy.report.stocks.data import AGES, fit_to_the_data, the_data
from flpy.report.stocks.history import YEARS, ages_of_fbar, headings_for, history_of, standard_panels
from flpy.report.stocks.parameters import parameter_table, with_parameters_in_words
from flpy.report.stocks.recruitment import stock_recruit_chart
from flpy.report.stocks.refits import refit_sections
from flpy.report.stocks.status import NO_POINTS, Measure, measures_at_age, status_sentences, status_tables
from flpy.report.stocks.without_ages import estimated_points, production_measures, production_panels
from flpy.report.stocks.words import rate, worded
from flpy.summaries.fits import selection_by_span
from flpy.summaries.style import BLACK, colours

DIAGNOSTICS = ("retrospective", "leave_one_out", "jitter", "profile")
_BETTER = 0.01


def diagnostic_columns(fit: Fit, name: str) -> list[str]:
    """Those that the page needs of a diagnostic's table."""
    quantities = quantities_in(fit.data)
    summary = ["year", *(each + end for each in quantities for end in ("", "_low", "_high"))]
    return {
        "retrospective": [*summary, "peel"],
        "leave_one_out": [*summary, "without"],
        "jitter": ["run", "converged", "rise", *quantities],
        "profile": ["value", "converged", "rise", *quantities, "parameter"],
    }[name]


def _has_ages(fit: Fit) -> bool:
    return "age" in fit.stock.data.dims


def refit_warnings(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    is_beaten = any((tables[name]["rise"] < -_BETTER).any() for name in ("jitter", "profile") if name in tables)
    return ["A refit found a higher likelihood, so this fit is not the best one."] * is_beaten


def fit_page(fit: Fit, tables: Mapping[str, pd.DataFrame], versions: Mapping[str, str]) -> str:
    """`tables` are those of the `DIAGNOSTICS` that were run, and perhaps the 'residuals' and the model's own."""
    points = GivenPoints.of_fit(fit)
    answer, alerts, sections = [fit.status], fit.warnings[1:], []
    if fit.converged:
        history = history_of(fit)
        measures = measures_at_age(history, points) if _has_ages(fit) else production_measures(history, {})
        answer = [" ".join(status_sentences(measures)), *_latest(fit, history), fit.status]
        alerts = [*fit.warnings, *refit_warnings(tables), *points.doubts()]
        sections = [
            *_estimates(fit, history, points, measures),
            *(_fishing_and_recruits(fit, points) if _has_ages(fit) else _of_the_model(fit, tables)),
            *fit_to_the_data(fit, tables["residuals"] if "residuals" in tables else fit.residuals()),
            *refit_sections(fit, tables),
        ]
    sections += [
        the_data(fit),
        Section("Notes", [with_parameters_in_words(note, fit) for note in fit.notes if note not in fit.warnings]),
        Section(
            "The model",
            ["The file fit.nc holds the model, its data and its estimates."],
            folded=[parameter_table(fit), settings_table("Settings", {"assessment": describe(fit.model)})],
        ),
    ]
    sizes = describe_sizes(fit.stock.data, fit.stock.plus_group)
    return render(
        fit.data.attrs.get("title") or f"Assessment of {fit.stock.name or 'a stock'}",
        answer=list(filter(None, answer)),
        alerts=[with_parameters_in_words(each, fit) for each in alerts],
        about=[f"The model {type(fit.model).__name__}, on {sizes}. Indices: {listed(list(fit.indices)) or 'none'}."],
        sections=sections,
        versions=versions,
    )


def last_years(fit: Fit) -> Table:
    return worded("The last years, with 95% intervals", fit.summary().tail(5), headings_for(fit.stock))


def _latest(fit: Fit, history: pd.DataFrame) -> Iterator[str]:
    if _has_ages(fit):
        wanted = [("ssb", "SSB in", tonnes, " t"), ("fbar", f"F at {ages_of_fbar(fit.stock)} in", rate, "")]
    else:
        wanted = [("b_bmsy", "B/BMSY on 1 January", tonnes, ""), ("f_fmsy", "F/FMSY on 1 January", tonnes, "")]
    for name, words, form, units in wanted:
        if len(known := history.set_index("year").dropna(subset=[name])):
            value, low, high = known.iloc[-1][[name, f"{name}_low", f"{name}_high"]]
            interval = "no interval" if pd.isna(low) else f"a 95% interval of {form(low)} to {form(high)}{units}"
            yield f"{words} {known.index[-1]} is estimated at {form(value)}{units}, with {interval}."


def _estimates(fit: Fit, history: pd.DataFrame, points: GivenPoints, measures: list[Measure]) -> Iterator[Section]:
    panels = standard_panels(history, fit.stock, points) if _has_ages(fit) else production_panels(history, {})
    every_year = worded("Every year, with 95% intervals", history, headings_for(fit.stock))
    yield Section("The stock over time", pictures=panels, folded=[every_year])
    status = list(status_tables(measures))
    yield Section("Status", [NO_POINTS] * (_has_ages(fit) and not status), [*status, last_years(fit)])


def _of_the_model(fit: Fit, tables: Mapping[str, pd.DataFrame]) -> Iterator[Section]:
    own = tables if "checks" in tables else fit.tables()
    if "reference_points" in own:
        yield Section("What the model estimates", tables=[estimated_points(own["reference_points"])])
    if "checks" in own:
        text = "Acceptance also needs peels without a pattern, and the same optimum from other starting values."
        yield Section("Checks for acceptance", [text], [worded("", own["checks"])])


def _fishing_and_recruits(fit: Fit, points: GivenPoints) -> Iterator[Section]:
    pictures, remarks = [*_f_by_fleet(fit)], []
    chart = Chart(AGES, Axis(f"F over its mean at {ages_of_fbar(fit.stock)}", zero=True))
    spans = selection_by_span(fit)
    for (years, each), colour in zip(spans.items(), colours(len(spans)), strict=True):
        chart.line(each.index, each, colour, key=years)
    pictures.append(Picture(chart.drawn(), "Selection at age, in spans of years."))
    try:
        pairs = StockRecruit.from_stock(fit.stock)
    except InputError as error:
        remarks.append(f"The plot of recruits against SSB is left out: {error}.")
    else:
        chart = stock_recruit_chart(pairs, headings_for(fit.stock)["recruitment"], points.blim)
        pictures.append(Picture(chart.drawn(), "Recruits against the SSB that spawned them."))
    yield Section("Fishing and recruitment", remarks, pictures=pictures)


def _f_by_fleet(fit: Fit) -> Iterator[Picture]:
    if "f_by_fleet" not in fit.data:
        return
    stock, last = fit.stock, fit.stock.last_catch_year
    first_age, last_age = stock.fbar_ages or (stock.ages[0], stock.ages[-1])
    f = fit.data["f_by_fleet"].assign_coords(age=stock.ages).sel(age=slice(first_age, last_age), year=slice(None, last))
    table = pd.DataFrame(f.mean("age").transpose("year", "fleet").to_pandas())
    chart = Chart(YEARS, Axis(headings_for(stock)["fbar"], zero=True))
    chart.line(table.index, table.sum(axis=1), BLACK, key="All fleets")
    for (fleet, each), colour in zip(table.items(), colours(table.shape[1]), strict=True):
        chart.line(table.index, each, colour, key=str(fleet))
    rows = [[str(year), *map(rate, each)] for year, each in table.iterrows()]
    yield Picture(chart.drawn(), "Fishing mortality by fleet.", Table("", ["Year", *map(str, table)], rows))
