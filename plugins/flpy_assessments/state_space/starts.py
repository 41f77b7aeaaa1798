"""Starting values for the state-space model, from a rough history of the stock."""

from typing import Any

import numpy as np

from flpy.dynamics import Array
from flpy_assessments.data import Data
from flpy_assessments.guesses import History
from flpy_assessments.state_space.biology import first_field
from flpy_assessments.state_space.design import Design
from flpy_assessments.state_space.equations import Equations
from flpy_assessments.state_space.keys import CAUGHT, FleetKeys, Key, Numbering
from flpy_assessments.state_space.parameters import USUAL_SD

_LEAST_F = 1e-5


def parameters(design: Design, data: Data, guess: History, equations: Equations) -> dict[str, Any]:
    """By block, for those that depend on the scale of the data."""
    keys, numbering = design.keys, equations.catalogue.numbering
    surveys = [fleet for fleet in keys.fleets if fleet.follows != CAUGHT]
    logs = [(fleet.catchability, np.log(design.values[fleet.name] / _met(fleet, data, guess))) for fleet in surveys]
    found = {
        "catchability": np.exp(_means(numbering["catchability"], logs)),
        "rmax": np.exp(np.log(guess.numbers[:, 0]).mean()) * (1 + (keys.recruitment == "beverton-holt")),
        "curve_ssb": float(np.median(guess.ssb(data) + 1e-9)),
    }
    if keys.components:
        found |= _of_components(design, data, guess, found["catchability"], numbering)
    for variable in {process.variable for process in keys.processes}:
        tables = zip(keys.processes, design.biology, strict=True)
        fields = [(each.mean, first_field(variable, table)) for each, table in tables if each.variable == variable]
        found[f"{variable}_mean"] = _means(numbering[f"{variable}_mean"], fields)
    return found


def _of_components(
    design: Design, data: Data, guess: History, catchability: Array, numberings: dict[str, Numbering]
) -> dict[str, Any]:
    """Each period's mean ratio to SSB gives its share, their sum the catchability, and their spread the sd."""
    fleets = design.keys.components
    ratios = [filled(design.values[each.name] / (guess.ssb(data)[:, None] + 1e-9)) for each in fleets]
    means = [np.exp(np.log(each).mean(axis=0)) for each in ratios]
    catchability = np.append(catchability, 1.0)
    places = numberings["catchability"].places([each.catchability[0] for each in fleets])
    catchability[places] = sum(each.sum() for each in means)
    periods = np.concatenate([np.log(each[1:] / each[0]) for each in means])
    spreads = [
        (each.sd, np.log(design.values[each.name] / mean / guess.ssb(data)[:, None]) ** 2)
        for each, mean in zip(fleets, means, strict=True)
    ]
    variances = _means(numberings["observation_sd"], spreads)
    sd = np.where(variances > 0, np.sqrt(variances), USUAL_SD)
    return {"catchability": catchability[:-1], "period_logit": periods, "observation_sd": sd}


def _met(fleet: FleetKeys, data: Data, guess: History) -> Array:
    """Roughly what an index follows."""
    if fleet.follows == "numbers":
        return guess.numbers[:, fleet.coverage.rows]
    if fleet.follows == "fbar":
        size = data.fbar(guess.f)
    elif fleet.follows == "total-numbers":
        size = guess.numbers.sum(axis=1)
    elif fleet.follows == "exploitable-biomass":
        size = (guess.numbers * guess.f * data.catch_weight).sum(axis=1) / (guess.f.sum(axis=1) + 1e-9)
    else:
        size = data.biomass_seen(fleet.coverage, *guess)
    return size[:, None] + 1e-9


def _means(numbering: Numbering, tables: list[tuple[Key, Array]]) -> Array:
    """The mean of the columns that have each key."""
    sums, counts = np.zeros((2, len(numbering.labels) + 1))
    for keys, values in tables:
        np.add.at(sums, numbering.places(keys), np.nansum(values, axis=0))
        np.add.at(counts, numbering.places(keys), (~np.isnan(values)).sum(axis=0))
    return (sums / np.maximum(counts, 1))[:-1]


def log_f(design: Design, guess: History) -> Array:
    """Over (year, state). Each fishery has its share of the catch."""
    tables = []
    for fishery, share in zip(design.keys.fisheries, design.shares, strict=True):
        f = guess.partial_f.get(fishery.name, guess.f * share)
        tables.append(f[:, fishery.first_rows])
    return np.log(np.hstack(tables).clip(_LEAST_F))


def filled(values: Array) -> Array:
    """With the geometric mean of its age in each blank."""
    logs = np.log(values)
    means = np.nansum(logs, axis=0) / np.maximum((~np.isnan(logs)).sum(axis=0), 1)
    return np.where(np.isnan(values), np.exp(means), values)
