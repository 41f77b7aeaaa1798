"""Where nothing was caught, discarded or alive, a weight or a maturity may be anything: totals, surveys and fits."""

import numpy as np
import pytest
from hypothesis import example, given, settings

import flpy_standard as standard
from identities.components import DRAWS, assert_same, fitted_models, loop, stock_of
from toys import seen_by_rule
from untidy import EVERYTHING, History, histories

ANYTHING = (0.0, np.nan, 99.0)


def totals(stock):
    names = ["ssb", "catch", *["landings", "discards"] * ("landings_numbers" in stock)]
    found = {name: getattr(stock, name) for name in names}
    return found | {"biomass": stock.biomass(), "large fish": stock.biomass(min_length=45)}


@example(history=EVERYTHING)
@settings(max_examples=DRAWS // 2)
@given(histories(oldest="plus group"))
def test_a_stocks_totals_are_those_of_its_fish(history):
    for value in ANYTHING:
        assert_same(totals(stock_of(history, value)), totals(stock_of(history)))


def test_the_mortality_of_fish_that_do_not_spawn_is_not_needed_for_the_ssb():
    stock = stock_of(History(fished_before_spawning=True, zero_recruits=2020, assessment_year=False))
    spawns = stock["numbers"] * stock["maturity"] > 0
    blank = stock.replace(f=stock["f"].where(spawns), m=stock["m"].where(spawns))
    np.testing.assert_allclose(blank.ssb, stock.ssb.fillna(-1))


def test_ages_that_are_not_caught_spawn_without_an_f():
    stock = stock_of(History(fished_before_spawning=True, assessment_year=False)).replace(first_catch_age=3)
    is_caught = stock.data["age"] >= 3
    blank, zero = (stock.replace(f=stock["f"].where(is_caught, value)) for value in (np.nan, 0.0))
    np.testing.assert_allclose(blank.ssb, zero.ssb.fillna(-1))


@pytest.mark.parametrize("value", [0.0, np.nan, 99.0])
@pytest.mark.parametrize("survey", [{"timing": 0.5}, {"spawning": True}], ids=["biomass", "ssb"])
def test_a_survey_of_biomass_sees_only_fish(survey, value):
    history = History(zero_recruits=2017, fished_before_spawning=True)

    def index(stock):
        surveys = {"survey": standard.Survey(biomass=True, **survey)}
        pipeline = loop(stock).replace({"observation.surveys": surveys})
        return seen_by_rule(pipeline, years=1)[0].indices["survey"].index

    np.testing.assert_allclose(index(stock_of(history, value)), index(stock_of(history)).fillna(-1))


@pytest.mark.parametrize("model", fitted_models(), ids=repr)
def test_the_weight_of_no_catch_moves_no_fit(model):
    history = History(years=15, closed_years=(2018,), empty_age=True, discards="some years")

    def fitted(value):
        stock = stock_of(history, value)
        errors = np.exp(0.15 * np.random.default_rng(1).standard_normal(stock["f"].shape))
        caught = {name: stock[name] * errors for name in ("catch_numbers", "landings_numbers", "discards_numbers")}
        fit = model.component.fit(stock.replace(**caught), history.indices(), errors=False)
        assert fit.converged
        return {"ssb": fit.stock.ssb, "fbar": fit.stock.fbar, "catch": fit.stock.catch}

    wanted = fitted(None)
    for value in ANYTHING:
        assert_same(fitted(value), wanted, rtol=1e-4)
