"""Splitting a stock into fleets, sexes, areas or seasons changes nothing, and no fish are lost between them."""

import functools
import itertools

import attrs
import numpy as np
import pytest
from hypothesis import example, given, settings

import flpy
import flpy_standard as standard
from flpy_standard import Allocation, Gear
from identities.components import DRAWS, assert_same, only, outcome, stock_of
from untidy import EVERYTHING, History, histories

RECRUITMENT = standard.Lognormal(standard.HockeyStick(10_000, 30_000), sd=0.5, rho=0.3)
MOVEMENT = flpy.Table({"area": ["north", "south"], "to_area": ["south", "north"], "share": [0.3, 0.1]})
TOTALS = ("ssb", "catch", "fbar", "recruitment", "biomass", "advice", "numbers_at_age", "f_at_age")
SPLITS = {
    "fleets": {"fleets": {"trawl": Gear(), "line": Gear()}},
    "sexes": {"sexes": {"F": 0.4, "M": 0.6}},
    "areas": {"areas": {"north": 0.3, "south": 0.7}, "movement": MOVEMENT},
    "seasons": {"seasons": 4},
}
ALL_SPLITS = {name: value for split in SPLITS.values() for name, value in split.items()}


def loop(operating, fishery):
    return flpy.Pipeline(
        operating=operating,
        observation=standard.PerfectObservation(),
        assessment=standard.Shortcut(sd=0.2, covers_forecast=False),
        rule=standard.ConstantF(0.3),
        fishery=fishery,
        first_tac=4000,
    )


def with_even_spawning(stock):
    """With seasons, spawning has one time of year, by which as much of F has passed as of M."""
    return stock.replace(f_before_spawning=0.4) if "f_before_spawning" in stock else stock


def assert_as_plain(stock, split, fishery, **shared):
    plain = outcome(loop(standard.AgeStructured(stock, RECRUITMENT, **shared), standard.Baranov(sd=0.1)))
    found = outcome(loop(standard.Structured(stock=stock, recruitment=RECRUITMENT, **split, **shared), fishery))
    assert_same(found, {name: plain[name] for name in TOTALS}, rtol=1e-7)


def has_one_answer(history):
    """Unknown first recruits of age 0 follow last year's F in the plain model, and the usual F in this one."""
    return history.assessment_year or history.first_age > 0 or not history.fished_before_spawning


def for_untidy_histories(test):
    """The most untidy one, and some at random."""
    test = example(history=EVERYTHING)(given(history=histories().filter(has_one_answer))(test))
    return settings(max_examples=DRAWS // 2, phases=["explicit", "generate"])(test)


@pytest.mark.slow
@for_untidy_histories
def test_fleets_sexes_and_areas_that_are_alike_give_the_plain_stock(history):
    split = SPLITS["fleets"] | SPLITS["sexes"] | SPLITS["areas"]
    assert_as_plain(stock_of(history), split, standard.Fleets(sd=0.1))


@for_untidy_histories
def test_seasons_at_one_f_give_the_plain_stock(history):
    assert_as_plain(with_even_spawning(stock_of(history)), SPLITS["seasons"], standard.Baranov(sd=0.1))


def test_processes_act_on_parts_that_are_alike_as_on_the_plain_stock():
    processes = {
        "survival": standard.SurvivalNoise(0.1),
        "weights": standard.WeightYearFactor(0.1, 0.5),
        "immigrants": standard.Immigration(age=3, numbers=2000),
        "selection": standard.SelectionNoise(0.2),
    }
    assert_as_plain(stock_of(History(discards="always")), ALL_SPLITS, standard.Baranov(sd=0.1), processes=processes)


def test_a_start_within_the_history_is_that_of_the_plain_stock():
    assert_as_plain(stock_of(History(discards="always")), SPLITS["fleets"], standard.Fleets(sd=0.1), first_year=2020)


def test_closed_years_and_cells_without_fish_have_no_say():
    history = History(closed_years=(2024,), assessment_year=False, discards="some years", zero_recruits=2022)
    assert_as_plain(stock_of(history, np.nan), SPLITS["fleets"], standard.Fleets(sd=0.1))


@functools.cache
def unlike_parts(stock):
    """Fleets, sexes, areas and seasons that all differ, with recruits in the second season."""
    biology = flpy.Table({"sex": ["M"], "m": [0.35]})
    fleets = {
        "trawl": Gear(area="north", retention=[0.2, 0.5, 0.9, 1, 1, 1], discard_survival=0.3, creep=0.02),
        "line": Gear(selection=[0, 0, 0.1, 0.2, 0.3, 0.3], seasons=(2, 3), biomass_power=0.05),
    }
    parts = SPLITS["sexes"] | SPLITS["areas"] | {"seasons": (0.2, 0.5, 0.3), "recruit_season": 2, "spawning_season": 1}
    return standard.Structured(
        stock=stock, recruitment=RECRUITMENT, fleets=fleets, biology=biology, m_per="year", spawners="females", **parts
    )


@attrs.frozen
class Watched:
    """A fishery that keeps each year's removals."""

    fishery: object
    years: list = attrs.field(factory=list)

    def fish(self, population, quota, context):
        self.years.append(flpy.call(self.fishery.fish, population, quota, context=context))
        return self.years[-1]


@for_untidy_histories
def test_fish_are_conserved_over_fleets_seasons_and_areas(history):
    watched = Watched(standard.Fleets(sd=0.2))
    found = outcome(loop(unlike_parts(stock_of(history)), watched))
    for removals in watched.years:
        seasons = removals.detail.seasons
        entered = removals.population.structure.numbers.sum(axis=0)
        entered[0] = removals.recruits.values
        died = sum((each.tables.m * each.alive).sum(axis=0) for each in seasons)
        left = removals.array("survivors") + removals.array("catch_numbers") + died
        np.testing.assert_allclose(left, entered, rtol=1e-12, atol=1e-9)
        plain = flpy.Removals(removals.pooled, removals.f)
        for name in ("catch", "landings", "ssb", "survivors"):
            np.testing.assert_allclose(getattr(plain, name), getattr(removals, name), rtol=1e-9, err_msg=name)
    for removals, following in itertools.pairwise(watched.years):
        survivors = removals.array("survivors")[: None if history.oldest != "true age" else -1]
        np.testing.assert_allclose(following.population.structure.numbers.sum(axis=(0, 1)), survivors.sum(axis=0))
    totals = {name: found[f"{name}_by_fleet"].sum(axis=1) for name in ("catch", "landings", "discards", "fbar")}
    assert_same(found, totals | {"ssb": found["ssb_by_area"].sum(axis=1)})


def test_a_replicate_alone_is_the_same_as_among_others():
    fishery = standard.Fleets(fleets={"line": Allocation(sd=0.3)})
    stock = stock_of(EVERYTHING)
    is_known = (stock.data["year"] < 2024) | (stock.data["replicate"] != 2)  # Its recent years are others too.
    stock = stock.replace(landings_weight=stock["landings_weight"].where(is_known))
    together = outcome(loop(unlike_parts(stock), fishery))
    alone = outcome(loop(unlike_parts(only(stock, 2)), fishery), replicates=[2])
    assert_same(alone, {name: values[..., 2:] for name, values in together.items()}, rtol=1e-8)
