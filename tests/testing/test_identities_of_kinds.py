"""A component that breaks an identity of its kind fails the check of that name, and its sound neighbours pass."""

import attrs
import numpy as np
import pytest

import flpy
import flpy_standard as standard
from flpy import Estimate, Removals
from flpy.testing import ContractError, check
from toys import quiet_pipeline


def having(method, function, **attributes):
    return type("Trial", (), {method: staticmethod(function), **attributes})()


def fishery(f=1.0, catch=1.0, extra_deaths=0.0):
    def fish(population, quota):
        true = Removals.for_catch(population, quota.allowed, limits=quota.limits)
        left = true.survivors * np.exp(-extra_deaths * true.f)
        return Removals(population, f * true.f, catch * true.catch_numbers, left, true.capped)

    return having("fish", fish, contract=flpy.Contract(implementation_error=True))


def pulse(time, reported=lambda share: -np.log1p(-share)):
    def fish(population, quota):
        present = population.numbers * np.exp(-time * population.m)
        selection = population.selection / population.selection.max("age")
        rate = (quota.allowed / (present * selection * population.catch_weight).sum("age")).fillna(0)
        share = selection * rate.clip(max=0.9)
        left = present * (1 - share) * np.exp((time - 1) * population.m)
        return Removals(population, reported(share), present * share, left, rate > 0.9)

    return having("fish", fish)


def resisting(closes):
    def fish(population, quota, context):
        cut = (context.memory.get("sought", quota.allowed) - quota.allowed).clip(min=0)
        sought = quota.allowed + 0.3 * cut
        context.memory["sought"] = sought = sought.where(quota.allowed > 0, 0) if closes else sought
        return Removals.for_catch(population, sought)

    return having("fish", fish, contract=flpy.Contract(implementation_error=True))


def operating(change, **attributes):
    sound = quiet_pipeline().operating

    def advance(removals, context):
        return change(sound.advance(removals, context), removals, context)

    return having("advance", advance, stock=sound.stock, start=staticmethod(sound.start), **attributes)


def scaling(name, factor):
    return lambda population, *_: population.replace(**{name: factor * population.array(name)})


def process(name, factor):
    return having("update", lambda population: scaling(name, factor)(population))


def unfished(following, removals, context):
    spared = Removals(removals.population, 0.0).array("survivors")
    return following.replace(numbers=flpy.dynamics.age_survivors(spared, following.array("numbers")[0], True))


def die_off(following, _, context):
    return following.replace(numbers=following.numbers * (1 - 0.5 * (context.uniform("event") < 0.3)))


def observing(index):
    def observe(truth, context):
        survey = flpy.Index(index(truth.stock.biomass(), context))
        return flpy.Observations(truth.year, truth.stock.replace(numbers=None, f=None), {"survey": survey})

    return having("observe", observe)


def catch_in_single_fish(truth):
    return flpy.Observations(truth.year, truth.stock.replace(catch_numbers=1000 * truth.stock["catch_numbers"]))


def shortcut(population=lambda truth: truth.population, advance=lambda truth: truth.expect):
    return having("assess", lambda seen, truth: flpy.Perceived(population(truth), advance(truth), seen.stock))


def peeking(truth):
    return truth.population.replace(numbers=truth.advance(Removals(truth.population, 0.0)).array("numbers"))


@attrs.frozen
class MeanRecruits:
    factor: float
    level: object = None

    def condition(self, stock, first_year):
        return attrs.evolve(self, level=self.factor * stock.recruitment.mean("year"))

    def recruit(self, ssb):
        return self.level + 0 * ssb


def statistic(value):
    return having("summarise", lambda data: {"value": value(data)})


def big_cuts(data):
    return (data["tac"] < 0.8 * data["tac"].shift(year=1)).mean("year")


def survey_rule(total):
    return lambda p: (20 * total(p.indices["spring"]).sel(year=p.year - 1, drop=True)).fillna(p.last_tac)


def mean_of_sums(perceived):
    return perceived.indices["spring"].index.sum("age").isel(year=slice(-3, None)).mean("year")


def cut_in_a_gap(perceived):
    index = perceived.indices["spring"].total().sel(year=perceived.year, drop=True)
    return (20 * index).clip(0.8 * perceived.last_tac, 1.2 * perceived.last_tac).fillna(0.8 * perceived.last_tac)


def rebuilt(population):
    names = ("numbers", "stock_weight", "catch_weight", "maturity", "m", "selection")
    return flpy.Population(population.layout, population.year).replace(**{n: population.array(n) for n in names})


MAY_GROW = flpy.Contract(process_error=True)
FAULTY = {
    "a few more deaths": (fishery(extra_deaths=0.01), "conserves_fish", "incidental_mortality"),
    "a few less deaths": (fishery(extra_deaths=-0.01), "conserves_fish", "live_discards"),
    "catch understated": (fishery(catch=0.99), "conserves_fish", "incidental_mortality"),
    "f overstated": (fishery(f=1.01), "reports_the_f_it_took", None),
    "a harvest rate for f": (pulse(0.5, lambda share: share), "reports_the_f_it_took", None),
    "resists a closure": (resisting(closes=False), "takes_nothing_when_closed", "fishes_when_closed"),
    "leaking": (operating(scaling("numbers", 0.98)), "loses_no_fish", "emigration"),
    "catch ignored": (operating(unfished, contract=MAY_GROW), "leaves_fewer_after_a_larger_catch", None),
    "model in grams": (operating(scaling("stock_weight", 1000)), "keeps_the_units", "unusual_scale"),
    "grams": (process("catch_weight", 1000), "keeps_the_units", "unusual_scale"),
    "tonnes": (process("stock_weight", 0.001), "keeps_the_units", "unusual_scale"),
    "m in percent": (process("m", 100), "keeps_the_units", "unusual_scale"),
    "discards dropped": (having("update", rebuilt), "keeps_every_variable", None),
    "redrawn": (observing(lambda b, c: b * np.exp(c.normal("error"))), "keeps_earlier_data", "revises_data"),
    "catch in single fish": (having("observe", catch_in_single_fish), "keeps_the_units", "unusual_scale"),
    "single fish": (shortcut(lambda t: scaling("numbers", 1000)(t.population)), "keeps_the_units", "unusual_scale"),
    "peeking": (shortcut(peeking), "estimates_without_foresight", None),
    "unfished forecast": (
        shortcut(advance=lambda t: lambda r: t.expect(Removals(r.population, 0.0))),
        "forecasts_the_catch",
        None,
    ),
    "single recruits": (MeanRecruits(1000), "keeps_the_units", "unusual_scale"),
    "percent": (statistic(lambda d: Estimate(40.0, 0, "probability")), "keeps_probabilities_within_one", None),
    "summed": (statistic(lambda d: Estimate(float(d["catch"].sum()), 0, "t")), "settles_with_more_replicates", None),
    "sd for an error": (
        statistic(lambda d: Estimate(float(d["ssb"].mean()), float(d["ssb"].mean("year").std()), "t")),
        "settles_with_more_replicates",
        None,
    ),
    "a share in tonnes": (statistic(big_cuts), "states_its_units", None),
    "a risk in tonnes": (statistic(lambda d: (d["ssb"] < 20_000).mean("year")), "states_its_units", None),
    "closed by a gap": (survey_rule(lambda i: i.index.sum("age")), "takes_no_gap_for_zero", "cuts_without_survey"),
    "lowered by a gap": (mean_of_sums, "takes_no_gap_for_zero", "cuts_without_survey"),
}
SOUND = {
    "pulse on the first day": pulse(0.0),
    "pulse on the last day": pulse(1.0),
    "resists cuts but closes": resisting(closes=True),
    "die-offs": operating(die_off),
    "a process that kills": attrs.evolve(quiet_pipeline().operating, processes={"seals": process("numbers", 0.98)}),
    "tuna": having("update", lambda p: p.replace(stock_weight=400.0)),
    "sandeel": having("update", lambda p: p.replace(stock_weight=0.005)),
    "standardised index": observing(lambda biomass, _: biomass / biomass.mean("year")),
    "mean recruits": MeanRecruits(1),
    "a share with its units": statistic(lambda d: big_cuts(d).assign_attrs(units="proportion")),
    "bounded tonnes": statistic(lambda d: d["catch"].clip(30, 60).mean("year")),
    "a shortfall": statistic(lambda d: (5000 - d["catch"]).clip(min=0).mean("year")),
    "a count": statistic(lambda d: Estimate(float((d["ssb"] < 5000).any("year").sum()), 0)),
    "a safe total": survey_rule(flpy.Index.total),
    "a limited cut in a gap": cut_in_a_gap,
}


@pytest.mark.slow
@pytest.mark.parametrize(("component", "name", "declaration"), FAULTY.values(), ids=FAULTY)
def test_a_broken_identity_is_caught_and_names_its_declaration(component, name, declaration):
    with pytest.raises(ContractError) as caught:
        check(component, only=name, examples=0)
    assert caught.value.check == name
    assert declaration is None or f"{declaration}=True" in str(caught.value)


@pytest.mark.slow
@pytest.mark.parametrize("component", SOUND.values(), ids=SOUND)
def test_a_sound_component_passes(component):
    assert check(component, examples=0) is None


@pytest.mark.parametrize("fault", ["a few more deaths", "a few less deaths", "resists a closure", "grams"])
def test_the_declaration_that_is_named_excuses_it(fault):
    component, _, declaration = FAULTY[fault]
    assert check(component, examples=0, **{declaration: True}) is None


def test_a_curve_can_promise_to_be_monotone_and_to_scale():
    check(standard.BevertonHolt(10_000, 5000), monotone=True, scales=True, examples=0)
    with pytest.raises(ContractError, match="The recruitment in replicate 0 fell"):
        check(standard.Ricker(10_000, 20_000), monotone=True, examples=0)


def failing_from(step):
    return lambda p, context: p.ssb * (np.nan if context.year - context.first_year + 1 >= step else 0.1)


def test_a_late_fault_is_seen_within_20_years_or_those_that_are_asked_for():
    for step, terms in ((20, {}), (25, {"years": 25})):
        with pytest.raises(ContractError) as caught:
            check(failing_from(step), examples=0, **terms)
        assert caught.value.case.years == step


def test_a_table_of_ten_years_passes_with_a_hint():
    with pytest.warns(UserWarning, match=r"not checked over 20 years.*IndexError.*years=\.\.\."):
        check(lambda p, context: ([1000] * 10)[context.year - context.first_year], examples=0)


def test_a_rule_that_returns_an_f_gets_a_hint_and_one_that_returns_tonnes_does_not(recwarn):
    for sound in (lambda p: 0.001 * p.ssb, lambda p: 0.0, lambda p: 50.0):
        check(sound, only="gives_a_finite_tac", examples=0)
    assert not recwarn
    with pytest.warns(UserWarning, match=r"above 0.3 t.*project\(f="):
        check(lambda p: 0.3 * (p.ssb / 40_000).clip(max=1), only="gives_a_finite_tac", examples=0)
