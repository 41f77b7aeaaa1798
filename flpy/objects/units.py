"""Other units for a stock's variables, and how values in them become ours."""

import re
import warnings

import numpy as np
import xarray as xr

from flpy._errors import DataWarning
from flpy.objects.variables import STOCK_UNITS

# For each of our units, what one of each other unit is worth in it.
FACTORS = {
    "kg": {"kg": 1.0, "kilograms": 1.0, "g": 1e-3, "gram": 1e-3, "grams": 1e-3, "t": 1e3, "tonnes": 1e3},
    "thousands": {"thousands": 1.0, "1000": 1.0, "000": 1.0, "103": 1.0, "1e3": 1.0, "millions": 1e3, "106": 1e3}
    | {"1e6": 1e3, "billions": 1e6, "109": 1e6, "fish": 1e-3, "individuals": 1e-3, "1": 1e-3}
    | {"thousand": 1.0, "000s": 1.0, "1000s": 1.0, "x1000": 1.0, "million": 1e3}
    | {f"10{power}": 10.0 ** (power - 3) for power in (2, 4, 5, 7, 8)},
    "t": {
        "t": 1.0,
        "tonnes": 1.0,
        "tons": 1.0,
        "kt": 1e3,
        "1000t": 1e3,
        "000t": 1e3,
        "thousandtonnes": 1e3,
        "kg": 1e-3,
        **dict.fromkeys(["1000kg", "103kg", "thousandskg"], 1.0),  # FLR's products of a count and a weight.
    },
    "proportion": {"proportion": 1.0, "prop": 1.0, "1": 1.0, "percent": 0.01},
    "per year": {"peryear": 1.0, "year1": 1.0, "1year": 1.0, "f": 1.0, "m": 1.0},
}

_ALIKE = 10  # Values within this factor of each other are in one unit. Known units differ by 100 or more.


def factor_to(ours: str, unit: str) -> float | None:
    """What turns values in `unit` into our unit, or None if it is no known unit of that quantity."""
    word = re.sub(r"[\W_]", "", unit.lower().removeprefix("in ").replace("%", "percent"))
    return FACTORS[ours].get(word)


def in_our_units(name: str, variable: xr.DataArray, data: xr.Dataset) -> xr.DataArray:
    """New values for a variable of a stock's `data`, without their attributes.

    Arithmetic leaves `units` behind, so that grams / 1000 still says grams. Another unit is therefore believed only if
    the converted values are of the size of the stock's own. If neither reading is, a warning says which was taken.
    """
    ours = STOCK_UNITS.get(name)
    stated = variable.attrs.get("units")
    variable = _bare(variable)
    if ours is None or stated is None or stated == ours:
        return variable
    factor = factor_to(ours, str(stated))
    if factor is None or factor == 1:
        return variable
    size = _typical(variable)
    if np.isnan(size):  # Zeros and blanks are the same in any unit.
        return variable
    ratio = size / _typical(_comparable(name, data))
    if 1 / _ALIKE < ratio < _ALIKE:
        return variable
    if 1 / _ALIKE < ratio * factor < _ALIKE:
        return variable * factor
    if stated not in STOCK_UNITS.values():  # Our own units are left behind by any sum of products.
        problem = f"The values given as {name} say that they are in '{stated}', but were taken to be in '{ours}'"
        cure = f"Multiply them by {factor:g} if they are not, and set their attribute `units` to '{ours}'"
        warnings.warn(f"{problem}. {cure}.", DataWarning, stacklevel=3)
    return variable


def _bare(variable: xr.DataArray) -> xr.DataArray:
    """A copy without attributes. `drop_attrs` rebuilds every index, so it is kept for labels that have some."""
    if any(label.attrs for label in variable.coords.variables.values()):
        return variable.drop_attrs()
    bare = variable.copy(deep=False, data=variable.values.copy())
    bare.attrs = {}
    return bare


def _comparable(name: str, data: xr.Dataset) -> xr.DataArray:
    """The values that are replaced. Any weight of a fish can stand in for another."""
    weights = [each for each in data.data_vars if STOCK_UNITS[str(each)] == STOCK_UNITS[name] == "kg"]
    return next((data[each] for each in [name, *weights] if each in data), xr.DataArray(np.nan))


def _typical(variable: xr.DataArray) -> float:
    """The mean of the values above zero, or NaN if there is none."""
    positive = variable.values[variable.values > 0]
    return float(positive.mean()) if positive.size else np.nan
