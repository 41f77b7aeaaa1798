"""The data, the configuration, the weights and the fixed values within a fit that SAM made and R stored."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from flpy._errors import InputError, under_key
from flpy.dynamics import Array
from flpy.formats.found import Found, Piece
from flpy.formats.limits import LAST_YEAR, check_limit, check_next_array
from flpy.formats.r.objects import RObject
from flpy.formats.sam import conventions
from flpy.formats.sam.catch_fleets import CatchFleets
from flpy.formats.sam.configuration import Settings
from flpy.objects.index import Index
from flpy.objects.sam_configuration import SamConfiguration

# SAM's `fleetTypes`.
_CATCH, _NUMBERS, _BIOMASS, _TAGS, _COMPONENT, _SUM = 0, 2, 3, 5, 6, 7
_TABLES = {
    "catchMeanWeight": "catch_weight",
    "landMeanWeight": "landings_weight",
    "disMeanWeight": "discards_weight",
    "landFrac": "landed_share",
    "stockMeanWeight": "stock_weight",
    "propMat": "maturity",
    "natMor": "m",
    "propF": "f_before_spawning",
    "propM": "m_before_spawning",
}
_OF_A_FLEET = ("catch_weight", "landings_weight", "discards_weight", "landed_share")
# Those that a user may hold. SAM itself holds some others, which play no part in a fit.
_PARAMETERS = (
    "logFpar logQpow logSdLogFsta logSdLogN logSdLogP logSdLogObs logSdLogTotalObs transfIRARdist sigmaObsParUS "
    "rec_pars rec_loga rec_logb itrans_rho rhop logScale logitReleaseSurvival logitRecapturePhi logAlphaSCB sepFalpha "
    "sepFlogitRho sepFlogSd predVarObs logXtraSd logPhiSW logSdProcLogSW meanLogSW logSdLogSW logPhiCW logSdProcLogCW "
    "meanLogCW logSdLogCW logPhiMO logSdProcLogitMO meanLogitMO logSdMO logPhiNM logSdProcLogNM meanLogNM logSdLogNM"
)


def is_sam_fit(value: RObject) -> bool:
    return "sam" in value.classes


def _numbers(fit: RObject, part: str, name: str) -> Array:
    with under_key(f"{part}${name}"):
        if (value := fit.member(part).member(name)).is_null:
            raise InputError("is missing from the SAM fit; store the whole fit")
        return value.numbers()


def _numbers_if_any(fit: RObject, part: str, name: str) -> Array:
    return _numbers(fit, part, name) if fit.member(part).member(name).is_numeric else np.empty(0)


def _labels(values: Array, what: str, key: str) -> Array:
    """All the years or ages from the first of these to the last."""
    if not (values.size and ((values >= 0) & (values <= LAST_YEAR) & (values == np.round(values))).all()):
        raise InputError(f"is damaged: it has no {what}, or such as cannot be", key)
    check_limit(what, np.ptp(values) + 1, key)
    return np.arange(int(values.min()), int(values.max()) + 1)


class _Observations:
    """SAM keeps all its observations in one long vector, each with its year, fleet and age."""

    def __init__(self, fit: RObject) -> None:
        self.types = _numbers(fit, "data", "fleetTypes").ravel()
        self.logs = _numbers(fit, "data", "logobs").ravel()
        self.labels = _numbers(fit, "data", "aux")
        if self.labels.ndim != 2 or len(self.labels) != self.logs.size or self.labels.shape[1] < 3:
            raise InputError("is damaged: it does not give the year, fleet and age of each observation", "data$aux")
        check_limit("fleets", self.types.size)
        if self.types[:1].tolist() != [_CATCH]:
            raise InputError("must start with the catch, whose type is 0", "data$fleetTypes")
        if others := sorted(set(self.types.tolist()) - {_CATCH, _SUM, _NUMBERS, _BIOMASS, _TAGS, _COMPONENT}):
            raise InputError(f"has a fleet of type {others[0]:g}, which is not supported", "data$fleetTypes")
        ranks = [{_CATCH: 0, _SUM: 2, _TAGS: 3}.get(each, 1) for each in self.types.tolist()]
        if ranks != sorted(ranks) or ranks.count(2) > 1:
            problem = "must have the catch fleets, the surveys, at most one sum fleet and the tags, in that order"
            raise InputError(problem, "data$fleetTypes")

    def fleets(self, *types: int) -> list[int]:
        """Their numbers, from 1."""
        return (np.flatnonzero(np.isin(self.types, types)) + 1).tolist()

    def table(self, fleet: int) -> xr.DataArray:
        is_own = self.labels[:, 1] == fleet
        columns = {"year": self.labels[is_own, 0], "age": self.labels[is_own, 2]}
        if self.types[fleet - 1] == _BIOMASS:
            del columns["age"]
        coords = {name: _labels(values, f"{name}s", f"fleet {fleet}") for name, values in columns.items()}
        shape = [each.size for each in coords.values()]
        check_next_array(int(np.prod(shape)), int(is_own.sum()))
        table = np.full(shape, np.nan)
        with np.errstate(over="ignore"):
            table[tuple(columns[name].astype(int) - coords[name][0] for name in coords)] = np.exp(self.logs[is_own])
        return xr.DataArray(table, coords)


def stock_in_fit(fit: RObject) -> Found:
    """The data that SAM was given. It keeps a catch of zero as missing."""
    observations = _Observations(fit)
    found = Found("SAM fit")
    if (fleets := _catch_fleets(fit, observations)) is None:
        found.pieces.append(Piece("catch_numbers", observations.table(1), "data$logobs"))
    else:
        found.pieces, found.notes = fleets.pieces("data")
    for theirs, ours in _given_tables(fit).items():
        if fleets is None or ours not in _OF_A_FLEET:
            found.pieces.append(Piece(ours, _table(fit, theirs), f"data${theirs}"))
    found.settings = conventions.stock_settings(_settings(fit))
    found.notes.append("These are the data of a stored SAM fit. Its estimates of numbers and F were not read.")
    return found


def _given_tables(fit: RObject) -> dict[str, str]:
    return {theirs: ours for theirs, ours in _TABLES.items() if not fit.member("data").member(theirs).is_null}


def _catch_fleets(fit: RObject, observations: _Observations) -> CatchFleets | None:
    if len(numbers := observations.fleets(_CATCH)) == 1 and not observations.fleets(_SUM):
        return None
    names = {theirs: ours for theirs, ours in _given_tables(fit).items() if ours in _OF_A_FLEET}
    fleets = [
        {"catch_numbers": observations.table(number)}
        | {ours: _table(fit, theirs, number) for theirs, ours in names.items()}
        for number in numbers
    ]
    if not (sums := observations.fleets(_SUM)):
        return CatchFleets(fleets)
    if (key := _numbers(fit, "data", "sumKey")).shape != (observations.types.size,) * 2:
        raise InputError("is damaged: it does not have a row and a column for each fleet", "data$sumKey")
    return CatchFleets(fleets, observations.table(sums[0]), tuple((np.flatnonzero(key[sums[0] - 1] == 1) + 1).tolist()))


def _table(fit: RObject, name: str, fleet: int | None = None) -> xr.DataArray:
    """Later versions of SAM give some tables a third dimension, for the catch fleets."""
    values = _numbers(fit, "data", name)
    if values.ndim == 3 and values.shape[2] >= (fleet or 1):
        if fleet is None and not np.allclose(values, values[..., :1], equal_nan=True):
            raise InputError("differs between the catch fleets, which is not supported", f"data${name}")
        values = values[..., (fleet or 1) - 1]
    dimnames = fit.member("data").member(name).dimnames[:2]
    if values.ndim != 2 or [len(each) for each in dimnames] != list(values.shape):
        raise InputError("must be a table whose rows are named by year, and its columns by age", f"data${name}")
    coords = {}
    for dimension, words in zip(("year", "age"), dimnames, strict=True):
        numbers = np.array([int(word) if word.isdecimal() and len(word) < 5 else -1 for word in words])
        coords[dimension] = _labels(numbers, f"{dimension}s", f"data${name}")
        if not np.array_equal(numbers, coords[dimension]):
            raise InputError(f"must have its {dimension}s in order, with none left out", f"data${name}")
    return xr.DataArray(values, coords)


def indices_in_fit(fit: RObject) -> list[Index]:
    observations = _Observations(fit)
    names = fit.member("data").attribute("fleetNames").strings()
    is_span = not fit.member("data").member("sampleTimesStart").is_null
    keys = ("sampleTimesStart", "sampleTimesEnd") if is_span else ("sampleTimes", "sampleTimes")
    start, end = (_numbers(fit, "data", key).ravel() for key in keys)
    if not start.size == end.size == observations.types.size:
        raise InputError("is damaged: it does not give a time for each fleet", f"data${keys[0]}")
    surveys = []
    for fleet in observations.fleets(_NUMBERS, _BIOMASS, _COMPONENT):
        name = names[fleet - 1].strip() if fleet <= len(names) else ""
        timing = (start[fleet - 1], end[fleet - 1]) if start[fleet - 1] >= 0 else None
        with under_key(f"fleet {fleet}", separator=", "):
            surveys.append(Index(observations.table(fleet), name or f"fleet {fleet}", timing))
    oldest = int(observations.table(1)["age"][-1])
    others, catches = len(observations.fleets(_SUM, _TAGS)), len(observations.fleets(_CATCH))
    return conventions.with_plus_groups(surveys, _settings(fit), oldest, others, catches)


def configuration_in_fit(fit: RObject) -> SamConfiguration:
    observations = _Observations(fit)
    if fit.member("data").member("corList").items():
        problem = "gives the correlations of some observations (the attributes cov, cov-weight or cor)"
        raise InputError(f"{problem}, which the state-space model cannot fit", "data$corList")
    if not (settings := _settings(fit)):
        raise InputError("is missing from the SAM fit; store the whole fit", "conf")
    fleets = _catch_fleets(fit, observations)
    return SamConfiguration(
        settings,
        weights=tuple(_weights(fit, observations)),
        fixed=tuple(_fixed(fit)),
        tags=tuple(_tags(fit, observations)),
        component_fleets=tuple(observations.fleets(_COMPONENT)),
        **({} if fleets is None else fleets.settings()),
    )


def stored_likelihood(fit: RObject) -> float | None:
    """The negative log-likelihood that SAM reached."""
    values = _numbers_if_any(fit, "opt", "objective").ravel()
    return float(values[0]) if values.size == 1 else None


def _settings(fit: RObject) -> Settings:
    """As SAM would write them in a model.cfg."""
    return {key: _words(value) for key, value in fit.member("conf").items() if key}


def _words(value: RObject) -> list[list[str]]:
    if not value.is_numeric:
        return [value.strings()] if value.strings() else []
    numbers = value.numbers()
    levels: dict[float, str] = dict(enumerate(value.attribute("levels").strings(), 1))
    rows = numbers.reshape(len(numbers) if numbers.ndim > 1 else 1, -1).tolist() if numbers.size else []
    return [["NA" if np.isnan(each) else levels.get(each, f"{each:.15g}") for each in row] for row in rows]


def _weights(fit: RObject, observations: _Observations) -> Iterator[tuple[int, int, int, float]]:
    weights = _numbers_if_any(fit, "data", "weight").ravel()
    if weights.size not in (0, observations.logs.size):
        raise InputError("is damaged: it does not have a value for each observation", "data$weight")
    for row in np.flatnonzero(~np.isnan(weights)):
        year, fleet, age = np.nan_to_num(observations.labels[row, :3], nan=-1)
        yield int(fleet), int(year), int(age), float(weights[row])


def _tags(fit: RObject, observations: _Observations) -> Iterator[tuple[float, ...]]:
    """A tag's further labels are RecaptureY, Yearclass, Nscan, R and Type. Later versions keep them in auxData."""
    if not (fleets := observations.fleets(_TAGS)):
        return
    labels = observations.labels
    if labels.shape[1] == 3 and (more := _numbers_if_any(fit, "data", "auxData")).shape[:-1] == (len(labels),):
        labels = np.hstack([labels, more])
    if labels.shape[1] < 8:
        raise InputError("has tags in a layout that is not supported", "data$aux")
    for row in np.flatnonzero(np.isin(labels[:, 1], fleets)):
        release, _, _, recapture, year_class, scanned, released, kind = labels[row, :8].tolist()
        recaptured = float(np.round(np.exp(np.clip(observations.logs[row], None, 100))))
        yield release, recapture, year_class, scanned, released, recaptured, kind


def _fixed(fit: RObject) -> Iterator[tuple[str, int, Any]]:
    """SAM's `map` lies in an environment, and is not read. But `pl` has all values, and `opt$par` the free ones."""
    free = _numbers(fit, "opt", "par").ravel()
    names = np.array(fit.member("opt").member("par").names)
    for name in _PARAMETERS.split():
        values = _numbers_if_any(fit, "pl", name).ravel()
        own = free[names == name] if names.size == free.size > 0 else free[:0]
        if values.size <= own.size:
            continue
        for index, value in enumerate(values.tolist()):
            if not np.isclose(own, value, rtol=1e-9, atol=0).any():
                yield name, index, value
            elif (values == value).sum() > 1:
                yield name, index, "shared"
