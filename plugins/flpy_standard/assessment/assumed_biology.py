"""The data of an assessment that assumes its own weights, maturity and M."""

from typing import Any

import attrs
import numpy as np

import flpy
from flpy import Context, InputError, Observations, Population, Process, Stock
from flpy.dynamics import Array
from flpy_standard.operating.age_structured import condition_part

_ASSUMED = ("stock_weight", "spawning_weight", "catch_weight", "landings_weight", "discards_weight", "maturity", "m")


def with_assumed_biology(observations: Observations, biology: Process, own: Stock, context: Context) -> Observations:
    """Whatever `biology` sets takes the place of what was observed.

    Up to and including the first simulated year, the `own` stock's values stand, so a first refit is the fit.
    """
    stock = observations.stock
    if not np.array_equal(own.ages, stock.ages):
        ages = f"{own.ages[0]}-{own.ages[-1]}, and the true stock {stock.ages[0]}-{stock.ages[-1]}"
        raise InputError(f"needs a fit with the true stock's ages, but the fit has {ages}", "biology")
    if "part" not in context.cache:
        context.cache["part"] = condition_part("biology", biology, own, context.first_year)
    years = range(context.first_year, observations.year + 1)
    assumed = {year: _assumed_in(year, context) for year in years}
    names = [name for name in _ASSUMED if name in stock and name in assumed[context.first_year]]
    if not names:
        raise InputError("sets none of the stock's weights, maturity and M", "biology")

    real_years = np.intersect1d(stock.years, own.years[own.years <= context.first_year])
    rows, own_rows = np.isin(stock.years, real_years), np.isin(own.years, real_years)
    tables: dict[str, Any] = {str(name): stock.data.variables[name] for name in stock.data.data_vars}
    for name in names:
        observed = np.atleast_3d(stock[name].values) + np.zeros(context.layout.replicates.size)
        values = observed.copy()
        for row, year in enumerate(stock.years.tolist()):
            if year in assumed:
                values[row] = assumed[year][name]
        if name in own:
            real = np.atleast_3d(own[name].values)[own_rows]
            values[rows] = np.where(np.isnan(real), values[rows], real)
        values[np.isnan(observed)] = np.nan  # A catch that is not yet reported has no weight.
        tables[name] = (("year", "age", "replicate"), values, stock[name].attrs)
    labels = {"year": stock.years, "age": stock.ages, "replicate": context.layout.replicates}
    data = flpy.labelled_dataset(tables, labels, stock.data.attrs)
    return Observations(observations.year, stock.replace(data=data, parts=None), observations.indices)


def _assumed_in(year: int, context: Context) -> dict[str, Array]:
    """Over (age, replicate). Each year is worked out once."""
    if year not in context.cache:
        layout = context.layout
        nothing = np.zeros((layout.ages.size, layout.replicates.size))
        empty = Population(layout, year).replace(numbers=nothing)
        in_that_year = attrs.evolve(context.within("part"), year=year)
        found = flpy.call(context.cache["part"].update, empty, previous=None, context=in_that_year)
        context.cache[year] = {name: found.array(name) + nothing for name in _ASSUMED if name in found}
    return context.cache[year]
