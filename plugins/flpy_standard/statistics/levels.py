"""The level, spread and steadiness of what a procedure gives."""

import attrs
import numpy as np
import xarray as xr

from flpy import Contract, Estimate, InputError, parameter
from flpy.dynamics import divide, mean_with_error, quantiles_with_error, ratio_with_error
from flpy_standard.statistics.risk import by_replicate_and_year


def variable_of(data: xr.Dataset, name: str) -> xr.DataArray:
    usable = [str(each) for each in data.data_vars if set(data[each].dims) == {"replicate", "year"}]
    if name not in usable:
        raise InputError(f"the results have no variable '{name}'. The choices are: {', '.join(usable)}.", "statistics")
    return data[name]


@attrs.frozen
class Distribution:
    """The mean and percentiles of a variable of the results, over all years and replicates."""

    variable: str = parameter(doc="Such as ssb, catch, or a diagnostic that a component records")
    percentiles: tuple[float, ...] = parameter((5, 10, 50, 95), at_least=0, at_most=100, doc="From 0 to 100")

    @property
    def contract(self) -> Contract:
        return Contract(variables=self.variable)

    def summarise(self, data: xr.Dataset) -> dict[str, Estimate]:
        variable = variable_of(data, self.variable)
        values, units = by_replicate_and_year(variable).astype(float), variable.attrs.get("units", "")
        found = [mean_with_error(values), *quantiles_with_error(values, [each / 100 for each in self.percentiles])]
        names = ["mean", *(f"p{each:g}" for each in self.percentiles)]
        return {f"{self.variable}_{name}": Estimate(*each, units) for name, each in zip(names, found, strict=True)}


@attrs.frozen
class CatchVariability:
    """The mean of |C[y] / C[y-1] - 1|, and of the change in tonnes, over the steps within the period.

    Steps from a zero catch are left out of the first, and counted as `steps_from_zero_catch`.
    """

    def summarise(self, data: xr.Dataset) -> dict[str, Estimate]:
        catch = by_replicate_and_year(data["catch"])
        if catch.shape[1] < 2:
            return {}
        change, before = np.abs(np.diff(catch, axis=1)), catch[:, :-1]
        relative = ratio_with_error(divide(change, before).sum(axis=1), (before != 0).sum(axis=1))
        left_out, error = mean_with_error((before == 0).sum(axis=1))
        return {
            "catch_variability": Estimate(*relative, "proportion"),
            "catch_change": Estimate(*mean_with_error(change), "t"),
            "steps_from_zero_catch": Estimate(round(left_out * len(catch)), error * len(catch), "count"),
        }


@attrs.frozen
class Events:
    """The share of years with a TAC of zero (`closures`), and with each recorded flag, such as a cap that acted."""

    def summarise(self, data: xr.Dataset) -> dict[str, Estimate]:
        flags = {str(name): data[name] for name in data.data_vars if data[name].dtype == bool}
        return {
            name: Estimate(*mean_with_error(by_replicate_and_year(flag)), "share of years")
            for name, flag in {"closures": data["tac"] == 0, **flags}.items()
        }
