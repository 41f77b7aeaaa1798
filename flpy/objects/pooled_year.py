"""A stock with parts as a plain one: its variables at age, and the fishing that a pooled catch or F stands for."""

from collections.abc import Callable

import numpy as np

from flpy.dynamics import Array, divide
from flpy.dynamics.fleets import solve_level
from flpy.objects.layout import Layout
from flpy.objects.seasons import FishedYear, at_efforts, f_of_fleets
from flpy.objects.structure import Structure, mean_over

_MOST_ROUNDS = 60
_CLOSE = 1e-10
_MOST_TAKEN = 1 - 1e-6


def pooled_variables(structure: Structure, layout: Layout) -> dict[str, Callable[[], Array]]:
    """Each variable of a `Population`, as a function. They are means by the numbers, at the last efforts.

    The numbers hold all the year's recruits, but only those that are there on 1 January have a stock weight.
    """
    cohorts = structure.cohorts
    seasons = structure.seasons
    spawning = seasons[structure.spawning_season - 1]
    earlier = sum(season.length for season in seasons[: structure.spawning_season - 1])

    def spawning_seasons_f() -> Array:
        efforts = structure.last_efforts[structure.spawning_season - 1]
        return structure.selection_in(spawning, cohorts) * efforts[:, None, None]

    def of_catch(table: str, share: Callable[[Array], Array | float] = lambda retention: 1.0) -> Array:
        counted = weighed = np.zeros(1)
        for season, efforts in zip(seasons, structure.last_efforts, strict=True):
            per_effort = structure.selection_in(season, cohorts) * share(season.retention)
            counted = counted + f_of_fleets(per_effort, efforts)
            weighed = weighed + f_of_fleets(per_effort * getattr(season, table), efforts)
        fish = cohorts + 1e-100  # With next to none everywhere, an empty age still gets the mean by the fleets' F.
        total = (counted * fish).sum(axis=0)
        mean = divide((weighed * fish).sum(axis=0), total)
        if total.all():
            return mean
        plain = sum(getattr(each, table).mean(axis=(0, 1)) for each in seasons) / len(seasons)
        return np.where(total > 0, mean, plain)

    def stock_weight() -> Array:
        present = structure.in_january
        return mean_over(seasons[0].stock_weight, present) * divide(present.sum(axis=0), cohorts.sum(axis=0), 1.0)

    variables = {
        "numbers": lambda: cohorts.sum(axis=0),
        "stock_weight": stock_weight,
        "m": lambda: mean_over(sum(each.m for each in seasons[1:]) + seasons[0].m, cohorts),
        "maturity": lambda: structure.mean_maturity(structure.maturity),
        "spawning_weight": lambda: mean_over(structure.weight_of_spawners, cohorts * structure.maturity),
        "selection": lambda: structure.last_f * level_of_selection(structure, layout),
    }
    if structure.has_discards:
        variables["retention"] = lambda: of_catch("retention")
        variables["landings_weight"] = lambda: of_catch("landings_weight", lambda retention: retention)
        variables["discards_weight"] = lambda: of_catch("discards_weight", lambda retention: 1 - retention)
    else:
        variables["catch_weight"] = lambda: of_catch("landings_weight")
    if earlier or structure.m_before_spawning.any():
        variables["m_before_spawning"] = lambda: (
            earlier + spawning.length * mean_over(structure.m_before_spawning, cohorts)
        )
    if structure.is_fished_before_spawning:
        variables["f_before_spawning"] = lambda: (
            earlier + spawning.length * mean_over(structure.f_before_spawning, spawning_seasons_f() * cohorts)
        )
    return variables


def level_of_selection(structure: Structure, layout: Layout) -> Array:
    """The multiple of the last efforts that the pooled selection stands for. As in a plain stock, its Fbar is 1."""
    return divide(np.ones(1), layout.fbar(structure.last_f), otherwise=1.0)


def highest_level(structure: Structure, layout: Layout, fbar: Array) -> Array:
    """The multiple of the last efforts at which the part that is fished hardest has this Fbar."""
    return divide(fbar, layout.fbar(structure.last_f_by_part.swapaxes(0, 1)).max(axis=0))


def realised_variables(year: FishedYear, expected: Callable[[str], Array]) -> dict[str, Array]:
    """Those with which a plain stock, at the year's pooled F, has exactly its catch, survivors and SSB."""
    structure = year.structure
    numbers = structure.numbers.sum(axis=0)
    numbers[0] = year.recruits
    found = {"numbers": numbers, "m": year.pooled("m")}
    caught = year.pooled("catch_numbers")
    for part in ("landings", "discards") if structure.has_discards else ("catch",):
        count = year.pooled(f"{part}_numbers")
        tonnes = sum(each.at_age(each.tables.weights[part]) for each in year.seasons)
        found[f"{part}_weight"] = np.where(count > 0, divide(tonnes, count), expected(f"{part}_weight"))
        if part == "landings":
            found["retention"] = np.where(caught > 0, divide(count, caught).clip(max=1), expected("retention"))
    dying = expected("m_before_spawning") * found["m"] + expected("f_before_spawning") * year.pooled("f")
    spawners = numbers * expected("maturity") * np.exp(-dying)
    exact = divide(year.spawners.sum(axis=0), spawners)
    return found | {"spawning_weight": np.where(spawners > 0, exact, expected("spawning_weight"))}


def at_level(
    structure: Structure, layout: Layout, quantity: str, target: Array, first: Array, highest: Array
) -> tuple[FishedYear, Array]:
    """The year in which the last efforts, all times one level, meet a 'catch', 'landings' or 'fbar'; and the capped."""
    years: list[FishedYear] = []

    def measure(level: Array) -> Array:
        years[:] = [year := at_efforts(structure, layout, structure.last_efforts * level)]
        return layout.fbar(year.pooled("f")) if quantity == "fbar" else year.tonnes(quantity).sum(axis=(0, 1))

    capped = solve_level(measure, target, first, highest).capped
    return years[0], capped


def split_like(structure: Structure, layout: Layout, name: str, wanted: Array, level: Array) -> FishedYear:
    """The year with a pooled `f` or `catch_numbers` at age. Within each age the fleets keep their last proportions."""

    def pressure(values: Array, year: FishedYear) -> Array:
        """Something like an F, so that it follows the effort closely."""
        if name == "f":
            return values
        numbers = year.structure.cohorts.sum(axis=0)
        return -np.log1p(-np.minimum(divide(values * np.exp(year.pooled("m") / 2), numbers), _MOST_TAKEN))

    efforts = structure.last_efforts * level
    ones = np.ones((layout.ages.size, 1))
    factor = np.where(wanted > 0, 1.0, 0.0)
    for _ in range(_MOST_ROUNDS):
        year = at_efforts(structure.changed("selection", ones, factor), layout, efforts)
        ratio = divide(pressure(wanted, year), pressure(year.pooled(name), year), otherwise=1.0)
        is_moving = (np.abs(ratio - 1) > _CLOSE).any(axis=0)
        if not is_moving.any():
            break
        factor = factor * np.where(is_moving, ratio, 1.0)
    return year
