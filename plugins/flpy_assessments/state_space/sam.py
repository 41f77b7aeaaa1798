"""Which ages and fleets share each parameter, by the keys of a SAM configuration."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import attrs
import numpy as np

from flpy import Index, Stock
from flpy_assessments.data import CATCH, Data
from flpy_assessments.state_space.keys import FleetKeys, Key, Keys, catch_coverage, first_rows
from flpy_assessments.state_space.sam_settings import CURVES, F_CORRELATIONS, FOLLOWS, Settings, key_error

T = TypeVar("T")


def _choice(key: str, value: Any, choices: dict[Any, T]) -> T:
    if value not in choices:
        supported = ", ".join(f"{code} ({meaning})" for code, meaning in choices.items())
        raise key_error(key, f"is {value}, which is not supported; the choices are {supported}")
    return choices[value]


def sam_keys(settings: Settings, data: Data, defaults: Keys) -> Keys:
    """A key that the configuration lacks keeps its default."""
    ages = data.ages.size
    fleets = 1 + len(data.names)
    f = defaults.f
    if (table := settings.numbers("keyLogFsta", (fleets, ages))) is not None:
        if (table[1:] >= 0).any() or not (table[0] >= 0).any():
            raise key_error("keyLogFsta", "must have states of F in its first row alone, as there is one catch fleet")
        f = tuple(np.where(table[0] < 0, -1, np.searchsorted(np.unique(table[0][table[0] >= 0]), table[0])).tolist())
    if (stray := (data.catch > 0).any(axis=0) & (np.array(f) < 0)).any():
        raise key_error("keyLogFsta", f"has no F at age {data.ages[stray][0]}, which has catches")
    firsts = first_rows(f)
    table = settings.numbers("keyVarF", (fleets, ages))
    n_sd = settings.numbers("keyVarLogN", (ages,))
    correlation = settings.number("corFlag")
    curve = settings.number("stockRecruitmentModelCode")
    own = [defaults.fleets[0]._replace(coverage=catch_coverage(f)), *defaults.fleets[1:]]
    return Keys(
        f=f,
        f_sd=_needed("keyVarF", (0,) * len(firsts) if table is None else table[0, firsts]),
        f_correlation=F_CORRELATIONS[2 if correlation is None else correlation],
        n_sd=defaults.n_sd if n_sd is None else _needed("keyVarLogN", n_sd),
        recruitment=CURVES[curve or 0],
        fleets=tuple(_fleet(settings, each, (CATCH, *data.names).index(each.name), (fleets, ages)) for each in own),
        scaling=_scaling(settings, ages),
    )


def _needed(key: str, values: Any) -> Key:
    if min(values, default=0) < 0:
        raise key_error(key, "has -1 or NA at an age that needs a parameter")
    return tuple(map(int, values))


def _fleet(settings: Settings, default: FleetKeys, row: int, shape: tuple[int, int]) -> FleetKeys:
    coverage = default.coverage

    def own(key: str, otherwise: Key, steps: bool = False) -> Key:
        table = settings.numbers(key, (shape[0], shape[1] - steps))
        return otherwise if table is None else tuple(table[row, coverage.first : coverage.last + 1 - steps].tolist())

    structures = settings.words("obsCorStruct") or ["ID"] * shape[0]
    if len(structures) != shape[0]:
        raise key_error("obsCorStruct", f"has {len(structures)} values, for {shape[0]} fleets")
    correlation = _choice("obsCorStruct", structures[row].upper(), {"ID": "none", "AR": "ar1", "US": "unstructured"})
    follows = default.follows
    treatments = settings.numbers("keyBiomassTreat", shape[:1])
    if coverage.is_biomass and treatments is not None:
        follows = _choice("keyBiomassTreat", treatments[row], FOLLOWS)
    none = (-1,) * coverage.width
    return default._replace(
        follows=follows,
        catchability=own("keyLogFpar", default.catchability) if row else none,
        power=own("keyQpow", none) if row and follows in ("numbers", "ssb") else none,
        sd=_needed("keyVarObs", own("keyVarObs", default.sd[:1] * coverage.width)),
        correlation=correlation if coverage.width > 1 else "none",
        distance=_needed("keyCorObs", own("keyCorObs", none[1:], steps=True)) if correlation == "ar1" else (),
    )


def _scaling(settings: Settings, ages: int) -> tuple[tuple[int, Key], ...]:
    if not (count := settings.number("noScaledYears")):
        return ()
    years = settings.numbers("keyScaledYears", (count,))
    keys = settings.numbers("keyParScaledYA", (count, ages))
    if years is None or keys is None:
        raise key_error("noScaledYears", f"is {count}, but keyScaledYears or keyParScaledYA is empty")
    return tuple(zip(years.tolist(), map(tuple, keys.tolist()), strict=True))


def _what_each_follows(settings: Settings, indices: Mapping[str, Index]) -> Iterator[tuple[int, str, str | None]]:
    """The row and the name of each index of biomass, and what it measures."""
    if (treatments := settings.numbers("keyBiomassTreat", (1 + len(indices),))) is not None:
        for row, (name, index) in enumerate(indices.items(), 1):
            if "age" not in index.data.dims:
                yield row, name, FOLLOWS.get(treatments[row])


def at_their_times(settings: Settings, stock: Stock, indices: Mapping[str, Index]) -> Mapping[str, Index]:
    """The indices of total biomass (keyBiomassTreat 5) that see all ages later than 1 January, as at their timing."""
    timed = {}
    for _, name, follows in _what_each_follows(settings, indices):
        index = indices[name]
        if follows == "biomass" and index.biomass_ages is None and any(index.timing or ()):
            timed[name] = attrs.evolve(index, biomass_ages=(int(stock.ages[0]), int(stock.ages[-1])))
    return timed


def idle_powers(settings: Settings, stock: Stock, indices: Mapping[str, Index]) -> Iterator[str]:
    """Notes on the powers that SAM ignores."""
    if (powers := settings.numbers("keyQpow", (1 + len(indices), stock.ages.size))) is None:
        return
    if (powers[0] >= 0).any():
        yield "keyQpow has no effect on the catch at age, as in SAM."
    for row, name, follows in _what_each_follows(settings, indices):
        if follows in ("catch", "biomass") and powers[row, 0] >= 0:
            yield f"{name}: keyQpow has no effect, as SAM gives no power to an index of the total {follows}."
