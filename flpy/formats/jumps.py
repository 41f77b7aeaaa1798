"""Years that seem to be in another unit than those before them, as the row that was typed last may be."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from flpy.dynamics import Array
from flpy.formats.comparing import RECENT, Cubes
from flpy.formats.inspection import UNIT_SLIP
from flpy.objects.remarks import Remarks
from flpy.objects.variables import STOCK_UNITS

_UNPRECEDENTED = 10  # A fishery that reopens does not catch this many times its former best.
_FEWEST_AGES = 3  # One strong year class can raise an index of fewer ages a hundredfold.


def jumps_in_stock(data: xr.Dataset) -> Iterator[Remarks]:
    """Weights and the stock's numbers never jump. A catch does when a fishery closes or opens, and discards often."""
    cubes, years = Cubes(data), data.variables["year"].values
    for name, unit in STOCK_UNITS.items():
        if name not in cubes or unit not in ("kg", "thousands") or name == "discards_numbers":
            continue
        values = cubes[name][..., 0]
        if name in ("landings_weight", "discards_weight") and (count := name.replace("weight", "numbers")) in cubes:
            values = np.where(cubes[count][..., 0] > 0, values, np.nan)  # No fish may have any weight.
        if not (jumps := _jumps(values, fewest_ages=min(_FEWEST_AGES, values.shape[1]) if name == "numbers" else 1)):
            continue
        text = f"The values of {name} {_in_words(jumps, years)}."
        if not name.endswith("_numbers") or any(_is_unprecedented(values, row) for row in jumps):
            yield Remarks(warnings=[f"{text} Check that all years are in one unit."])
        else:
            yield Remarks(notes=[f"{text} Unless the fishery closed or opened, check their unit."])


def jumps_in_index(values: xr.DataArray, name: str) -> Remarks:
    if "age" not in values.dims:
        return Remarks()
    jumps = _jumps(Cubes({name: values})[name][..., 0], _FEWEST_AGES)
    if not jumps:
        return Remarks()
    text = f"The values of the index '{name}' {_in_words(jumps, values['year'].values)}."
    return Remarks(warnings=[f"{text} Check its effort, and that all years are in one unit."])


def _jumps(values: Array, fewest_ages: int) -> dict[int, float]:
    """By row: each factor from the last year with values that is as large as a unit's, at the median age."""
    (rows,) = np.nonzero((values > 0).any(axis=1))
    logs = np.log(np.where(values > 0, values, np.nan))[rows]
    steps = np.diff(logs, axis=0)
    is_far = abs(steps) >= np.log(UNIT_SLIP)
    counts = np.isfinite(steps).sum(axis=1)
    (places,) = np.nonzero((is_far.sum(axis=1) > counts / 2) & (counts >= fewest_ages))
    factors = {int(rows[place + 1]): float(np.exp(np.nanmedian(steps[place]))) for place in places}
    return {row: factor for row, factor in factors.items() if not 1 / UNIT_SLIP < factor < UNIT_SLIP}


def _is_unprecedented(caught: Array, row: int) -> bool:
    """Far above all other years; or, if it is a recent one, far above all earlier years."""
    totals = np.nansum(caught, axis=1)
    is_recent = np.count_nonzero(totals[row:]) <= RECENT
    others = totals[:row] if is_recent else np.delete(totals, row)
    return bool(totals[row] > _UNPRECEDENTED * others.max())


def _in_words(jumps: dict[int, float], years: Array) -> str:
    """Such as 'rise 980-fold in 2021, and fall 1,000-fold in 2022'."""
    parts = []
    for row, factor in list(jumps.items())[-4:]:
        size = float(f"{max(factor, 1 / factor):.2g}")
        parts.append(f"{'rise' if factor > 1 else 'fall'} {size:,.0f}-fold in {years[row]}")
    return ", and ".join(parts)
