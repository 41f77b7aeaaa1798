"""Faulty rules are caught by the right check, and sound ones pass in whatever style they are written."""

import dataclasses
import functools
import random
import threading

import attrs
import numpy as np
import pytest
import xarray as xr

import flpy
from flpy.testing import Case, ContractError, Replicate, as_tests, check


@attrs.frozen
class SlidingRate:
    rate: float = 0.3
    trigger: float = 45_000

    def advise(self, perceived):
        return self.rate * (perceived.ssb / self.trigger).clip(max=1) * perceived.biomass(min_age=4)


@attrs.frozen
class GapAtTheTrigger:
    trigger: float = 37_123

    def advise(self, perceived):
        ssb = perceived.ssb
        return xr.where(ssb > self.trigger, 900.0, xr.where(ssb < self.trigger, 100.0, np.nan))


class Latching:
    first = None

    def advise(self, perceived):
        self.first = float(perceived.ssb[0]) if self.first is None else self.first
        return perceived.ssb.clip(max=self.first)


class Locked:
    def __init__(self):
        self.lock = threading.Lock()

    def advise(self, perceived):
        return 0.1 * perceived.ssb


def halves_in_place(perceived):
    ssb = perceived.ssb
    ssb *= 0.5
    return ssb


def overwrites(perceived):
    perceived.ssb.values = 0.5 * perceived.ssb.values
    return perceived.ssb


def fills_the_index(perceived):
    index = perceived.indices["biomass"].index
    index.values[np.isnan(index.values)] = 0
    return index.mean("year")


def reseeds(perceived):
    np.random.seed(1)  # noqa: NPY002
    return perceived.ssb * np.random.random()  # noqa: NPY002


def runs_away(perceived, context):
    context.memory["calls"] = context.memory.get("calls", 0) + 1
    return perceived.ssb * (4 - context.memory["calls"])


def latest_index(perceived):
    return perceived.indices["spring"].index.isel(year=-1, drop=True)


FAULTY = {
    "zero over zero": (lambda p: p.ssb / p.biomass() * 100, "gives_a_finite_tac"),
    "negative when low": (lambda p: 0.5 * (p.ssb - 5), "gives_a_finite_tac"),
    "negative in a narrow band": (lambda p: xr.where(abs(p.ssb / 7e5 - 1) < 0.1, -1.0, 1.0), "gives_a_finite_tac"),
    "overflow": (lambda p: np.exp(p.ssb / 1e6), "gives_a_finite_tac"),
    "over the last tac": (lambda p: (p.ssb + 1) / p.last_tac, "gives_a_finite_tac"),
    "over age": (lambda p: (p.numbers / p.numbers["age"]).sum("age"), "gives_a_finite_tac"),
    "gap at the trigger": (GapAtTheTrigger(), "gives_a_finite_tac"),
    "if": (lambda p: p.ssb if p.ssb > 100 else 0, "gives_a_finite_tac"),
    "at age": (lambda p: p.numbers, "gives_a_finite_tac"),
    "no return": (lambda p: None, "gives_a_finite_tac"),
    "missing survey": (latest_index, "gives_a_finite_tac"),
    "this year's catch": (lambda p: p.stock.catch.sel(year=p.year), "gives_a_finite_tac"),
    "next year's survey": (lambda p: p.indices["a"].index.sel(year=p.year + 1), "gives_a_finite_tac"),
    "late": (runs_away, "gives_a_finite_tac"),
    "relabelled": (lambda p: xr.DataArray(p.ssb.values, {"replicate": range(p.ssb.size)}), "gives_a_finite_tac"),
    "bare": (lambda p: 0.2 * p.ssb.values, "keeps_labels"),
    "unlabelled": (lambda p: xr.DataArray(p.ssb.values, dims="replicate"), "keeps_labels"),
    "in place": (halves_in_place, "leaves_inputs_unchanged"),
    "overwritten": (overwrites, "leaves_inputs_unchanged"),
    "index filled": (fills_the_index, "leaves_inputs_unchanged"),
    "numpy's generator": (lambda p: p.ssb * np.random.random(), "draws_only_from_streams"),  # noqa: NPY002
    "python's generator": (lambda p: p.ssb * random.random(), "draws_only_from_streams"),
    "reseeded": (reseeds, "draws_only_from_streams"),
    "unseeded": (lambda p: p.ssb * np.random.default_rng().random(), "is_repeatable"),
    "state": (Latching(), "is_repeatable"),
    "own seed": (lambda p: p.ssb * np.random.default_rng(1).random(p.ssb.size), "treats_replicates_apart"),
    "mean": (lambda p: p.ssb.clip(max=p.ssb.mean()), "treats_replicates_apart"),
    "first": (lambda p: 0.1 * float(p.ssb[0]), "treats_replicates_apart"),
    "any": (lambda p: 0 * p.ssb if (p.ssb < 50).any() else p.ssb, "treats_replicates_apart"),
    "lock": (Locked(), "survives_pickling"),
}


@pytest.mark.slow
@pytest.mark.parametrize(("rule", "name"), FAULTY.values(), ids=FAULTY)
def test_a_faulty_rule_is_caught(rule, name):
    with pytest.raises(ContractError) as caught:
        check(rule, examples=2)
    assert caught.value.check == name
    assert len(caught.value.case.replicates) <= 2


@pytest.mark.parametrize(
    ("rule", "terms", "name"),
    [
        (lambda p: latest_index(p).fillna(0), {"lag": 1}, "keeps_to_its_lag"),
        (lambda p: p.stock.catch.sel(year=p.year - 1), {"lag": 2}, "keeps_to_its_lag"),
        (lambda p: xr.where(p.ssb > 9000, 0.2, 0.3) * p.ssb, {"monotone": True}, "never_falls_as_the_stock_grows"),
        (lambda p: p.ssb.clip(0.8 * p.last_tac, 1.21 * p.last_tac), {"max_increase": 0.2}, "bounds_the_change"),
        (SlidingRate(), {"scales": True}, "scales_with_units"),
        (SlidingRate(), {"max_decrease": 0.5}, "bounds_the_change"),
        (SlidingRate(), {"ages": (0, 2)}, "gives_a_finite_tac"),
    ],
)
def test_a_broken_promise_is_caught(rule, terms, name):
    with pytest.raises(ContractError) as caught:
        check(rule, only=name, **terms)
    assert caught.value.check == name


@dataclasses.dataclass
class InNumpy:
    rate: float = 0.2

    def advise(self, perceived):
        ssb, biomass = perceived.ssb.values, perceived.biomass().values
        return perceived.label(np.where(biomass > 0, self.rate * ssb**2 / biomass, 0))


class Callable:
    def __call__(self, perceived, context):
        context.memory["total"] = context.memory.get("total", 0) + perceived.ssb
        context.record("total", context.memory["total"])
        if (perceived.ssb == 0).any():
            context.record("empty", perceived.ssb == 0)
        return 0.01 * context.memory["total"] * np.exp(0.1 * context.normal("noise"))


def two_surveys(perceived):
    at_age = perceived.indices["autumn"].index.sel(age=[2, 3]).sum("age")
    return (at_age + perceived.indices["cpue"].index).sel(year=slice(perceived.year - 2, None)).mean("year")


SOUND = {
    "dataclass": InNumpy(),
    "callable": Callable(),
    "partial": functools.partial(lambda p, rate: np.minimum(rate * p.ssb, 5000), rate=0.1),
    "number": lambda p: 1000,
    "young age": lambda p: p.numbers.sel(age=1),
    "old age": lambda p: p.biomass(min_age=19),
    "list by age": lambda p: (p.numbers * xr.DataArray([1, 2, 3, 4, 5], dims="age")).sum("age"),
    "surveys": two_surveys,
    "any survey": lambda p: sum(each.index.mean("year") for each in p.indices.values()),
    "long memory": lambda p: p.stock.recruitment.sel(year=p.year - 25, drop=True),
    "forecast": lambda p: p.project(f=0.2).project(f=0.2).catch,
}


@pytest.mark.slow
@pytest.mark.parametrize("rule", SOUND.values(), ids=SOUND)
def test_a_sound_rule_passes(rule):
    assert check(rule, examples=4) is None


test_one_line_gives_a_test_for_each_check = as_tests(SlidingRate(), monotone=True, scales=True, in_tonnes="trigger")


def test_the_message_shows_the_smallest_case_and_replays_it():
    def rule(perceived):
        return (perceived.ssb - 60_000).where(perceived.last_tac == 0, 1.0)

    with pytest.raises(ContractError) as caught:
        flpy.testing.check(rule)
    assert caught.value.case == Case(replicates=[Replicate(last_tac=0.0)])
    message = str(caught.value)
    assert "finite TAC of zero or more" in message
    assert "replicate 0: SSB 10,000 t, last TAC 0 t" in message
    with pytest.raises(ContractError, match="TAC = -50000"):
        exec("\n".join(line.strip() for line in message.splitlines()[-2:]), {"rule": rule})


@pytest.mark.parametrize(("component", "message"), [(SlidingRate, "make one with"), (3, "is not a component")])
def test_what_is_no_component_is_refused(component, message):
    with pytest.raises(flpy.InputError, match=message):
        check(component)
