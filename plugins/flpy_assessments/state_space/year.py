"""One year of the stock, as symbols, from that year's states and data."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import casadi

from flpy_assessments import equations
from flpy_assessments.data import Data
from flpy_assessments.state_space.densities import logistic
from flpy_assessments.state_space.keys import Keys

_BIOLOGY = ("m", "fecundity", "f_before_spawning", "stock_weight")
_PARTS_OF_FECUNDITY = ("maturity", "spawning_weight", "m_before_spawning")


class Year(NamedTuple):
    """Rows over ages. `partial_f` and `catch_weights` have one for each fishery."""

    log_numbers: Any
    log_f: Any  # Of the states.
    share_logits: Any  # Of the spawning components after the first.
    partial_f: list[Any]
    f: Any
    m: Any
    fecundity: Any
    f_before_spawning: Any
    stock_weight: Any
    catch_weights: list[Any]

    @property
    def z(self) -> Any:
        return self.f + self.m

    def f_of(self, places: tuple[int, ...]) -> Any:
        """The sum of some fisheries' F."""
        return sum(self.partial_f[place] for place in places)

    @property
    def ssb(self) -> Any:
        return equations.spawning_biomass(self.log_numbers, self.f, self.fecundity, self.f_before_spawning)


def picked(row: Any, places: Sequence[int], otherwise: float) -> Any:
    """A row of the entries at these places. A negative place stands for `otherwise`."""
    if min(places, default=-1) < 0:
        row = casadi.horzcat(row, otherwise)
    return row[:, [max(place, -1) for place in places]]


def fishes_before_spawning(data: Data) -> bool:
    """If not, SSB is free of F, which takes two thirds off the derivatives of whatever follows SSB."""
    return bool(data.f_before_spawning.any())


class Layout:
    """A year's states are log N at age, log F, the components' logits, and each table of biology that is smoothed.

    Its data are the `tables`, then the catch weights of each fishery, each at every age.
    """

    def __init__(self, keys: Keys, data: Data) -> None:
        self.keys = keys
        self.ages = data.ages.size
        self.plus_group = data.plus_group
        self.fbar_rows = data.fbar_rows
        self.fishes_before_spawning = fishes_before_spawning(data)
        self.recruit_age = int(data.ages[0])
        sizes = [self.ages, len(keys.f_sd), len(keys.share_sd), *[self.ages] * len(keys.processes)]
        ends = list(itertools.accumulate(sizes, initial=0))
        self.numbers, self.f, self.shares, *self.processes = itertools.starmap(slice, itertools.pairwise(ends))
        self.width = ends[-1]
        self.tables = _BIOLOGY + _PARTS_OF_FECUNDITY * bool(keys.processes)
        self.data_width = self.ages * (len(self.tables) + len(keys.fisheries))

    def year(self, x: Any, d: Any) -> Year:
        keys = self.keys
        states = x.T
        rows = casadi.horzsplit(d.T, self.ages)[: self.data_width // self.ages]
        tables = dict(zip(self.tables, rows, strict=False))
        catch_weights = dict(zip((each.name for each in keys.fisheries), rows[len(self.tables) :], strict=True))
        for process, place in zip(keys.processes, self.processes, strict=True):
            smooth = logistic(states[:, place]) if process.variable == "maturity" else casadi.exp(states[:, place])
            if process.fishery:
                catch_weights[process.fishery] = smooth
            else:
                tables[process.variable] = smooth
            if process.variable == "stock_weight":
                tables["spawning_weight"] = smooth
        if not self.fishes_before_spawning:
            tables["f_before_spawning"] = 0
        if keys.processes:
            surviving = casadi.exp(-tables["m_before_spawning"] * tables["m"])
            tables["fecundity"] = tables["maturity"] * tables["spawning_weight"] * surviving
        log_f = states[:, self.f]
        f = casadi.exp(log_f)
        partial_f = [picked(f, fishery.f, otherwise=0) for fishery in keys.fisheries]
        return Year(
            log_numbers=states[:, self.numbers],
            log_f=log_f,
            share_logits=states[:, self.shares],
            partial_f=partial_f,
            f=sum(partial_f[1:], partial_f[0]),
            catch_weights=list(catch_weights.values()),
            **{name: tables[name] for name in _BIOLOGY},
        )

    def fbar(self, year: Year) -> Any:
        first, end = self.fbar_rows
        return casadi.sum2(year.f[:, first:end]) / (end - first)
