"""A survey of one season, area, sex, group or fleet."""

from typing import Any

import numpy as np

from flpy import InputError, Structure, Truth
from flpy.dynamics import Array

# What a survey follows, as the truth's parts give it. The other quantities are those of the pooled stock.
OF_PARTS = {"numbers": "numbers", "total-numbers": "numbers", "biomass": "biomass", "ssb": "ssb", "component": "ssb"}


def _part_settings(survey: Any) -> list[str]:
    return [name for name in ("fleet", "season", "area", "sex", "group") if getattr(survey, name) is not None]


def check_part_settings(survey: Any) -> None:
    for name in _part_settings(survey):
        if survey.follows is not None and survey.follows not in OF_PARTS:
            raise InputError(f"does not go with follows = '{survey.follows}', which is of the whole stock", name)
        if name in ("season", "fleet") and (survey.spawning or survey.follows == "component"):
            raise InputError("does not go with an index of SSB, which is taken at the time of spawning", name)
        if name in ("season", "fleet") and survey.timing:
            raise InputError(f"does not go with a {name}; remove it, as the season or the year sets the time", "timing")


def time_of_year(survey: Any, structure: Structure | None) -> tuple[float, float]:
    """The start and end of the survey. Whatever it names must be in the stock."""
    if structure is None:
        if named := _part_settings(survey):
            raise InputError("needs an operating model with parts, such as 'structured'; this stock has none", named[0])
        return survey.timing, survey.timing
    is_chosen = structure.parts_that_are(sex=survey.sex, group=survey.group, area=survey.area)
    start, end = (0.0, 1.0) if survey.season is None else structure.span_of(survey.season)
    if survey.fleet is None:
        timing = survey.timing if survey.season is None else (start + end) / 2
        return timing, timing
    if survey.fleet not in structure.fleets:
        raise InputError(f"is not one of the stock's fleets, which are: {', '.join(structure.fleets)}", "fleet")
    column = structure.fleets.index(survey.fleet)
    numbers = range(1, len(structure.seasons) + 1) if survey.season is None else [survey.season]
    at_sea = [each for each in numbers if structure.seasons[each - 1].selection[column, is_chosen].any()]
    if not at_sea:
        raise InputError(f"'{survey.fleet}' catches none of these fish at that time, so it has no CPUE", "fleet")
    return structure.span_of(at_sea[0])[0], structure.span_of(at_sea[-1])[1]


def met_in_parts(survey: Any, quantity: str, truth: Truth, year: int, fished: bool) -> Array:
    """Over (age, replicate)."""
    settings = {name: getattr(survey, name) for name in _part_settings(survey)}
    timing = 0.0 if OF_PARTS[quantity] == "ssb" else survey.timing
    seen = truth.seen(OF_PARTS[quantity], year, timing=timing, fished=fished, **settings)
    return np.broadcast_to(seen.sum(axis=0), seen.shape) if quantity == "component" else seen
