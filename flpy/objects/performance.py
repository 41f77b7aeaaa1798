"""The table of performance statistics: periods, estimates and their Monte Carlo errors."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy._errors import COMPONENT_FAULTS, InputError, PluginError, what_it_did
from flpy.dynamics import Array, mean_with_error
from flpy.objects.breakdown import breakdowns_of, name_for, with_own_labels
from flpy.objects.contract import Contract
from flpy.objects.parameters import check_span, parameter

ACCEPTED_RISK = 0.05
WEIGHTED = "weighted"
# Up to this many bytes are read from a file at once. Beyond it, a statistic reads the variables that it uses.
LOADED_WHOLE = 100e6
COLUMNS = ["scenario", "procedure", "period", "first_year", "last_year", "statistic", "value", "mc_error", "units"]


@attrs.frozen
class Estimate:
    """The value of a statistic, and the standard error that it has from the limited number of replicates."""

    value: float
    mc_error: float
    units: str = ""


@attrs.frozen(kw_only=True)
class Period:
    """The years over which performance is judged. Give one of the three; a period is cut to the run."""

    years: tuple[int, int] | None = parameter(None, at_least=0, doc="First and last calendar year")
    steps: tuple[int, int] | None = parameter(None, at_least=1, doc="First and last simulated year, counted from 1")
    last: int | None = parameter(None, at_least=1, doc="This many years at the end of the run")

    def __attrs_post_init__(self) -> None:
        if [self.years, self.steps, self.last].count(None) != 2:
            raise InputError("a period takes exactly one of 'years', 'steps' and 'last'")
        check_span(self.years, "years")
        check_span(self.steps, "steps")

    def within(self, simulated: Array) -> Array:
        """The simulated years that fall in this period."""
        if self.years is not None:
            return simulated[(simulated >= self.years[0]) & (simulated <= self.years[1])]
        if self.steps is not None:
            return simulated[self.steps[0] - 1 : self.steps[1]]
        return simulated[-(self.last or 0) :]


def default_periods(years: int) -> dict[str, Period]:
    """The short, medium and long term that ICES commonly uses, and the end of a longer run."""
    periods = {"short": Period(steps=(1, 5)), "medium": Period(steps=(6, 10)), "long": Period(steps=(11, 20))}
    return periods | ({"final": Period(last=min(20, years - 20))} if years > 20 else {})


def scenario_names(data: xr.Dataset) -> list[str]:
    """The scenarios, and their mixture if they have weights."""
    names = [str(name) for name in data["scenario"].values]
    return names + [WEIGHTED] * (set(json.loads(data.attrs.get("weights", "{}"))) == set(names))


def one_run(data: xr.Dataset, scenario: str, procedure: str) -> xr.Dataset:
    """The replicates of one scenario and procedure.

    The mixture takes a share of its replicates from each scenario, so that quantiles, risks and their errors are
    those of the mixture, and not means over the scenarios.
    """
    if scenario in data["scenario"].values:
        return data.sel(scenario=scenario, procedure=procedure)
    weights = json.loads(data.attrs["weights"])
    ends = np.rint(np.cumsum([0, *weights.values()]) / sum(weights.values()) * data.sizes["replicate"]).astype(int)
    parts = [
        data.sel(scenario=name, procedure=procedure, drop=True).isel(replicate=slice(first, end))
        for name, first, end in zip(weights, ends[:-1], ends[1:], strict=True)
    ]
    if sum(part.nbytes for part in parts) > LOADED_WHOLE:
        one_by_one = dict.fromkeys(breakdowns_of(data), 1)
        parts = [part.chunk(one_by_one) for part in parts]  # Joining them would else read every variable.
    return xr.concat(parts, "replicate", data_vars="minimal", coords="minimal", compat="override", join="override")


def tabulate(data: xr.Dataset, periods: Mapping[str, Period], statistics: Sequence[Any]) -> pd.DataFrame:
    """One row for each scenario, procedure, period and statistic. A period outside the run has no rows."""
    spans = {name: years for name, period in periods.items() if (years := period.within(data["year"].values)).size}
    rows = []
    for scenario in scenario_names(data):
        for procedure in data["procedure"].values:
            run = _loaded_if_small(one_run(with_own_labels(data, scenario, procedure), scenario, procedure))
            for period, years in spans.items():
                place = (str(scenario), str(procedure), period, int(years[0]), int(years[-1]))
                estimates = summarise(_loaded_if_small(run.sel(year=slice(years[0], years[-1]))), statistics, run)
                rows += [(*place, name, *attrs.astuple(estimate)) for name, estimate in estimates.items()]
    return pd.DataFrame(rows, columns=COLUMNS)


def _loaded_if_small(data: xr.Dataset) -> xr.Dataset:
    return data.compute() if data.nbytes <= LOADED_WHOLE else data


def summarise(data: xr.Dataset, statistics: Sequence[Any], run: xr.Dataset | None = None) -> dict[str, Estimate]:
    """`data` is one period of the whole `run`, from which a statistic may ask for earlier years."""
    estimates: dict[str, Estimate] = {}
    for statistic in statistics:
        given = data
        if run is not None and (earlier := Contract.of(statistic).earlier_years):
            years = data["year"].values
            given = _loaded_if_small(run.sel(year=slice(years[0] - earlier, years[-1])))
        for name, estimate in _rows(statistic, given):
            if name in estimates and repr(estimate) != repr(estimates[name]):
                raise InputError(f"two statistics give different values for '{name}'; rename or drop one")
            estimates[name] = estimate
    return estimates


def _rows(statistic: Any, data: xr.Dataset) -> Iterator[tuple[str, Estimate]]:
    """A statistic whose `variable` is by fleet or area is given each of them alone, and gets a row for each."""
    variable = getattr(statistic, "variable", None)
    dimensions = breakdowns_of(data[variable]) if isinstance(variable, str) and variable in data.data_vars else []
    if not dimensions:
        yield from _estimates(statistic, data)
        return
    for label in data[dimensions[0]].values:
        for name, estimate in _estimates(statistic, data.sel({dimensions[0]: label})):
            yield name_for(name, label), estimate


def _apart(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A value that is still over fleets or areas is one value for each. It is never averaged over them."""
    dimensions = breakdowns_of(value) if isinstance(value, xr.DataArray) else []
    if not dimensions:
        yield name, value
        return
    for place, label in enumerate(value[dimensions[0]].values):
        yield from _apart(name_for(name, label), value.isel({dimensions[0]: place}))


def _estimates(statistic: Any, data: xr.Dataset) -> Iterator[tuple[str, Estimate]]:
    who = f"The statistic {type(statistic).__name__}"
    try:
        values = statistic.summarise(data)
    except InputError:
        raise
    except COMPONENT_FAULTS as error:
        raise PluginError(f"{who} {what_it_did(error)}") from error
    if not isinstance(values, Mapping):
        raise PluginError(f"{who} must return a mapping from names to values, not a {type(values).__name__}")
    for name, value in (each for named in values.items() for each in _apart(*named)):
        if isinstance(value, xr.DataArray) and "replicate" in value.dims:
            mean, spread = mean_with_error(value.transpose("replicate", ...).values)
            value = Estimate(mean, spread, value.attrs.get("units", ""))
        if not isinstance(value, Estimate):
            raise PluginError(f"{who} must give '{name}' as an Estimate, or as a DataArray over 'replicate'")
        yield name, value
