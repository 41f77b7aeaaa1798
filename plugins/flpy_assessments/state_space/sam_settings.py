"""The values in a SAM configuration. Whatever SAM would use, and the model lacks, is refused by name."""

import functools
import math
from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np

from flpy import InputError, SamConfiguration
from flpy.dynamics import Array

T = TypeVar("T")

CURVES = {0: "random-walk", 1: "ricker", 2: "beverton-holt", 3: "constant", 61: "hockey-stick"}
F_CORRELATIONS = {0: "none", 1: "common", 2: "ar1", 3: "separable", 4: "parallel"}
FOLLOWS = {0: "ssb", 1: "catch", 2: "exploitable-biomass", 5: "biomass", 6: "total-numbers", 10: "fbar"}
# For each table of biology: the keys of its model, of its means and of its errors.
PROCESSES = {
    "stock_weight": ("stockWeightModel", "keyStockWeightMean", "keyStockWeightObsVar"),
    "catch_weight": ("catchWeightModel", "keyCatchWeightMean", "keyCatchWeightObsVar"),
    "maturity": ("matureModel", "keyMatureMean", ""),
    "m": ("mortalityModel", "keyMortalityMean", "keyMortalityObsVar"),
}
_SMOOTHING = {0: "data", 1: "smoothed", 2: "smoothed, with a link in the plus group"}
_CHOICES = {
    "stockrecruitmentmodelcode": CURVES,
    "corflag": F_CORRELATIONS,
    "fixvartoweight": {0: "weights", 1: "variances"},
    **{model.lower(): _SMOOTHING for model, _, _ in PROCESSES.values()},
}
_READ = (
    "minAge maxAge maxAgePlusGroup keyLogFsta corFlag keyLogFpar keyQpow keyVarF keyVarLogN keyVarObs obsCorStruct "
    "keyCorObs stockRecruitmentModelCode noScaledYears keyScaledYears keyParScaledYA fbarRange keyBiomassTreat "
    "fixVarToWeight constRecBreaks fracMixF fracMixN fracMixObs predVarObsLink keyVarLogP keyXtraSd "
) + " ".join(key for keys in PROCESSES.values() for key in keys)
# Settings that may only have the values with which they do nothing.
_IDLE = {"obsLikelihoodFlag": ("LN", "NA"), "logNMeanAssumption initState": ("0",)}
_MAY_BE_IDLE = ("predVarObsLink",)  # With no key in it, its size does not matter.
# Keys of other versions of SAM, each with the values that it has when it is not in use.
_OF_OTHER_VERSIONS = {
    "keyLogFmu keyLogFrho keyLogFbound_kappa keyLogFbound_alpha keyLogFbound_tau keyLogFboundTAC_kappa": ("-1", "NA"),
    "keyLogFboundTAC_alpha keyLogFseason keyMatureObsVar keyMortalityCovariate": ("-1", "NA"),
    "mortalityModelMeanStructure": ("-1", "0"),
    "recruitmentAutocorrelation seasonFixedEffect keyScaleMModel recVarScaleDegree": ("0",),
    "isFishingSeason fecundityScaling": ("1",),
    "seasonTimes": ("0", "1"),
    "seasonFirstYear": ("-INF",),
    "hockeyStickCurve": ("20",),
}


def _by_key(table: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    return {key: values for keys, values in table.items() for key in keys.lower().split()}


_IDLE_BY_KEY = _by_key(_IDLE)
_KNOWN = {*_READ.lower().split(), *_IDLE_BY_KEY}


class Settings:
    """A configuration's values, under keys in any letter case. As in SAM, a key that is not known is `ignored`."""

    def __init__(self, configuration: SamConfiguration) -> None:
        self._words = {key.lower(): [w for row in rows for w in row] for key, rows in configuration.settings.items()}
        self.ignored = [key for key in configuration.settings if key.lower() not in _KNOWN]
        self._has_weights = bool(configuration.weights)
        lacking = []
        for key in configuration.settings:
            if (allowed := _IDLE_BY_KEY.get(key.lower())) and (wrong := self._other_than(key, allowed)):
                lacking.append((key, f"is {wrong[0]}, which is not supported; only {allowed[0]} is"))
            if (choices := _CHOICES.get(key.lower())) and (wrong := self._other_than(key, tuple(map(str, choices)))):
                supported = ", ".join(f"{code} ({meaning})" for code, meaning in choices.items())
                lacking.append((key, f"is {wrong[0]}, which is not supported; the choices are {supported}"))
        if lacking:
            (key, problem), *others = lacking
            more = f". Not supported either: {', '.join(name for name, _ in others)}" * bool(others)
            raise key_error(key, problem + more)

    def _other_than(self, key: str, allowed: tuple[str, ...]) -> list[str]:
        return [word for word in dict.fromkeys(self.words(key)) if _plain(word) not in allowed]

    @property
    def ignored_in_use(self) -> list[str]:
        """Those of the ignored keys that may be meant to do something."""
        idle = _by_key(_OF_OTHER_VERSIONS)
        return [key for key in self.ignored if self._other_than(key, idle.get(key.lower(), ()))]

    def notes(self) -> Iterator[str]:
        """On the keys that do nothing."""
        if self.ignored:
            yield f"These keys of the configuration were ignored: {', '.join(self.ignored)}."
        if self._other_than("fixVarToWeight", ("0",)) and not self._has_weights:
            yield "fixVarToWeight has no effect, as no observation has a weight."
        if self._other_than("constRecBreaks", ("-1", "NA")) and self.number("stockRecruitmentModelCode") != 3:
            yield "constRecBreaks has no effect with this stockRecruitmentModelCode."

    def words(self, key: str) -> list[str]:
        return self._words.get(key.lower(), [])

    def numbers(self, key: str, shape: tuple[int, ...]) -> Array | None:
        """None if the key is absent or empty. NA is -1."""
        if not (values := self.all_numbers(key)):
            return None
        if len(values) != math.prod(shape):
            if max(values) < 0 and key in _MAY_BE_IDLE:
                return None
            raise key_error(key, f"has {len(values)} values, where the data need {' x '.join(map(str, shape))}")
        return np.reshape(values, shape)

    def all_numbers(self, key: str) -> list[int]:
        words = [_plain(word).replace("NA", "-1") for word in self.words(key)]
        if wrong := [word for word in words if not word.removeprefix("-").isdecimal()]:
            raise key_error(key, f"must be whole numbers, but has '{wrong[0]}'")
        return [max(-1, int(word)) for word in words]

    def one_or_each(self, key: str, count: int, default: int = 0) -> list[int]:
        """Older versions of SAM have one value for all fleets."""
        return _for_each(key, self.all_numbers(key) or [default], count)

    def shares(self, key: str, count: int) -> tuple[float, ...]:
        """One for each of `count`. A single value holds for all."""
        try:
            values = [float(word) for word in self.words(key)] or [0.0]
        except ValueError:
            values = [np.nan]
        if not all(0 <= value <= 1 for value in values):
            raise key_error(key, f"must be shares from 0 to 1, but is {' '.join(self.words(key))}")
        return tuple(_for_each(key, values, count))

    def number(self, key: str) -> int | None:
        values = self.numbers(key, (1,))
        return None if values is None else int(values[0])


def _for_each(key: str, values: list[T], count: int) -> list[T]:
    if len(set(values)) == 1:
        return values[:1] * count
    if len(values) != count:
        raise key_error(key, f"has {len(values)} values, where the data need 1 or {count}")
    return values


def choice(key: str, value: Any, choices: dict[Any, T]) -> T:
    if value not in choices:
        supported = ", ".join(f"{code} ({meaning})" for code, meaning in choices.items())
        raise key_error(key, f"is {value}, which is not supported; the choices are {supported}")
    return choices[value]


@functools.lru_cache(maxsize=1024)
def _plain(word: str) -> str:
    return word.upper().removesuffix(".0")


def key_error(key: str, problem: str) -> InputError:
    return InputError(problem, f"configuration.{key}")
