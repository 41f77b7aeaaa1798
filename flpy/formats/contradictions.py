"""Where a stock's data say one thing twice, how the two compare, and which is used."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from flpy.formats.comparing import AGREEMENT, RECENT, Cubes
from flpy.formats.harvest import share_caught
from flpy.formats.inspection import UNIT_SLIP, ratio_in_words, sum_of_products_doubt, unit_doubts
from flpy.formats.jumps import jumps_in_stock
from flpy.objects.remarks import Remarks

_FAR = 1.25  # A factor beyond what sampling or a small unlisted part of the catch can explain.
_GROSS = 2.0  # Half of a year's catch is missing from one account, or is in it twice.
_FIT = 1.1  # A fitted catch usually lies within this factor of the observed one.
_MISFIT = 3.0  # No model misses a year's catch by this factor without a reason.
_MOST_YEARS = 0.9


def contradictions(data: xr.Dataset) -> Remarks:
    """A difference that puts results in doubt is a warning. One that sound data often have is a note."""
    if "age" not in data.dims:
        return Remarks()
    cubes = Cubes(data)
    with np.errstate(all="ignore"):
        found = [*_of_parts(cubes), *_of_lone_landings(cubes), *_of_mortality(cubes), *_of_totals(cubes)]
        return sum([*found, *jumps_in_stock(data)], Remarks(warnings=list(unit_doubts(data))))


def _remark(text: str, is_grave: object) -> Remarks:
    return Remarks(warnings=[text]) if is_grave else Remarks(notes=[text])


def _is_beyond(ratio: Any, factor: float) -> Any:
    """On either side of 1."""
    return (ratio > factor) | (ratio < 1 / factor)


def _of_parts(data: Cubes) -> Iterator[Remarks]:
    """The weights differ if the numbers do, so one warning is enough."""
    for measure, ratio in data.parts_over_catch():
        is_off = abs(ratio.to_numpy() - 1) > AGREEMENT
        if not is_off.any():
            continue
        is_grave = is_off.mean() >= 0.5 or is_off[-RECENT:].any() or _is_beyond(ratio.to_numpy(), _GROSS).any()
        used = "The catch is used."
        if "landings_weight" in data and "discards_weight" in data:
            used = "Assessments use the catch. Projections use the parts' shares and weights, and ignore catch_weight."
        size = ratio_in_words(ratio[is_off], "catch")
        yield _remark(f"By {measure}, landings plus discards are {size}. {used}", is_grave)
        if is_grave:
            return


def _of_lone_landings(data: Cubes) -> Iterator[Remarks]:
    """Without discards, the landings may be less than the catch, but not more."""
    if "discards_numbers" in data or "landings_numbers" not in data or "catch_numbers" not in data:
        return
    ratio = data.ratio(data["landings_numbers"], data["catch_numbers"])
    if (is_off := abs(ratio - 1) > AGREEMENT).any():
        size = ratio_in_words(ratio[is_off], "catch")
        used = "With no discards to go with them, projections give the catch alone"
        yield _remark(f"By number, the landings are {size}. {used}.", ratio.median() > _FAR)


def _of_mortality(data: Cubes) -> Iterator[Remarks]:
    """An assessment's catch scatters around the observed one. A wrong F or unit puts nearly all years on one side."""
    if not all(name in data for name in ("numbers", "f", "m", "catch_numbers")):
        return
    is_weighed = "catch_weight" in data and (data["catch_weight"] > 0).any()
    weight = data["catch_weight"] if is_weighed else 1.0
    observed = data["catch_numbers"] * weight
    alive = data["numbers"] * weight
    ratio = data.ratio(alive * share_caught(data["f"], data["m"]), observed)
    if ratio.empty:
        return
    ratios = ratio.to_numpy()

    def is_mostly_beyond(factor: float) -> bool:
        return bool((ratios > factor).mean() >= _MOST_YEARS or (ratios < 1 / factor).mean() >= _MOST_YEARS)

    may_be_rate = is_mostly_beyond(_FIT) and np.nanmax(data["f"]) < 1
    may_be_rate = may_be_rate and abs(data.ratio(alive * data["f"], observed).median() - 1) < AGREEMENT
    used = "Projections start from N and F; assessments use the catch."
    is_off = _is_beyond(ratios, _MISFIT)
    is_grave = may_be_rate or is_mostly_beyond(_FAR)
    # The model of a short-lived stock may miss many years, and then a recent one is no sign of a slip.
    is_off_lately = is_off[-RECENT:].any() and is_off.size > RECENT and (~is_off[:-RECENT]).mean() >= _MOST_YEARS
    if _is_beyond(ratio.median(), _FIT) and (is_grave or not is_off_lately):
        typical = f"they give {ratio.median():.3g} x the catch in the median year"
        cure = ' If F is a harvest rate, declare units = { f = "hr" }.' * bool(may_be_rate)
        text = f"N, F and M do not give the catch numbers: {typical}. {used}{cure}"
        yield _remark(text, is_grave)
    elif is_off.any():
        yield _remark(f"N, F and M give {ratio_in_words(ratio[is_off], 'catch')}. {used}", is_off_lately)


def _of_totals(data: Cubes) -> Iterator[Remarks]:
    """A total of landings may stand beside a catch at age that includes discards."""
    for part, ratio in data.sums_of_products():
        if text := sum_of_products_doubt(part, ratio):
            has_discards = f"{part}_numbers" not in data and ratio.median() > 1
            is_far = _is_beyond(ratio.median(), _FAR) and not has_discards
            recent = ratio.iloc[-RECENT:].clip(upper=1 if has_discards else None)
            is_far_lately = part != "discards" and _is_beyond(recent, _GROSS).any()
            has_slipped = _is_beyond(ratio[ratio > 0], UNIT_SLIP).any()
            yield _remark(text, is_far or is_far_lately or has_slipped)
