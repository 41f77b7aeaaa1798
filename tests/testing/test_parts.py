"""The contracts on a stock with fleets, seasons, sexes and areas pass sound plugins, and name what others drop."""

import attrs
import numpy as np
import pytest

import flpy
import flpy_standard as standard
from flpy.testing import Case, ContractError, check

OF_PARTS = ("splitting_changes_nothing", "keeps_every_part")


def first_area(population):
    structure = population.structure
    return population if structure is None else population.part(area=structure.kinds["area"][0])


class FishesOneArea:
    def fish(self, population, quota):
        return flpy.Removals.for_catch(first_area(population), quota.allowed, limits=quota.limits)


class KeepsOneArea:
    def update(self, population):
        return first_area(population)


class CountsOneArea:
    def observe(self, truth):
        index = first_area(truth.population).biomass().expand_dims(year=[truth.year])
        return flpy.Observations(truth.year, truth.stock.replace(numbers=None, f=None), {"b": flpy.Index(index)})


class AssessesOneArea:
    def assess(self, observations, truth):
        return flpy.Perceived(first_area(truth.population), truth.expect, lambda: truth.stock)


def reads_one_area(perceived):
    return 0.2 * first_area(perceived.population).biomass()


@pytest.mark.parametrize(
    ("component", "name"),
    [
        *((each, OF_PARTS[0]) for each in (FishesOneArea(), KeepsOneArea(), CountsOneArea(), reads_one_area)),
        *((each, OF_PARTS[1]) for each in (FishesOneArea(), KeepsOneArea(), AssessesOneArea())),
    ],
)
def test_a_component_that_drops_an_area_in_silence_fails(component, name):
    with pytest.raises(ContractError, match=f"fails the check {name}"):
        check(component, only=name)


def test_one_that_names_its_area_passes():
    check(reads_one_area, only=OF_PARTS[0], areas="north")


class RefusesParts:
    def update(self, population):
        if population.structure is not None:
            raise flpy.InputError("needs a plain stock")
        return population


class GivesItsOwnSurvivors:
    def fish(self, population, quota):
        removals = flpy.Removals.for_catch(population, quota.allowed)
        return flpy.Removals(population, removals.f, removals.catch_numbers, removals.survivors)


class FishesAtAnFbar:
    """It relies on a selection whose mean over the ages of Fbar is 1."""

    def fish(self, population, quota):
        return flpy.Removals(population, 0.4 * population.array("selection"))


@pytest.mark.parametrize("name", OF_PARTS)
@pytest.mark.parametrize("component", [RefusesParts(), GivesItsOwnSurvivors(), FishesAtAnFbar()])
def test_a_component_that_is_refused_by_name_or_works_on_the_pooled_stock_passes(component, name):
    check(component, only=name)


@attrs.frozen
class Leaky:
    """An operating model in which a tenth of the fish that move are lost."""

    model: object
    stock = property(lambda self: self.model.stock)

    def start(self, context):
        return self._leaking(self.model.start(context))

    def advance(self, removals, context):
        return self._leaking(self.model.advance(removals, context))

    def _leaking(self, population):
        first, last = population.structure.seasons
        movement = np.array([[0.8, 0.18], [0.18, 0.8]])[..., None] * np.ones(population.layout.ages.size)
        seasons = (attrs.evolve(first, movement=movement), last)
        return population.with_structure(attrs.evolve(population.structure, seasons=seasons))


def test_movement_that_loses_fish_fails():
    stock = Case().stock()
    stock = stock.replace(data=stock.data.squeeze("replicate", drop=True))
    model = standard.Structured(
        stock=stock,
        recruitment=standard.Lognormal(standard.ConstantRecruits(100)),
        seasons=2,
        areas={"n": 0.5, "s": 0.5},
    )
    with pytest.raises(ContractError, match="must sum to 1"):
        check(Leaky(model), only="keeps_every_part", case=Case())


def by_fleet(perceived):
    return {"trawl": 0.15 * perceived.ssb, "nets": 0.05 * perceived.ssb}


def with_closure(perceived):
    return flpy.Measures(effort=(perceived.ssb / 20_000).clip(max=1), closed_areas={"north": perceived.ssb < 5000})


@pytest.mark.parametrize("rule", [by_fleet, with_closure])
def test_a_rule_that_answers_with_measures_can_be_checked(rule):
    check(rule, examples=1, monotone=True)


def test_the_advice_of_a_rule_by_fleet_is_the_sum():
    assert flpy.testing.run(by_fleet, Case()).data["advice"].item() == pytest.approx(2000)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (lambda perceived: {"trawl": perceived.ssb, "nets": -1.0}, "the TAC of nets = -1"),
        (
            lambda perceived: flpy.Measures(tac=10.0, closed_seasons={1: perceived.ssb < perceived.ssb.mean()}),
            "closure of season 1",
        ),
    ],
)
def test_a_fault_in_one_measure_is_named(rule, words):
    with pytest.raises(ContractError, match=words):
        check(rule, examples=1)


class IgnoresMeasures:
    takes_measures = True

    def fish(self, population, quota):
        return flpy.Removals.for_catch(population, quota.allowed)


def test_a_fishery_that_takes_measures_must_keep_to_them():
    with pytest.raises(ContractError, match="Fleets with a TAC of zero took"):
        check(IgnoresMeasures(), only="keeps_to_the_measures")


class BySeason:
    def fish(self, population, quota):
        return flpy.Removals.at_effort(population, flpy.Measures(effort=0.3))


def test_a_fishery_that_needs_parts_is_given_them_without_asking():
    check(BySeason(), only="conserves_fish", examples=1)
