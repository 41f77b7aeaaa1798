"""A case's plain stock, split into the fleets, seasons, sexes, groups and areas that the case names."""

import itertools

import numpy as np

from flpy.dynamics import Array
from flpy.objects.population import Population
from flpy.objects.structure import Season, Structure
from flpy.testing.specification import Specification


def usual_efforts(case: Specification) -> Array:
    """Over (season, fleet, 1). Each fleet fishes evenly through the year."""
    return _rising(case.seasons or 1)[:, None, None] * np.ones((len(case.fleets) or 1, 1))


def split(plain: Population, case: Specification, last_effort: Array) -> Population:
    """The parts are of unequal sizes, but otherwise alike unless the case has them `unlike`."""
    named = {"sex": case.sexes, "group": case.groups, "area": case.areas}
    named = {kind: labels for kind, labels in named.items() if labels}
    parts = list(itertools.product(*named.values()))
    shares = np.prod(list(itertools.product(*(_rising(len(each)) for each in named.values()))), axis=1)[:, None]
    lengths = _rising(case.seasons or 1)
    fleets = case.fleets or ("fishery",)
    spawning = min(int(np.searchsorted(lengths.cumsum(), case.spawning_time)), lengths.size - 1)
    before_spawning = (case.spawning_time - lengths[:spawning].sum()) / lengths[spawning]
    numbers = shares[:, None] * plain.array("numbers")
    numbers[:, 0] = 0.0
    settlement = np.zeros((lengths.size, len(parts), 1))
    settlement[0] = shares
    each_part = np.ones((len(parts), plain.layout.ages.size, 1))
    structure = Structure(
        kinds={kind: tuple(part[place] for part in parts) for place, kind in enumerate(named)},
        fleets=fleets,
        seasons=tuple(_season(plain, case, length, len(parts)) for length in lengths),
        numbers=numbers,
        recruits=plain.array("numbers")[0],
        settlement=settlement,
        spawning_season=spawning + 1,
        maturity=each_part * plain.array("maturity"),
        m_before_spawning=each_part * before_spawning,
        f_before_spawning=np.array([each_part * before_spawning] * len(fleets)),
        biomass_power=np.zeros(len(fleets)),
        usual_efforts=usual_efforts(case),
        last_efforts=usual_efforts(case) * last_effort,
        has_discards=case.discards,
    )
    return plain.with_structure(structure)


def _season(plain: Population, case: Specification, length: float, parts: int) -> Season:
    fleets = len(case.fleets) or 1
    of_part = (np.linspace(0.8, 1.25, parts) if case.unlike else np.ones(parts))[:, None, None]
    of_fleet = (np.linspace(0.9, 1.1, fleets) if case.unlike else np.ones(fleets))[:, None, None, None]
    return Season(
        length=length,
        m=length * plain.array("m") / of_part,
        stock_weight=plain.array("stock_weight") * of_part,
        selection=_rising(fleets)[:, None, None, None] * plain.array("selection") ** of_fleet * of_part,
        retention=plain.array("retention") ** (of_fleet * of_part),
        landings_weight=plain.array("landings_weight") * of_fleet * of_part,
        discards_weight=plain.array("discards_weight") * of_fleet * of_part,
        movement=_mixing(parts, len(case.areas), plain.layout.ages.size) if case.unlike and case.areas else None,
    )


def _mixing(parts: int, areas: int, ages: int) -> Array:
    """A fifth of the fish spread evenly over the areas. Area is the last of a part's labels."""
    between_areas = 0.8 * np.eye(areas) + 0.2 / areas
    return np.kron(np.eye(parts // areas), between_areas)[..., None] * np.ones(ages)


def _rising(count: int) -> Array:
    """Shares that sum to 1, of which no two are equal."""
    sizes = np.arange(2.0, count + 2)
    return sizes / sizes.sum()
