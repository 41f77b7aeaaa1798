"""The values in a SAM configuration. Whatever SAM would use, and the model lacks, is refused by name."""

from collections.abc import Iterator

import numpy as np

from flpy import InputError, SamConfiguration
from flpy.dynamics import Array

CURVES = {0: "random-walk", 1: "ricker", 2: "beverton-holt"}
F_CORRELATIONS = {0: "none", 1: "common", 2: "ar1"}
FOLLOWS = {0: "ssb", 1: "catch", 5: "biomass"}
_CHOICES = {"stockrecruitmentmodelcode": CURVES, "corflag": F_CORRELATIONS}
_READ = (
    "minAge maxAge maxAgePlusGroup keyLogFsta corFlag keyLogFpar keyQpow keyVarF keyVarLogN keyVarObs obsCorStruct "
    "keyCorObs stockRecruitmentModelCode noScaledYears keyScaledYears keyParScaledYA fbarRange keyBiomassTreat"
)
# Settings that may only have the values with which they do nothing.
_IDLE = {
    "obsLikelihoodFlag": ("LN",),
    "fracMixF fracMixN fracMixObs logNMeanAssumption initState": ("0",),
    "stockWeightModel catchWeightModel matureModel mortalityModel": ("0",),
    "predVarObsLink keyVarLogP keyXtraSd": ("-1", "NA"),
}
# Keys that act only through what is refused: weights of observations, recruitment code 3, and biology as processes.
_OF_IDLE_MODELS = (
    "keyStockWeightMean keyStockWeightObsVar keyCatchWeightMean keyCatchWeightObsVar keyMatureMean keyMortalityMean "
    "keyMortalityObsVar fixVarToWeight constRecBreaks"
)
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


class Settings:
    """A configuration's values, under keys in any letter case. As in SAM, a key that is not known is `ignored`."""

    def __init__(self, configuration: SamConfiguration) -> None:
        self._words = {key.lower(): [w for row in rows for w in row] for key, rows in configuration.settings.items()}
        idle = _by_key(_IDLE)
        known = {*f"{_READ} {_OF_IDLE_MODELS}".lower().split(), *idle}
        self.ignored = [key for key in configuration.settings if key.lower() not in known]
        lacking = _lacking_additions(configuration)
        for key in configuration.settings:
            if (allowed := idle.get(key.lower())) and (wrong := self._other_than(key, allowed)):
                lacking.append((key, f"is {wrong[0]}, which is not supported; only {' or '.join(allowed)} is"))
            if (choices := _CHOICES.get(key.lower())) and (wrong := self._other_than(key, tuple(map(str, choices)))):
                supported = ", ".join(f"{code} ({meaning})" for code, meaning in choices.items())
                lacking.append((key, f"is {wrong[0]}, which is not supported; the choices are {supported}"))
        if lacking:
            (key, problem), *others = lacking
            more = f". Not supported either: {', '.join(name for name, _ in others)}" * bool(others)
            raise key_error(key, problem + more)

    def _other_than(self, key: str, allowed: tuple[str, ...]) -> list[str]:
        return [word for word in self.words(key) if _plain(word) not in allowed]

    @property
    def ignored_in_use(self) -> list[str]:
        """Those of the ignored keys that may be meant to do something."""
        idle = _by_key(_OF_OTHER_VERSIONS)
        return [key for key in self.ignored if self._other_than(key, idle.get(key.lower(), ()))]

    def notes(self) -> Iterator[str]:
        """On the keys that do nothing."""
        if self.ignored:
            yield f"These keys of the configuration were ignored: {', '.join(self.ignored)}."
        if self._other_than("fixVarToWeight", ("0",)):
            yield "fixVarToWeight has no effect, as no observation has a weight."
        if self._other_than("constRecBreaks", ("-1", "NA")):
            yield "constRecBreaks has no effect with this stockRecruitmentModelCode."

    def words(self, key: str) -> list[str]:
        return self._words.get(key.lower(), [])

    def numbers(self, key: str, shape: tuple[int, ...]) -> Array | None:
        """None if the key is absent or empty. NA is -1."""
        if not (words := [_plain(word).replace("NA", "-1") for word in self.words(key)]):
            return None
        if wrong := [word for word in words if not word.removeprefix("-").isdecimal()]:
            raise key_error(key, f"must be whole numbers, but has '{wrong[0]}'")
        if len(words) != np.prod(shape):
            raise key_error(key, f"has {len(words)} values, where the data need {' x '.join(map(str, shape))}")
        return np.array([max(-1, int(word)) for word in words]).reshape(shape)

    def number(self, key: str) -> int | None:
        values = self.numbers(key, (1,))
        return None if values is None else int(values[0])


def _plain(word: str) -> str:
    return word.upper().removesuffix(".0")


def key_error(key: str, problem: str) -> InputError:
    return InputError(problem, f"configuration.{key}")


def _lacking_additions(configuration: SamConfiguration) -> list[tuple[str, str]]:
    held = ", ".join(dict.fromkeys(name for name, _, _ in configuration.fixed))
    additions = {
        "weights": f"weights for {len(configuration.weights)} observations (weights.csv)",
        "fixed": f"fixed or shared values of {held} (fixed.csv)",
        "tags": f"{len(configuration.tags)} rows of tags (tag.dat)",
        "component_fleets": "indices of spawning components (component_fleets.csv)",
    }
    given = {key: words for key, words in additions.items() if getattr(configuration, key)}
    return [(key, f"has {words}, which the state-space model cannot fit yet") for key, words in given.items()]
