"""The variables of a stock, with their units and valid ranges."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.objects.labelled import labels_of

UNITS = {
    "numbers": "thousands",
    "catch_numbers": "thousands",
    "landings_numbers": "thousands",
    "discards_numbers": "thousands",
    "stock_weight": "kg",
    "spawning_weight": "kg",
    "catch_weight": "kg",
    "landings_weight": "kg",
    "discards_weight": "kg",
    "f": "per year",
    "m": "per year",
    "maturity": "proportion",
    "f_before_spawning": "proportion",
    "m_before_spawning": "proportion",
}

# As the catch statistics have them, over years alone. They need not equal the sums of products.
TOTALS = {"reported_catch": "t", "reported_landings": "t", "reported_discards": "t"}
STOCK_UNITS = UNITS | TOTALS
# All that a stock without ages may have. A year's sd factor multiplies the sd of the error in its log catch.
YEARLY_UNITS = TOTALS | {f"advised_{name}": "t" for name in ("catch", "landings", "discards")}
YEARLY_UNITS |= {"catch_sd_factor": "relative"}

LONG_NAMES = {
    "numbers": "number of fish on 1 January",
    **{f"{part}_numbers": f"number of fish in the {part}" for part in ("catch", "landings", "discards")},
    **{f"{part}_weight": f"mean weight in the {part}" for part in ("stock", "catch", "landings", "discards")},
    "spawning_weight": "mean weight in the spawning stock",
    "f": "fishing mortality",
    "m": "natural mortality",
    "maturity": "proportion mature",
    **{f"{rate}_before_spawning": f"proportion of {rate.upper()} before spawning" for rate in "fm"},
    **{name: name.replace("_", " ") for name in YEARLY_UNITS},
}

# One year's stock has the pattern of fishing in place of its outcome.
POPULATION_UNITS = {
    **{name: units for name, units in UNITS.items() if name != "f" and not name.endswith("_numbers")},
    "selection": "relative",
    "retention": "proportion",
}

# What is not known until the year has been fished.
FISHING = frozenset(name for name in UNITS if name == "f" or name.startswith(("catch", "landings", "discards")))

HEAVIEST_FISH = 1000  # kg. The mean of the oldest bluefin tuna is under half of that.
HIGHEST_MATURITY = 1.05  # Stock Synthesis gives it as fecundity over weight, which can be just above 1.
_ROUNDING = 1e-9
_ORDERS = (("year",), ("year", "age"), ("year", "replicate"), ("year", "age", "replicate"))


def is_catch_by_year(names: Iterable[Any]) -> bool:
    """Whether these variables make a stock without ages."""
    names = set(names)
    return names <= YEARLY_UNITS.keys() and bool(names & {"reported_catch", "reported_landings"})


def check_labels(data: xr.Dataset, dimension: str, consecutive: bool = True) -> None:
    """Years and ages are whole numbers that rise by one. Replicates need only differ."""
    if dimension not in data.coords or not data.sizes.get(dimension):
        raise InputError(f"needs a dimension '{dimension}' with labels")
    labels = labels_of(data, dimension)
    if labels.dtype.kind not in "iu" or labels.min() < 0:
        raise InputError(f"the labels of '{dimension}' must be whole numbers, zero or more")
    gaps = np.nonzero(labels[1:] - labels[:-1] != 1)[0]
    if gaps.size and np.unique(labels).size != labels.size:
        raise InputError(f"the labels of '{dimension}' must all differ")
    if consecutive and gaps.size:
        raise InputError(f"{dimension}s must rise by one, but {labels[gaps[0]]} is followed by {labels[gaps[0] + 1]}")


def _highest(name: str, units: str) -> float:
    if name == "maturity":
        return HIGHEST_MATURITY
    return 1 + _ROUNDING if units == "proportion" else sys.float_info.max


def check_values(variable: xr.DataArray, name: str, units: str) -> None:
    """Values are missing (NaN), or finite and not negative. Proportions are at most 1, give or take rounding."""
    wrong = (variable.values < 0) | (variable.values > _highest(name, units))
    if wrong.any():
        cell = variable[np.unravel_index(wrong.argmax(), wrong.shape)]
        place = ", ".join(f"{dimension} {cell[dimension].item()}" for dimension in variable.dims)
        wanted = "from 0 to 1" if units == "proportion" else "finite, and zero or more"
        raise InputError(f"is {cell.item():g} at {place}, but must be {wanted}; correct it or mark it missing", name)


def is_sound(variable: xr.Variable, name: str, units: str) -> bool:
    """Whether it is in order already, and would pass `check_values`."""
    return is_in_order(variable) and are_in_range(variable.values, name, units)


def are_in_range(values: Array, name: str, units: str) -> bool:
    lowest = np.fmin.reduce(values, None, initial=0.0)
    return bool(lowest >= 0 and np.fmax.reduce(values, None, initial=0.0) <= _highest(name, units))


def is_in_order(variable: xr.DataArray | xr.Variable) -> bool:
    return variable.dtype == float and variable.dims in _ORDERS


def in_order(variable: xr.DataArray) -> xr.DataArray:
    """As floats, with replicates on the last axis."""
    if is_in_order(variable):
        return variable.copy(deep=False)
    return variable.transpose("year", "age", "replicate", ..., missing_dims="ignore").astype(float, copy=False)


def describe_span(labels: Any) -> str:
    return f"{labels[0]}" if len(labels) == 1 else f"{labels[0]}-{labels[-1]}"


def describe_sizes(data: xr.Dataset, plus_group: bool = False) -> str:
    """Such as 'years 1957-2019, ages 1-10+, 200 replicates'."""
    sizes: Mapping[Any, int] = data.sizes
    parts = [f"years {describe_span(data['year'].values)}"]
    if "age" in sizes:
        parts.append(f"ages {describe_span(data['age'].values)}{'+' * plus_group}")
    if "replicate" in sizes:
        parts.append(f"{sizes['replicate']} replicate{'s' * (sizes['replicate'] != 1)}")
    return ", ".join(parts)
