"""Catches and surveys as the draws of a fit describe them, and what had to be assumed for that."""

from typing import Any, NamedTuple

import attrs
import numpy as np
import xarray as xr

import flpy_standard as standard
from flpy import Fit, Index, labelled_array
from flpy.dynamics import Array
from flpy_assessments.data import CATCH, Data
from flpy_assessments.problem import LEAST_SD, Problem, Sampled
from flpy_assessments.schedules import infer_schedule

_NEAR_FLOOR = 10 * LEAST_SD
_FEWEST_FOR_SD = 3  # Years with values.
_FEWEST_FOR_RHO = 5  # Likewise.
_RECENT = 5  # An age that so many surveys in a row have lacked is no longer reported.
_USUAL_CATCH_SD = 0.1
_USUAL_SURVEY_SD = 0.3


@attrs.frozen
class InferredSampling(standard.Sampling):
    """Sampling, with `notes` on what was inferred or assumed."""

    notes: tuple[str, ...] = ()


class _Fleet(NamedTuple):
    """A fleet at the best estimate and in each draw; and the ages at which the data do not determine its sd."""

    best: Sampled
    drawn: list[Sampled]
    is_unknown: Array


def sampling_of(fit: Fit, problem: Problem, theta: Array, replicates: Array) -> InferredSampling:
    data = problem.data
    fleets = _fleets(fit, problem, theta)
    notes = list(getattr(problem, "notes_on_the_future", ()))
    for name, fleet in fleets.items():
        if fleet.is_unknown.any():
            fleets[name], note = _with_stand_in(name, fleets, data)
            notes.append(note)
    surveys = {}
    for name in data.names:
        if name in data.surveys:
            surveys[name], note = _survey(name, fleets[name], fit, data, replicates)
        else:  # It keeps its place, as a configuration may count on that.
            surveys[name] = standard.Survey(last_year=0)
            note = f"The index {name} has no values, and gets none."
        notes.append(note)
    if CATCH not in fleets:
        notes.append("The model takes the catch to be exact, so from-fit sampling gives it no error.")
        return InferredSampling(surveys=surveys, notes=tuple(notes))
    best, drawn, _ = fleets[CATCH]
    rows = slice(best.first, best.first + best.sd.size)
    sd = np.zeros((len(drawn), data.ages.size))
    sd[:, rows] = [each.sd for each in drawn]
    correlation = np.tile(np.eye(data.ages.size), (len(drawn), 1, 1))
    correlation[:, rows, rows] = [each.correlation for each in drawn]
    return InferredSampling(
        catch_sd=at_age(sd, data.ages, replicates),
        surveys=surveys,
        catch_constant=getattr(fit.model, "catch_constant", 0.0),
        catch_correlation=at_age(correlation, data.ages, replicates),
        notes=tuple(notes),
    )


def at_age(values: Any, ages: Array, replicates: Array) -> xr.DataArray:
    """Vectors or matrices over ages, one for each replicate."""
    dims = ("age", "other_age")[: np.ndim(values[0])]
    return labelled_array(np.array(values), {"replicate": replicates} | dict.fromkeys(dims, ages))


def _fleets(fit: Fit, problem: Problem, theta: Array) -> dict[str, _Fleet]:
    working = fit.data["working"].values
    is_free = ~fit.data["fixed"].values.astype(bool)
    drawn = [problem.fleets(each, with_expected=False) for each in theta]
    # Models share sds between ages and fleets in their own ways. A nudge shows which parameters each sd rests on.
    by_free = problem.fleets(working + 0.01 * is_free, with_expected=False)
    by_undetermined = problem.fleets(working + 0.01 * fit.data["undetermined"].values, with_expected=False)
    fleets = {}
    for name, best in problem.fleets(working).items():
        if name != CATCH and name not in problem.data.names:  # Several catch fleets are simulated as one.
            continue
        is_estimated = by_free[name].sd != best.sd
        is_undetermined = by_undetermined[name].sd != best.sd
        is_doubtful = is_undetermined | (best.sd < _NEAR_FLOOR) | (_years_with_values(best) < _FEWEST_FOR_SD)
        is_unknown = is_estimated & is_doubtful & _is_seen(best)
        fleets[name] = _Fleet(best, [each[name] for each in drawn], is_unknown)
    return fleets


def _years_with_values(fleet: Sampled) -> int:
    return int((~np.isnan(fleet.observed)).any(axis=1).sum())


def _is_seen(fleet: Sampled) -> Array:
    return np.asarray((~np.isnan(fleet.observed)).any(axis=0))


def _with_stand_in(name: str, fleets: dict[str, _Fleet], data: Data) -> tuple[_Fleet, str]:
    """An unknown sd is at least the median of the known ones: those of the catch, or those of all surveys."""
    best, drawn, is_unknown = fleets[name]
    peers = [each for other, each in fleets.items() if (other == CATCH) == (name == CATCH)]
    known = np.concatenate([each.best.sd[~each.is_unknown & _is_seen(each.best)] for each in peers])
    sd = float(np.median(known)) if known.size else _USUAL_CATCH_SD if name == CATCH else _USUAL_SURVEY_SD
    is_kept = np.outer(~is_unknown, ~is_unknown) | np.eye(is_unknown.size, dtype=bool)
    drawn = [
        each._replace(sd=np.maximum(each.sd, sd * is_unknown), correlation=each.correlation * is_kept) for each in drawn
    ]
    subject, key = ("the catch", "catch_sd") if name == CATCH else (f"the index {name}", f"surveys.{name}.sd")
    ages = "" if is_unknown.all() else f" at ages {_listed(data.ages[best.first + np.flatnonzero(is_unknown)])}"
    source = "the median of the known ones" if known.size else "an assumed value"
    note = (
        f"The data do not determine the sd of {subject}{ages}. From-fit sampling gives it independent errors with an "
        f"sd of at least {sd:.2f}, {source}, unless its {key} is set."
    )
    return _Fleet(best, drawn, is_unknown), note


def _survey(name: str, fleet: _Fleet, fit: Fit, data: Data, replicates: Array) -> tuple[standard.Survey, str]:
    best, drawn, is_unknown = fleet
    coverage, values = data.surveys[name]
    ages = data.ages_of(coverage)
    rows = np.flatnonzero(~np.isnan(values).all(axis=1))
    span = slice(rows[0], rows[-1] + 1)
    real = xr.DataArray(values[span], {"year": data.years[span], "age": ages})
    timing = fit.indices[name].timing
    schedule = infer_schedule(data.years[rows], fit.assessment_year, None if timing is None else sum(timing) / 2)
    missing = ages[np.isnan(values[rows[-_RECENT:]]).all(axis=0) | ~_is_seen(best)].tolist()
    settings: dict[str, Any] = {
        key: at_age([getattr(each, key) for each in drawn], ages, replicates) for key in ("catchability", "power", "sd")
    }
    if best.has_ages:
        settings |= {
            "ages": (int(ages[0]), int(ages[-1])),
            "plus_group": coverage.plus_group,
            "timing": coverage.timing,
            "age_correlation": at_age([each.correlation for each in drawn], ages, replicates),
            "missing_ages": tuple(missing),
            "observed": Index(real),
        }
    else:
        settings = {key: each.isel(age=0, drop=True) for key, each in settings.items()}
        settings |= {"biomass": True, "spawning": best.follows == "ssb", "observed": Index(real.isel(age=0, drop=True))}
        if coverage.summed:
            first, last = data.ages[list(coverage.summed)].tolist()
            settings |= {"spawning": False, "ages": (first, last), "timing": coverage.timing}
            if best.selection is not None:
                settings["selection"] = at_age(
                    [each.selection for each in drawn], np.arange(first, last + 1), replicates
                )
    if best.follows not in ("numbers", "ssb", "biomass"):
        settings["follows"] = best.follows
    has_rho = _years_with_values(best) >= _FEWEST_FOR_RHO and not is_unknown[_is_seen(best)].all()
    rho = _yearly_rho(best, min(schedule.every)) if has_rho else 0.0
    survey = standard.Survey(constant=best.constant[-1].tolist(), rho=rho, **schedule._asdict(), **settings)
    lacking = f", and without ages {_listed(missing)}" * bool(missing and schedule.last_year is None)
    note = f"Judged by its data, the index {name} {schedule.in_words()}{lacking}."
    return survey, note


def _yearly_rho(fleet: Sampled, interval: int) -> float:
    """An AR(1) error has the correlation rho^n between surveys n years apart."""
    between = fleet.correlation_over(interval)
    return between if interval == 1 else max(between, 0.0) ** (1 / interval)


def _listed(ages: Any) -> str:
    return ", ".join(map(str, ages))
