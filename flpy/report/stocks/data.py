"""A fit beside its data, and the data alone."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from flpy.dynamics import Array
from flpy.objects.fit import Fit
from flpy.report.blocks import Picture, Section
from flpy.report.charts import Axis, Chart, small_multiples
from flpy.report.stocks.history import YEARS, catches_of
from flpy.report.stocks.words import amount, worded
from flpy.summaries.fits import cohort_correlations, cohort_pairs
from flpy.summaries.style import BLACK, BLUE, GREY, RED

AGES = Axis("Age", "whole")
_COLUMNS = ("year", "age", "observed", "fitted", "residual")
_SDS_IN_A_CELL = 2.5


def fit_to_the_data(fit: Fit, residuals: pd.DataFrame) -> Iterator[Section]:
    along = " along a year, an age or a cohort" * ("age" in fit.stock.data.dims)
    yield Section("Fit to the data", [f"Runs of residuals of one sign{along} speak against the model."])
    for fleet, rows in residuals.groupby("fleet", sort=False):
        name = str(fleet)
        columns = {each: rows[each].to_numpy(float, na_value=np.nan) for each in _COLUMNS}
        pictures = [_observed(name, _units(fit, name), columns), *_residuals(name, columns)]
        title = f"The index {name}" if name in fit.indices else {"catch": "The catch", "tags": "Tags"}.get(name, name)
        yield Section(title, pictures=pictures, level=3)


def _units(fit: Fit, fleet: str) -> str:
    if fleet in fit.indices:
        return "Index"
    return "Recaptures" if fleet == "tags" else "Catch (thousands)" if "age" in fit.stock.data.dims else "Catch (t)"


def _observed(fleet: str, units: str, columns: Mapping[Any, Array]) -> Picture:
    """Over time, for each age. Tags have many values in a year, and are set against the model's."""
    years, ages = columns["year"], np.nan_to_num(columns["age"], nan=-1)
    observed, fitted = (np.where(columns[name] > 0, columns[name], np.nan) for name in ("observed", "fitted"))
    if len(set(zip(years, ages, strict=True))) < len(years):
        chart = Chart(Axis(f"{units}, fitted", "log"), Axis(f"{units}, observed", "log"))
        chart.points(fitted, observed, opacity=0.5, radius=2)
        chart.line(np.sort(fitted), np.sort(fitted), GREY, width=1)
        return Picture(chart.drawn(), f"Observed against fitted: {fleet}. Zeros are left out.")
    charts = []
    for age in np.unique(ages):
        chart = Chart(Axis("", "whole"), Axis(units, "log"), f"Age {age:.0f}" if age >= 0 else "")
        chart.line(years[ages == age], fitted[ages == age], key="Fitted")
        chart.points(years[ages == age], observed[ages == age], BLACK, radius=2, key="Observed")
        charts.append(chart)
    caption = f"Observed and fitted over time, on a log scale: {fleet}."
    caption += " Zeros are left out." * bool((columns["observed"] == 0).any())
    if len(charts) == 1:
        return Picture(charts[0].drawn(), caption)
    return Picture(small_multiples(charts, share_y=False), caption, wide=True)


def _residuals(fleet: str, columns: Mapping[Any, Array]) -> Iterator[Picture]:
    known = np.isfinite(columns["residual"])
    years, ages, values = (columns[name][known] for name in ("year", "age", "residual"))
    if not known.any():
        return
    is_above = values > 0
    if np.unique(ages).size == 1:
        chart = Chart(YEARS, Axis("Residual (standard deviations)"))
        for chosen, colour in ((is_above, BLUE), (~is_above, RED)):
            chart.bars(years[chosen], values[chosen], colour)
        yield Picture(chart.drawn(), f"Residuals: {fleet}.")
        return
    chart = Chart(YEARS, AGES, height=min(290, 90 + 30 * np.unique(ages).size))
    area = values / _SDS_IN_A_CELL
    chart.bubbles(years[is_above], ages[is_above], area[is_above], key="Above the fit")
    chart.bubbles(years[~is_above], ages[~is_above], area[~is_above], RED, hollow=True, key="Below the fit")
    size = f"A bubble's area is the residual; the largest is {np.abs(values).max():.1f} standard deviations."
    yield Picture(chart.drawn(), f"Residuals: {fleet}. {size}")


def the_data(fit: Fit) -> Section:
    if "age" not in fit.stock.data.dims:
        table = catches_of(fit.stock)
        indices = {f"Index {name}": index.index.to_series() for name, index in fit.indices.items()}
        table = table.join(pd.DataFrame(indices), how="outer").rename_axis("year").reset_index()
        return Section("The data", folded=[worded("Catch and indices", table, {name: name for name in indices})])
    return Section("The data", pictures=[*_catch_at_age(fit), *_consistency(fit)])


def _catch_at_age(fit: Fit) -> Iterator[Picture]:
    catch = fit.stock["catch_numbers"]
    if "replicate" not in catch.dims and (largest := np.nan_to_num(catch.values).max()) > 0:
        years, ages = np.meshgrid(fit.stock.years, fit.stock.ages, indexing="ij")
        chart = Chart(YEARS, AGES)
        chart.bubbles(years.ravel(), ages.ravel(), 2.5 * catch.values.ravel() / largest)
        size = f"A bubble's area is the number caught; the largest is {amount(largest)} thousand fish."
        yield Picture(chart.drawn(), f"Catch at age. {size}")


def _consistency(fit: Fit) -> Iterator[Picture]:
    for name, index in fit.indices.items():
        if set(index.index.dims) == {"year", "age"} and (pairs := cohort_pairs(index)):
            table = cohort_correlations(pairs)
            chart = Chart(AGES, Axis("Correlation with the next age", zero=True, high=1))
            chart.bars(table["age"], table["correlation"], width=0.7)
            caption = f"How well {name} follows year classes: the correlation of its logs from each age to the next."
            yield Picture(chart.drawn(), caption)
