"""Each check of the other kinds catches a component that is faulty in its way."""

import attrs
import numpy as np
import pytest

import flpy
import flpy_standard as standard
from flpy.testing import ContractError, check
from toys import quiet_pipeline


def having(method, function, **attributes):
    return type("Faulty", (), {method: staticmethod(function), **attributes})()


def operating(change):
    sound = quiet_pipeline().operating

    def advance(removals, context):
        following = sound.advance(removals, context)
        return following.replace(numbers=change(following.array("numbers"), removals))

    return having("advance", advance, stock=sound.stock, start=staticmethod(sound.start))


def observing(index):
    return having("observe", lambda t: flpy.Observations(t.year, t.stock, {"survey": flpy.Index(index(t))}))


def peeking(truth):
    ahead = truth.advance(flpy.Removals.at_fbar(truth.population, 0.2))
    return ahead.biomass().expand_dims(year=[truth.year])


def for_catch(population, quota, share=1.0, extra=0.0):
    return flpy.Removals.for_catch(population, share * quota.allowed + extra)


def growing(population):
    return population.replace(numbers=1.01 * population.numbers)


FAULTY = [
    (having("fish", lambda p, q: flpy.Removals(p, 0.2, p.numbers * 0 + q.allowed)), "takes_no_more_than_the_stock"),
    (having("fish", lambda p, q: for_catch(p, q, extra=1e-3)), "takes_nothing_when_closed"),
    (having("fish", lambda p, q: for_catch(p, q, share=0.99)), "meets_a_feasible_tac"),
    (operating(lambda numbers, _: numbers - 1), "keeps_the_stock_valid"),
    (operating(lambda numbers, _: numbers * 1.001), "grows_no_cohort"),
    (operating(lambda numbers, r: numbers * np.minimum(1, r.fbar.values)), "leaves_fewer_after_a_larger_catch"),
    (having("observe", lambda t: flpy.Observations(t.year - 1, t.stock)), "gives_valid_data"),
    (observing(peeking), "shows_nothing_from_the_future"),
    (observing(lambda t: t.population.biomass().expand_dims(year=[t.year + 1])), "shows_nothing_from_the_future"),
    (observing(lambda t: t.stock["numbers"].sum("age")), "marks_missing_as_nan"),
    (
        having(
            "assess", lambda o, truth: flpy.Perceived(truth.population, truth.expect, o.stock, error=np.array(np.nan))
        ),
        "gives_a_valid_stock",
    ),
    (having("assess", lambda o: o.stock), "gives_a_valid_stock"),
    (having("recruits", lambda ssb: 100 * np.log(ssb)), "gives_finite_recruits"),
    (having("recruit", lambda ssb, context: ssb * (1 + context.normal("noise"))), "gives_finite_recruits"),
    (having("update", lambda p: p.replace(maturity=1.1 * p.maturity)), "keeps_the_stock_valid"),
    (having("update", growing), "grows_no_cohort"),
    (having("summarise", lambda d: {"ratio": (d["ssb"] / d["catch"]).mean("year")}), "gives_valid_estimates"),
    (having("summarise", lambda d: {"first": flpy.Estimate(d["ssb"].values[0, 0], 0)}), "treats_replicates_apart"),
]


@pytest.mark.parametrize(("component", "name"), FAULTY, ids=[name for _, name in FAULTY])
def test_a_faulty_component_is_caught(component, name):
    with pytest.raises(ContractError) as caught:
        check(component, only=name, examples=2)
    assert caught.value.check == name


def test_a_declaration_excuses_a_component():
    assert check(having("update", growing, contract=flpy.Contract(immigration=True)), examples=2) is None
    assert check(having("fish", lambda p, q: for_catch(p, q, share=0.9)), implementation_error=True, examples=2) is None


def test_values_by_age_or_replicate_get_stocks_that_fit_them():
    rates = flpy.testing.Case(replicates=[flpy.testing.Replicate()] * 3).perceived().label([0.1, 0.2, 0.3])
    assert check(standard.Given(m=[0.5, 0.3, 0.2, 0.2]), examples=2) is None
    assert check(standard.HarvestRate(rates), examples=2) is None


def test_a_part_that_refuses_every_stock_does_not_pass():
    @attrs.frozen
    class Choosy:
        def condition(self, stock, first_year):
            raise flpy.InputError("needs herring")

        def update(self, population):
            return population

    with pytest.raises(ContractError, match="refused every stock: needs herring"):
        check(Choosy(), examples=2)
