"""Whether what was read gives the report's own catch and numbers. If not, the model has something that was missed."""

import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.formats.stock_synthesis.model import Model
from flpy.formats.stock_synthesis.report import first_cell

TOLERANCE = 1e-4  # A report prints six digits.
_FEW_SURVIVORS = 0.05  # Where fewer of a cohort survive, the rounding of Z would count for more than the tolerance.


def relative_gap(ours: xr.DataArray, theirs: xr.DataArray, floor: xr.DataArray | float = 0.0) -> xr.DataArray:
    gap = abs(ours - theirs) / (np.maximum(theirs, floor) + 1e-30)
    return gap.fillna(np.inf)


def check_agreement(
    ours: xr.DataArray, theirs: xr.DataArray, what: str, source: str, floor: xr.DataArray | float = 0.0
) -> None:
    gap = relative_gap(ours, theirs, floor)
    if (gap > TOLERANCE).any():
        cell = first_cell(gap)
        place = ", ".join(f"{name} {label}" for name, label in cell.items())
        both = f"{what} gives {ours.sel(cell).item():.6g} at {place}, but {source} is {theirs.sel(cell).item():.6g}"
        cause = "The report is damaged, or its model has a feature that flpy does not know"
        raise InputError(f"does not agree with itself: {both}. {cause}")


def check_catch(model: Model, data: xr.Dataset) -> None:
    """Both the catch at age and the catch equation give each fleet's dead catch in each season."""
    z = data["f"].sum("fleet") + data["m"] + 1e-100
    by_equation = data["numbers"] * data["f"] / z * -np.expm1(-z * model.durations)
    reported = model.by_fleet("dead(B)")
    for what, caught in {"the catch at age": data["catch_numbers"], "the catch from N, F and M": by_equation}.items():
        biomass = (caught * data["catch_weight"]).sum(["morph", "area", "age"])
        check_agreement(biomass, reported, what, "the dead catch, dead(B) of TIME_SERIES,")


def check_survivors(model: Model, data: xr.Dataset) -> None:
    """Each season's survivors, once aged and moved, are the next season's numbers."""
    numbers = data["numbers"]
    survivors = numbers * np.exp(-(data["f"].sum("fleet") + data["m"]) * model.durations)
    expected = _in_next_season(survivors, data.get("movement"))
    is_recruit = (numbers["age"] == model.ages[0]) & (numbers["season"] == model.of_morphs("BirthSeas"))
    expected = expected.where(expected.notnull() & ~is_recruit, numbers)
    floor = _FEW_SURVIVORS * _in_next_season(numbers, data.get("movement")).fillna(0.0)
    check_agreement(expected, numbers, "the survival of the season before", "NUMBERS_AT_AGE", floor)


def _in_next_season(fish: xr.DataArray, movement: xr.DataArray | None) -> xr.DataArray:
    """Fish at the end of a season, as they start the next. The first season of all is NaN."""
    is_oldest = fish["age"] == fish["age"][-1].item()
    older = fish.shift(age=1, fill_value=0.0) + fish.where(is_oldest, 0.0)
    fish = older.where(fish["season"] == fish.sizes["season"], fish)
    if movement is not None:
        fish = xr.dot(fish, movement, dim="area").rename(to_area="area")
    in_january = fish.isel(season=-1, drop=True).shift(year=1)
    return fish.shift(season=1).where(fish["season"] > 1, in_january)
