"""Which ages and fleets share each parameter, by the plain settings."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from flpy import Index, InputError
from flpy.dynamics import Array
from flpy_assessments.data import CATCH, Coverage, Data, on_years
from flpy_assessments.state_space.catches import Catches, one_catch, split_catch
from flpy_assessments.state_space.design import Wishes
from flpy_assessments.state_space.keys import CAUGHT, FisheryKeys, FleetKeys, Key, Keys, ProcessKeys, catch_coverage
from flpy_assessments.state_space.settings import Fleet, Groups, Smoothing

_PER_FLEET = 1000


def plain_wishes(model: Any, data: Data) -> Wishes:
    """`model` is a `StateSpace`."""
    catches = one_catch(data)
    if model.catch_fleets:
        catches = split_catch(data, {name: fleet.data for name, fleet in model.catch_fleets.items()})
    keys = plain_keys(model, data, catches)
    weights = {}
    notes = []
    for fleet in keys.fleets:
        settings, key = _settings_of(model, fleet.name)
        if fleet.follows in (CAUGHT, "numbers") and settings.follows != Fleet().follows:
            notes.append(f"{key}.follows has no effect, as that fleet's values are numbers at age.")
        if (table := settings.weights or settings.variances) is not None:
            weights[fleet.name] = _on_cells(table, fleet, data, f"{key}.{fleet.weighting}")
    return Wishes(keys, catches, weights, () if model.tags is None else model.tags.rows, notes)


def plain_keys(model: Any, data: Data, catches: Catches) -> Keys:
    fisheries: list[FisheryKeys] = []
    f_sd: list[int] = []
    for number, name in enumerate(catches.fisheries):
        fishery, sd = _fishery(model, name, data.ages, np.nansum(catches.numbers[name], axis=0) > 0, len(f_sd))
        fisheries.append(fishery)
        f_sd += [number * _PER_FLEET + each for each in sd]
    coverages = {each.name: catch_coverage(np.array(each.f) >= 0) for each in fisheries}
    coverages |= {name: series.coverage for name, series in data.surveys.items()}
    fleets = [
        fleet_keys(name, coverage, *_settings_of(model, name), number, data)
        for number, (name, coverage) in enumerate(coverages.items())
    ]
    components = [fleet for fleet in fleets if fleet.follows == "component"]
    n_groups = tuple(data.ages[:2].tolist()) if model.n_sd_groups is None else model.n_sd_groups
    return Keys(
        fisheries=tuple(fisheries),
        f_sd=tuple(f_sd),
        n_sd=grouped(data.ages, n_groups, "n_sd_groups"),
        recruitment=model.recruitment,
        fleets=tuple(_like_the_first(fleet, components[0]) if fleet in components else fleet for fleet in fleets),
        scaling=tuple((year, (year,) * data.ages.size) for year in sorted(set(model.scaled_years))),
        breaks=breaks_within(model.recruitment_breaks, data),
        f_outliers=model.f_outliers,
        n_outliers=(model.n_outliers,) * data.ages.size if model.n_outliers else (),
        processes=tuple(_processes(model.smoothed, catches, data.ages)),
        share_sd=tuple(range(len(components) - 1)),
        shared=tuple(map(tuple, model.shared)),
    )


def _settings_of(model: Any, name: str) -> tuple[Fleet, str]:
    """A fleet's settings, and their key."""
    if name == CATCH:
        return model.catch, CATCH
    if name in model.catch_fleets:
        return model.catch_fleets[name], f"catch_fleets.{name}"
    return model.surveys.get(name, Fleet()), f"surveys.{name}"


def _fishery(model: Any, name: str, ages: Array, is_caught: Array, first_state: int) -> tuple[FisheryKeys, Key]:
    """With the keys of the sd of each of its states."""

    def setting(key: str) -> tuple[Any, str]:
        own = getattr(model.catch_fleets.get(name), key, None)
        return (getattr(model, key), key) if own is None else (own, f"catch_fleets.{name}.{key}")

    states = np.full(ages.size, -1)
    states[is_caught] = first_state + np.array(grouped(ages[is_caught], *setting("f_groups")))
    fishery = FisheryKeys(name, tuple(states.tolist()), setting("f_correlation")[0])
    return fishery, grouped(ages[fishery.first_rows], *setting("f_sd_groups"))


def fleet_keys(name: str, coverage: Coverage, fleet: Fleet, key: str, number: int, data: Data) -> FleetKeys:
    ages = data.ages_of(coverage)
    none = (-1,) * coverage.width
    is_catch = name not in data.names

    def own(setting: str, ages: Array = ages) -> Key:
        return tuple(number * _PER_FLEET + each for each in grouped(ages, getattr(fleet, setting), f"{key}.{setting}"))

    if is_catch and (fleet.catchability_groups is not None or fleet.power_ages):
        raise InputError("has no catchability and no power; remove those settings", key)
    follows = CAUGHT if is_catch else _follows(fleet, coverage, key)
    if follows not in (CAUGHT, "numbers") and (fleet.sd_link_groups or fleet.extra_sd_years or fleet.outliers):
        raise InputError("sd_link_groups, extra_sd_years and outliers are for a fleet at age; remove them", key)
    powers = zip(ages.tolist(), own("power_ages"), strict=True)
    links = zip(ages.tolist(), own("sd_link_groups"), strict=True)
    extra_ages = ages.tolist() if fleet.extra_sd_ages is None else fleet.extra_sd_ages
    _check_ages(extra_ages, ages, f"{key}.extra_sd_ages")
    return FleetKeys(
        name=name,
        coverage=coverage,
        follows=follows,
        catchability=none if is_catch else own("catchability_groups"),
        power=tuple(each if age in fleet.power_ages else -1 for age, each in powers),
        sd=own("sd_groups"),
        correlation=fleet.correlation if ages.size > 1 else "none",
        distance=own("correlation_groups", ages[:-1]) if fleet.correlation == "ar1" else (),
        link=tuple(each if age >= min(fleet.sd_link_groups) else -1 for age, each in links if fleet.sd_link_groups),
        extra_sd=tuple((year, int(age - ages[0]), number) for year in fleet.extra_sd_years for age in extra_ages),
        weighting="variances" if fleet.variances else "weights" if fleet.weights else "none",
        outliers=fleet.outliers,
    )


def _follows(fleet: Fleet, coverage: Coverage, key: str) -> str:
    if fleet.follows == "component":
        if coverage.is_biomass:
            raise InputError("'component' needs an index whose ages are its periods", f"{key}.follows")
        return fleet.follows
    return fleet.follows if coverage.is_biomass else "numbers"


def _like_the_first(fleet: FleetKeys, first: FleetKeys) -> FleetKeys:
    """The shares stand between SSB and a component, so all components and periods have one catchability and power."""
    width = fleet.coverage.width
    return fleet._replace(catchability=first.catchability[:1] * width, power=first.power[:1] * width)


def _processes(smoothed: dict[str, Smoothing], catches: Catches, ages: Array) -> Iterator[ProcessKeys]:
    for variable, smoothing in smoothed.items():
        firsts = tuple(ages.tolist()) if smoothing.mean_groups is None else smoothing.mean_groups
        mean = grouped(ages, firsts, f"smoothed.{variable}.mean_groups")
        sd = () if variable == "maturity" else grouped(ages, smoothing.sd_groups, f"smoothed.{variable}.sd_groups")
        for number, fishery in enumerate(catches.fisheries if variable == "catch_weight" else [""]):
            own_mean, own_sd = (tuple(number * _PER_FLEET + key for key in keys) for keys in (mean, sd))
            yield ProcessKeys(variable, own_mean, own_sd, smoothing.links_plus_group, fishery)


def breaks_within(breaks: Any, data: Data) -> tuple[int, ...]:
    """A level that begins after the last year, as in a peel, has no recruits to tell of it."""
    return tuple(sorted({int(year) for year in breaks if year < data.years[-1]}))


def _on_cells(table: Index, fleet: FleetKeys, data: Data, key: str) -> Array:
    """A table without ages holds for every age."""
    values = table.index
    if "replicate" in values.dims:
        raise InputError("cannot have replicates; select one", key)
    by_year = on_years(values.values, values["year"].values, data.years)
    if "age" not in values.dims:
        return np.repeat(by_year[:, None], fleet.coverage.width, axis=1)
    if fleet.coverage.is_biomass:
        raise InputError("has ages, but the index has none", key)
    own = values["age"].values
    if fleet.follows == "component":
        own = own - own[0] + data.ages[0]
    return on_years(by_year.T, own, data.ages_of(fleet.coverage)).T


def grouped(ages: Array, firsts: Groups | None, key: str) -> Key:
    """The group of each age. Without `firsts`, each has its own, but the last two share one."""
    if firsts is None:
        return tuple(min(row, max(ages.size - 2, 0)) for row in range(ages.size))
    _check_ages(firsts, ages, key)
    return tuple((np.searchsorted(sorted({*firsts, *ages[:1].tolist()}), ages, side="right") - 1).tolist())


def _check_ages(given: Any, ages: Array, key: str) -> None:
    if wrong := [age for age in given if age not in ages]:
        raise InputError(f"age {wrong[0]} is not among {', '.join(map(str, ages))}; choose from those", key)
