"""The level, spread and steadiness of what a procedure gives."""

import functools
from collections.abc import Sequence

import attrs
import numpy as np
import xarray as xr

from flpy import Contract, Estimate, InputError, parameter
from flpy.dynamics import Array, divide, mean_with_error, quantiles_with_error
from flpy_standard.statistics.risk import by_replicate_and_year

REFERENCES = ("ssb0", "ssbmsy", "fmsy", "msy", "blim")
_OF_YEARS = "share of years"


def is_by_fleet_or_area(variable: xr.Variable | xr.DataArray) -> bool:
    return "fleet" in variable.dims or "area" in variable.dims


def variable_of(data: xr.Dataset, name: str) -> xr.Variable:
    if name in data.data_vars and set(data.variables[name].dims) == {"replicate", "year"}:
        return data.variables[name]
    usable = [str(each) for each in data.data_vars if set(data[each].dims) == {"replicate", "year"}]
    apart = [str(each) for each in data.data_vars if is_by_fleet_or_area(data[each])]
    if name in apart:
        raise InputError(f"'{name}' is by {data[name].dims[-1]}, and only a total will do here", "statistics")
    if name.removeprefix("true_") in REFERENCES[:-1] and name.startswith("true_"):
        raise InputError(f"the results have no {name}; run the study with true_reference_points = true", "statistics")
    choices = ", ".join(usable + apart)
    raise InputError(f"the results have no variable '{name}'. The choices are: {choices}.", "statistics")


def relative(data: xr.Dataset, variable: str, reference: str | None) -> Array:
    """Over replicate and year: a variable, divided by each replicate's own reference point if one is named."""
    values = by_replicate_and_year(variable_of(data, variable)).astype(float, copy=False)
    if reference is None:
        return values
    if reference != "blim":
        return divide(values, by_replicate_and_year(variable_of(data, f"true_{reference}")), otherwise=np.nan)
    if "blim" not in data:
        raise InputError("a level relative to blim needs the study to give a blim", "statistics")
    return values / data.variables["blim"].values.reshape(-1, 1)


@functools.cache
def contract_for(variable: str, reference: str | None) -> Contract:
    """To need a true reference point makes a study record them. One may be missing, where yield has no peak."""
    if reference in (None, "blim"):
        return Contract(variables=variable)
    return Contract(variables=(variable, f"true_{reference}"), undefined_values=True)


def spread_of(values: Array, name: str, percentiles: Sequence[float], units: str) -> dict[str, Estimate]:
    found = quantiles_with_error(values, [each / 100 for each in percentiles])
    quantiles = {f"{name}_p{level:g}": Estimate(*each, units) for level, each in zip(percentiles, found, strict=True)}
    return {f"{name}_mean": Estimate.of_mean(values, units), **quantiles}


@attrs.frozen
class Distribution:
    """The mean and percentiles of a variable of the results, over all years and replicates."""

    variable: str = parameter(doc="Such as ssb, catch, or a diagnostic that a component records")
    percentiles: tuple[float, ...] = parameter((5, 10, 50, 95), at_least=0, at_most=100, doc="From 0 to 100")
    relative_to: str | None = parameter(None, choices=REFERENCES, doc="Divide by this, as in ssb_over_ssb0_mean")

    @property
    def contract(self) -> Contract:
        return contract_for(self.variable, self.relative_to)

    def summarise(self, data: xr.Dataset) -> dict[str, Estimate]:
        values = relative(data, self.variable, self.relative_to)
        if self.relative_to is not None:
            return spread_of(values, f"{self.variable}_over_{self.relative_to}", self.percentiles, "ratio")
        return spread_of(values, self.variable, self.percentiles, data.variables[self.variable].attrs.get("units", ""))


@attrs.frozen
class DistributionIfRecorded(Distribution):
    """The same, of a variable that only some studies have."""

    def summarise(self, data: xr.Dataset) -> dict[str, Estimate]:
        return super().summarise(data) if self.variable in data else {}


@attrs.frozen
class Below:
    """The share of years in which a variable is below a level, such as SSB below Bpa, or below 0.4 SSBMSY.

    With `when`, it is the share of replicates that are 'ever' below it in the period, or are so in its 'worst-year'.
    """

    name: str = parameter(doc="The statistic's name, such as below_bpa")
    level: float = parameter(at_least=0, doc="The level, in the variable's units or as a multiple of `relative_to`")
    variable: str = parameter("ssb", doc="A variable of the results")
    relative_to: str | None = parameter(None, choices=REFERENCES, doc="Each replicate's own reference point")
    when: str = parameter("on-average", choices=("on-average", "ever", "worst-year"), doc="How the years count")

    @property
    def contract(self) -> Contract:
        return contract_for(self.variable, self.relative_to)

    def summarise(self, data: xr.Dataset) -> dict[str, Estimate]:
        values = relative(data, self.variable, self.relative_to)
        below = np.where(np.isnan(values), np.nan, values < self.level)
        if self.when == "worst-year":
            return {self.name: Estimate.of_worst_year(below, "probability")}
        if self.when == "ever":
            below = below.max(axis=1)
        return {self.name: Estimate.of_mean(below, "probability")}


@attrs.frozen
class CatchVariability:
    """The mean of |C[y] / C[y-1] - 1|, and of the change in tonnes, over the steps within the period.

    Steps from a zero catch are left out of the first, and counted as `steps_from_zero_catch`.
    """

    variable: str = parameter(
        "catch", choices=("catch", "tac", "catch_by_fleet", "tac_by_fleet"), doc="Whether C is the catch or the TAC"
    )

    def summarise(self, data: xr.Dataset) -> dict[str, Estimate]:
        catch = by_replicate_and_year(variable_of(data, self.variable))
        if catch.shape[1] < 2:
            return {}
        change, before = np.abs(np.diff(catch, axis=1)), catch[:, :-1]
        relative = Estimate.of_ratio(divide(change, before).sum(axis=1), (before != 0).sum(axis=1), "proportion")
        left_out, error = mean_with_error((before == 0).sum(axis=1))
        return {
            f"{self.variable}_variability": relative,
            f"{self.variable}_change": Estimate.of_mean(change, "t"),
            f"steps_from_zero_{self.variable}": Estimate(round(left_out * len(catch)), error * len(catch), "count"),
        }


@attrs.frozen
class Events:
    """The share of years with a TAC of zero (`closures`), and with each recorded flag, such as a cap that acted."""

    def summarise(self, data: xr.Dataset) -> dict[str, Estimate | xr.DataArray]:
        closures = Estimate.of_mean(by_replicate_and_year(data.variables["tac"]) == 0, _OF_YEARS)
        flags = [str(name) for name in data.data_vars if data.variables[name].dtype == bool]
        return {"closures": closures, **{name: _share_of_years(data, name) for name in flags}}


def _share_of_years(data: xr.Dataset, flag: str) -> Estimate | xr.DataArray:
    if is_by_fleet_or_area(data.variables[flag]):  # The table makes a row of each.
        return data[flag].assign_attrs(units=_OF_YEARS)
    return Estimate.of_mean(by_replicate_and_year(data.variables[flag]), _OF_YEARS)
