"""A stock's history in the standard panels, against its reference points."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from flpy._errors import InputError
from flpy.analysis.given_points import OF_SSB, GivenPoints
from flpy.objects.fit import Fit
from flpy.objects.stock import Stock
from flpy.report.blocks import Picture
from flpy.report.charts import Axis, Chart
from flpy.summaries.style import BLACK, BLUE, COLOURS, GREEN, LABELS, RED

YEARS = Axis("Year", "whole")
ORANGE = COLOURS[4]
_ENDS = {"": 0.5, "_low": 0.025, "_high": 0.975}
_OF_F = {"fmsy": "FMSY", "fpa": "Fpa", "flim": "Flim"}
_COLOUR_OF = {"FMSY": GREEN, "Btrigger": GREEN, "BMSY": GREEN, "Flim": RED, "Blim": RED}
_WIDEST = 2.5  # An interval that the data do not bound runs off the chart, rather than flattening it.


def history_of(assessed: Fit | Stock) -> pd.DataFrame:
    """The estimates and the catch by year. F ends with the last catch, as any later one rests on the model alone."""
    stock = assessed.stock if isinstance(assessed, Fit) else assessed
    if isinstance(assessed, Fit):
        table = assessed.summary().set_index("year")
        last_fished = stock.last_catch_year
    else:
        columns = {name: _quantiles(getattr(stock, name)) for name in ("recruitment", "ssb", "fbar")}
        table = pd.DataFrame({name + end: each for name, ends in columns.items() for end, each in ends.items()})
        last_fished = stock.first_unfished_year - 1
    table.loc[table.index > last_fished, [name for name in table if str(name).startswith("fbar")]] = np.nan
    table = table.join(catches_of(stock).loc[:last_fished], how="outer")
    return table.dropna(how="all").rename_axis("year").reset_index()


def catches_of(stock: Stock) -> pd.DataFrame:
    """The catch, landings and discards by year, as far as the stock has them in tonnes."""
    columns = {}
    for name in ("catch", "landings", "discards"):
        try:
            columns[name] = _quantiles(getattr(stock, name))[""]
        except InputError:
            continue
    table = pd.DataFrame(columns, stock.years)
    has_parts = "discards" in table and (table["discards"] > 0).any()
    return table if has_parts or "catch" not in table else table[["catch"]]


def _quantiles(values: xr.DataArray) -> dict[str, pd.Series]:
    if "replicate" not in values.dims:
        return {"": pd.Series(values.values, values["year"].values)}
    table = pd.DataFrame(values.transpose("year", "replicate").values, values["year"].values)
    return {end: table.quantile(level, axis=1) for end, level in _ENDS.items()}


def ages_of_fbar(stock: Stock) -> str:
    first, last = stock.fbar_ages or (stock.ages[0], stock.ages[-1])
    plus = "+" * bool(stock.plus_group and last == stock.ages[-1])
    return f"age {first}{plus}" if first == last else f"ages {first}-{last}{plus}"


def headings_for(stock: Stock) -> dict[str, str]:
    if "age" not in stock.data.dims:
        return {}
    return {
        "fbar": f"F at {ages_of_fbar(stock)} (per year)",
        "recruitment": f"Recruits at age {stock.ages[0]} (thousands)",
    }


def standard_panels(
    history: pd.DataFrame, stock: Stock, points: GivenPoints, forecast: pd.DataFrame | None = None
) -> list[Picture]:
    """Catch, recruitment, F and SSB. A `forecast` adds its years as rings."""
    labels = LABELS | headings_for(stock)
    panels = [catch_chart(history)] if "catch" in history else []
    names = ["catch"] * len(panels)
    for name, title, lines in (
        ("recruitment", "Recruitment", {}),
        ("fbar", "Fishing mortality", _OF_F),
        ("ssb", "Spawning stock biomass", OF_SSB),
    ):
        levels = {label: points.known[key] for key, label in lines.items() if key in points.known}
        panels.append(estimate_chart(history, name, title, labels[name], levels))
        names.append(name)
    for name, chart in zip(names, panels, strict=True):
        chart.include(history["year"])
        if forecast is not None:
            chart.include(forecast["year"])
            chart.points(forecast["year"], forecast[name], BLACK, hollow=True, key="Forecast")
    return [Picture(chart.drawn(), "") for chart in panels]


def catch_chart(history: pd.DataFrame) -> Chart:
    chart = Chart(YEARS, Axis(LABELS["catch"], zero=True), "Catch", height=250)
    years, catch = history["year"], history["catch"]
    if "discards" not in history:
        chart.bars(years, catch)
        return chart
    landings = history["landings"] if "landings" in history else catch - history["discards"]
    is_split = (landings + history["discards"]).notna() | catch.isna()
    chart.bars(years, landings.where(is_split), key="Landings")
    chart.bars(years, landings + history["discards"], ORANGE, base=landings, key="Discards")
    if not is_split.all():
        chart.bars(years, catch.where(~is_split), COLOURS[5], key="Catch, not split")
    if ((landings + history["discards"] - catch).abs() > 0.05 * catch).any():
        chart.line(years, catch, BLACK, width=1, key="Catch, where it differs from their sum")
    return chart


def estimate_chart(
    table: pd.DataFrame, name: str, title: str, label: str, levels: Mapping[str, float], colour: str = BLUE
) -> Chart:
    """One column by year, with any interval, and a named line at each of the `levels`."""
    chart = Chart(YEARS, Axis(label, zero=True), title, height=250)
    years, values = table["year"], table[name]
    if f"{name}_low" in table and (high := table[f"{name}_high"]).notna().any():
        chart.band(years, table[f"{name}_low"], high, colour, stretch=False, key="95% interval")
        chart.include(y=min(high.max(), _WIDEST * values.max()))
    chart.line(years, values, colour)
    mark_levels(chart, levels)
    return chart


def mark_levels(chart: Chart, levels: Mapping[str, float]) -> None:
    for label, level in levels.items():
        chart.reference(label, y=level, colour=_COLOUR_OF.get(label, BLACK))
