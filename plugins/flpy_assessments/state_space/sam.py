"""The keys of a SAM configuration. Whatever it sets that the model lacks is refused by name."""

from typing import Any, TypeVar

import numpy as np

from flpy import InputError, SamConfiguration
from flpy.dynamics import Array
from flpy_assessments.data import CATCH, Data
from flpy_assessments.state_space.keys import FleetKeys, Key, Keys, catch_coverage, first_rows

T = TypeVar("T")
_READ = (
    "minAge maxAge maxAgePlusGroup keyLogFsta corFlag keyLogFpar keyQpow keyVarF keyVarLogN keyVarObs obsCorStruct "
    "keyCorObs stockRecruitmentModelCode noScaledYears keyScaledYears keyParScaledYA fbarRange keyBiomassTreat"
)
# Settings that may only have the values with which they do nothing.
_IDLE = {
    "obsLikelihoodFlag": ("LN",),
    "fixVarToWeight fracMixF fracMixN fracMixObs logNMeanAssumption initState": ("0",),
    "stockWeightModel catchWeightModel matureModel mortalityModel": ("0",),
    "predVarObsLink keyVarLogP keyXtraSd constRecBreaks": ("-1", "NA"),
}
# Keys of the models of weights, maturity and M, which are idle.
_OF_IDLE_MODELS = (
    "keyStockWeightMean keyStockWeightObsVar keyCatchWeightMean keyCatchWeightObsVar keyMatureMean keyMortalityMean "
    "keyMortalityObsVar"
)
_CURVES = {0: "random-walk", 1: "ricker", 2: "beverton-holt"}


class Settings:
    """A configuration's values, under keys in any letter case."""

    def __init__(self, configuration: SamConfiguration) -> None:
        self._words = {key.lower(): [w for row in rows for w in row] for key, rows in configuration.settings.items()}
        idle = {key: values for keys, values in _IDLE.items() for key in keys.lower().split()}
        known = f"{_READ} {_OF_IDLE_MODELS}".lower().split()
        for key in configuration.settings:
            allowed = idle.get(key.lower(), ())
            if key.lower() not in known and (wrong := [w for w in self.words(key) if _plain(w) not in allowed]):
                cure = f"only {' or '.join(allowed)} is" if allowed else "remove it, if SAM does not need it"
                raise _error(key, f"is {wrong[0]}, which is not supported; {cure}")

    def words(self, key: str) -> list[str]:
        return self._words.get(key.lower(), [])

    def numbers(self, key: str, shape: tuple[int, ...]) -> Array | None:
        """None if the key is absent or empty. NA is -1."""
        if not (words := [_plain(word).replace("NA", "-1") for word in self.words(key)]):
            return None
        if wrong := [word for word in words if not word.removeprefix("-").isdecimal()]:
            raise _error(key, f"must be whole numbers, but has '{wrong[0]}'")
        if len(words) != np.prod(shape):
            raise _error(key, f"has {len(words)} values, where the data need {' x '.join(map(str, shape))}")
        return np.array([max(-1, int(word)) for word in words]).reshape(shape)

    def number(self, key: str) -> int | None:
        values = self.numbers(key, (1,))
        return None if values is None else int(values[0])


def _plain(word: str) -> str:
    return word.upper().removesuffix(".0")


def _error(key: str, problem: str) -> InputError:
    return InputError(problem, f"configuration.{key}")


def _choice(key: str, value: Any, choices: dict[Any, T]) -> T:
    if value not in choices:
        supported = ", ".join(f"{code} ({meaning})" for code, meaning in choices.items())
        raise _error(key, f"is {value}, which is not supported; the choices are {supported}")
    return choices[value]


def sam_keys(settings: Settings, data: Data, defaults: Keys) -> Keys:
    """A key that the configuration lacks keeps its default."""
    ages = data.ages.size
    fleets = 1 + len(data.names)
    f = defaults.f
    if (table := settings.numbers("keyLogFsta", (fleets, ages))) is not None:
        if (table[1:] >= 0).any() or not (table[0] >= 0).any():
            raise _error("keyLogFsta", "must have states of F in its first row alone, as there is one catch fleet")
        f = tuple(np.where(table[0] < 0, -1, np.searchsorted(np.unique(table[0][table[0] >= 0]), table[0])).tolist())
    if (stray := (data.catch > 0).any(axis=0) & (np.array(f) < 0)).any():
        raise _error("keyLogFsta", f"has no F at age {data.ages[stray][0]}, which has catches")
    firsts = first_rows(f)
    table = settings.numbers("keyVarF", (fleets, ages))
    n_sd = settings.numbers("keyVarLogN", (ages,))
    correlation = settings.number("corFlag")
    curve = settings.number("stockRecruitmentModelCode")
    own = [defaults.fleets[0]._replace(coverage=catch_coverage(f)), *defaults.fleets[1:]]
    return Keys(
        f=f,
        f_sd=_needed("keyVarF", (0,) * len(firsts) if table is None else table[0, firsts]),
        f_correlation=_choice("corFlag", 2 if correlation is None else correlation, {0: "none", 1: "common", 2: "ar1"}),
        n_sd=defaults.n_sd if n_sd is None else _needed("keyVarLogN", n_sd),
        recruitment=_choice("stockRecruitmentModelCode", curve or 0, _CURVES),
        fleets=tuple(_fleet(settings, each, (CATCH, *data.names).index(each.name), (fleets, ages)) for each in own),
        scaling=_scaling(settings, ages),
    )


def _needed(key: str, values: Any) -> Key:
    if min(values, default=0) < 0:
        raise _error(key, "has -1 or NA at an age that needs a parameter")
    return tuple(map(int, values))


def _fleet(settings: Settings, default: FleetKeys, row: int, shape: tuple[int, int]) -> FleetKeys:
    coverage = default.coverage

    def own(key: str, otherwise: Key, steps: bool = False) -> Key:
        table = settings.numbers(key, (shape[0], shape[1] - steps))
        return otherwise if table is None else tuple(table[row, coverage.first : coverage.last + 1 - steps].tolist())

    structures = settings.words("obsCorStruct") or ["ID"] * shape[0]
    if len(structures) != shape[0]:
        raise _error("obsCorStruct", f"has {len(structures)} values, for {shape[0]} fleets")
    correlation = _choice("obsCorStruct", structures[row].upper(), {"ID": "none", "AR": "ar1", "US": "unstructured"})
    follows = default.follows
    treatments = settings.numbers("keyBiomassTreat", shape[:1])
    if coverage.is_biomass and treatments is not None:
        follows = _choice("keyBiomassTreat", treatments[row], {0: "ssb", 1: "catch", 5: "biomass"})
    none = (-1,) * coverage.width
    return default._replace(
        follows=follows,
        catchability=own("keyLogFpar", default.catchability) if row else none,
        power=own("keyQpow", none) if row else none,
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
        raise _error("noScaledYears", f"is {count}, but keyScaledYears or keyParScaledYA is empty")
    return tuple(zip(years.tolist(), map(tuple, keys.tolist()), strict=True))
