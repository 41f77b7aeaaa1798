"""Conditions, and the rules that ask them, worked by hand."""

import attrs
import numpy as np
import pytest

import flpy
import flpy_standard as standard
from flpy.components.description import describe
from flpy.components.structuring import Structurer
from flpy_standard import Condition
from toys import stock_of

HALVING = np.log(2)


def one_cohort(last_tac=200.0, indices=None):
    """1,000 t with no recruits and no M. 800 t are left after the TAC in force, and 400 t after a TAC of 400 t."""
    variables = {"numbers": [0, 1000], "stock_weight": 1, "catch_weight": 1, "m": 0, "f": 0.3, "maturity": 1}
    return flpy.Perceived.from_stock(stock_of([2000], [3, 4], **variables), tac=last_tac, indices=indices)


@pytest.mark.parametrize(
    ("indicator", "value"),
    [
        ({"year": "assessment"}, 1000),
        ({}, 800),
        ({"year": "after"}, 400),
        ({"of": "biomass", "min_age": 4}, 800),
        ({"base_years": (2000, 2000)}, 0.8),
        ({"of": "fbar", "year": "assessment"}, -np.log(0.8)),
        ({"of": "fbar"}, HALVING),
        ({"of": "fbar", "year": "after"}, HALVING),
    ],
)
def test_a_condition_reads_the_stock_of_its_year_under_the_trial_tac(indicator, value):
    assert Condition(**indicator, above=0.999 * value, below=1.001 * value).holds(one_cohort(), 400).item()
    assert not Condition(**indicator, below=0.999 * value).holds(one_cohort(), 400).item()
    assert not Condition(**indicator, above=1.001 * value).holds(one_cohort(), 400).item()


def test_under_a_shortcut_the_year_after_has_the_perceived_stock_less_the_tac():
    true = one_cohort()

    def advance(removals):
        return attrs.evolve(removals.population, year=removals.population.year + 1).replace(numbers=removals.survivors)

    twice_too_high = flpy.Perceived(true.population, advance, true.stock, error=np.array([2.0]), tac=np.zeros(1))
    assert Condition(year="after", above=1599, below=1601).holds(twice_too_high, 400).item()


@pytest.mark.parametrize(
    ("bpa", "fpa", "tac", "holds"), [(700, 0.1, 400, False), (900, 0.1, 400, True), (900, 0.9, 400, True)]
)
def test_variant_e_is_the_same_from_a_file_and_from_python(bpa, fpa, tac, holds):
    table = {"below": bpa, "any_of": [{"of": "fbar", "above": fpa}, {"year": "after", "below": bpa}]}
    from_file = Structurer(None, [], {}).structure(table, Condition)
    in_python = Condition(below=bpa) & (Condition(of="fbar", above=fpa) | Condition(year="after", below=bpa))
    assert Structurer(None, [], {}).structure(describe(in_python), Condition) == in_python
    for condition in (from_file, in_python):
        assert condition.holds(one_cohort(), tac).item() is holds
        assert (~condition).holds(one_cohort(), tac).item() is not holds


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, "needs a level"),
        ({"of": "fbar", "any_of": (Condition(below=1),)}, "needs a level"),
        ({"below": 1, "above": 2}, "never hold"),
        ({"below": 1, "min_age": 2}, "no effect on an indicator of 'ssb'"),
        ({"any_of": ({"below": 1},)}, "list of conditions"),
    ],
)
def test_a_condition_that_makes_no_sense_is_refused(settings, words):
    with pytest.raises(flpy.InputError, match=words):
        Condition(**settings)


@pytest.mark.parametrize(("level", "tac"), [(639, 160), (641, 50)])
def test_a_limit_is_lifted_on_the_forecast_at_the_limited_tac(level, tac):
    lifted_if = Condition(year="after", below=level)  # 800 t less the limited 160 t.
    rule = standard.ChangeLimit(standard.ConstantCatch(50), max_decrease=0.2, lifted_if=lifted_if)
    assert rule.advise(one_cohort()).item() == pytest.approx(tac)


def test_a_limit_by_fleet_holds_for_each_fleet_although_the_sum_does_not_change():
    rule = standard.ChangeLimit(lambda perceived: {"a": 100, "b": 100}, 0.25, 0.2, fleet_shares={"a": 3, "b": 1})
    tacs = rule.advise(one_cohort()).tac
    assert (tacs["a"], tacs["b"]) == pytest.approx((120, 62.5))


@pytest.mark.parametrize(
    ("btrigger", "blim", "shares"),
    [(1600, 700, (0.5, 0.5, 0.5)), (1600, 900, (0.5, 0.25, 0.5)), (8000, 900, (0.1, 0.25, 0.25))],
)
def test_the_options_differ_only_below_blim(btrigger, blim, shares):
    for option, share in zip("ABC", shares, strict=True):
        tac = standard.IcesRule(HALVING, btrigger, blim, option).advise(one_cohort())
        assert tac.item() == pytest.approx(800 * (1 - 0.5**share))
