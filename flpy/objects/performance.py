"""The table of performance statistics: periods, estimates and their Monte Carlo errors."""

import functools
import json
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy._errors import COMPONENT_FAULTS, InputError, PluginError, RunWarning, what_it_did
from flpy.dynamics import Array
from flpy.objects.breakdown import breakdowns_of, name_for, with_own_labels
from flpy.objects.contract import Contract
from flpy.objects.estimate import Estimate, Mixing
from flpy.objects.labelled import labels_of, own_copy
from flpy.objects.parameters import check_span, parameter

ACCEPTED_RISK = 0.05
WEIGHTED = "weighted"
# Up to this many bytes are read from a file at once. Beyond it, a statistic reads the variables that it uses.
LOADED_WHOLE = 100e6
# The statistics of this package change nothing. Any other may work in place, as in `catch /= 1000`, so it gets a copy.
_ONLY_READING = "flpy_standard."
COLUMNS = ["scenario", "procedure", "period", "first_year", "last_year", "statistic", "value", "mc_error", "units"]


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


def _shares(data: xr.Dataset) -> dict[str, float]:
    weights = json.loads(data.attrs["weights"])
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}


def _sample_sizes(shares: Mapping[str, float], replicates: int) -> Array:
    """How many replicates each scenario gives to the sample of the mixture: at least one, while there are enough."""
    due = np.array(list(shares.values())) * replicates
    sizes = np.diff(np.rint(np.cumsum([0, *due]).round(9))).astype(int)
    for place in np.flatnonzero((sizes == 0) & (due > 0)):
        if sizes.max() > 1:
            sizes[np.where(sizes > 1, sizes - due, -np.inf).argmax()] -= 1
            sizes[place] = 1
    return sizes


def _warn_of_light_scenarios(shares: Mapping[str, float], replicates: int) -> None:
    weighty = {name: share for name, share in shares.items() if share > 0}
    if weighty and replicates < (needed := np.ceil(round(0.5 / min(weighty.values()), 9))):
        message = (
            f"The weight of the scenario {min(weighty, key=weighty.__getitem__)} is under half of one of the "
            f"{replicates} replicates. Means and risks of '{WEIGHTED}' are exact, but its percentiles and plots rest "
            f"on a sample that cannot follow the weights. Run {2 * needed:.0f} replicates or more."
        )
        warnings.warn(message, RunWarning, stacklevel=4)


def mean_over_replicates(data: xr.Dataset, scenario: str, values_in: Callable[[str], Array]) -> Array:
    """Of what `values_in` gives for a scenario, over replicates first. For the mixture, it is exactly weighted."""
    shares = {scenario: 1.0} if scenario in data["scenario"].values else _shares(data)
    return np.sum([share * values_in(name).mean(axis=0, dtype=float) for name, share in shares.items() if share], 0)


def one_run(data: xr.Dataset, scenario: str, procedure: str) -> xr.Dataset:
    """The replicates of one scenario and procedure.

    For the mixture they are a sample, with a share of the replicates from each scenario. Its quantiles are thus those
    of the mixture, and not means over the scenarios.
    """
    if scenario in data["scenario"].values:
        return data.sel(scenario=scenario, procedure=procedure)
    shares = _shares(data)
    ends = np.cumsum([0, *_sample_sizes(shares, data.sizes["replicate"])])
    parts = [
        data.sel(scenario=name, procedure=procedure, drop=True).isel(replicate=slice(first, end))
        for name, first, end in zip(shares, ends[:-1], ends[1:], strict=True)
    ]
    if sum(part.nbytes for part in parts) > LOADED_WHOLE:
        one_by_one = dict.fromkeys(breakdowns_of(data), 1)
        parts = [part.chunk(one_by_one) for part in parts]  # Joining them would else read every variable.
    return xr.concat(parts, "replicate", data_vars="minimal", coords="minimal", compat="override", join="override")


def tabulate(data: xr.Dataset, periods: Mapping[str, Period], statistics: Sequence[Any]) -> pd.DataFrame:
    """One row for each scenario, procedure, period and statistic. A period outside the run has no rows."""
    spans = {name: years for name, period in periods.items() if (years := period.within(data["year"].values)).size}
    scenarios = scenario_names(data)
    shares = _shares(data) if len(scenarios) > data.sizes["scenario"] else {}
    _warn_of_light_scenarios(shares, data.sizes["replicate"])
    rows: dict[str, list[tuple[Any, ...]]] = {scenario: [] for scenario in scenarios}
    earlier = _earlier_years(statistics)
    for procedure, part in _read_in_parts(data):
        mixings: dict[tuple[str, str], Mixing] = defaultdict(lambda: Mixing(data.sizes["replicate"]))
        for scenario in scenarios:
            run = _loaded_if_small(one_run(with_own_labels(part, scenario, procedure), scenario, procedure))
            for period, years in spans.items():
                place = (scenario, procedure, period, int(years[0]), int(years[-1]))
                estimates = _summarise(statistics, _with_earlier(run, years, earlier))
                for name, estimate in estimates.items():
                    if scenario in shares:
                        mixings[period, name].add(estimate, shares[scenario])
                    elif shares:
                        estimate = mixings[period, name].exact(estimate)
                    rows[scenario].append((*place, name, estimate.value, estimate.mc_error, estimate.units))
    return pd.DataFrame([row for scenario in scenarios for row in rows[scenario]], columns=COLUMNS)


def procedures_at_once(data: xr.Dataset | xr.Variable) -> int:
    """How many to read together. To ask a file for a small one alone takes longer than to read it."""
    return max(1, int(data.sizes["procedure"] * LOADED_WHOLE / 5 / max(data.nbytes, 1)))


def _read_in_parts(data: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    """Each procedure, and results that have it."""
    procedures = [str(each) for each in data["procedure"].values]
    count = procedures_at_once(data)
    for first in range(0, len(procedures), count):
        part = data.isel(procedure=slice(first, first + count)).compute() if count > 1 else data
        for procedure in procedures[first : first + count]:
            yield procedure, part


def _loaded_if_small(data: xr.Dataset) -> xr.Dataset:
    return data.compute() if data.nbytes <= LOADED_WHOLE else data


def summarise(run: xr.Dataset, statistics: Sequence[Any], years: Array | range | None = None) -> dict[str, Estimate]:
    """Of the whole run; or of a period's `years`, beyond which a statistic may ask for earlier ones."""
    if years is None:
        return _summarise(statistics, [run] * len(statistics))
    return _summarise(statistics, _with_earlier(run, years, _earlier_years(statistics)))


def _earlier_years(statistics: Sequence[Any]) -> list[int]:
    return [Contract.of(statistic).earlier_years for statistic in statistics]


def _with_earlier(run: xr.Dataset, years: Array | range, counts: Sequence[int]) -> Iterator[xr.Dataset]:
    """For each count: the run in these years, and in so many before them."""
    simulated, is_loaded = labels_of(run, "year"), run.nbytes <= LOADED_WHOLE

    @functools.cache
    def period(earlier: int) -> xr.Dataset:
        first, end = np.searchsorted(simulated, [years[0] - earlier, years[-1] + 1])
        data = run.isel(year=slice(first, end))
        return data if is_loaded else _loaded_if_small(data)

    return map(period, counts)


def _summarise(statistics: Sequence[Any], data: Iterable[xr.Dataset]) -> dict[str, Estimate]:
    estimates: dict[str, Estimate] = {}
    for statistic, given in zip(statistics, data, strict=True):
        for name, estimate in _rows(statistic, given):
            if name in estimates and repr(estimate) != repr(estimates[name]):
                raise InputError(f"two statistics give different values for '{name}'; rename or drop one")
            estimates[name] = estimate
    return estimates


def _rows(statistic: Any, data: xr.Dataset) -> Iterator[tuple[str, Estimate]]:
    """A statistic whose `variable` is by fleet or area is given each of them alone, and gets a row for each."""
    variable = getattr(statistic, "variable", None)
    dimensions = []
    if breakdowns_of(data) and isinstance(variable, str) and variable in data.data_vars:
        dimensions = breakdowns_of(data[variable])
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
    if not type(statistic).__module__.startswith(_ONLY_READING):
        data = own_copy(data)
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
            value = Estimate.of_mean(value.transpose("replicate", ...).values, value.attrs.get("units", ""))
        if not isinstance(value, Estimate):
            raise PluginError(f"{who} must give '{name}' as an Estimate, or as a DataArray over 'replicate'")
        yield name, value
