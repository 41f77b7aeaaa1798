"""The identities of a whole run, for each built-in component in a closed loop around an untidy stock."""

import attrs
import numpy as np
import pytest

import flpy
from flpy.dynamics import Streams
from identities.components import assert_same, for_all, only, outcome, stock_of, usual_outcome, without_fits

OF_EMPTY_CELLS = ("stock_weight_at_age", "catch_weight_at_age", "maturity_at_age")


@pytest.mark.slow
@for_all(without_fits())
def test_each_fish_survives_or_is_caught_or_dies(case):
    example, history = case
    pipeline, seen = example.pipeline(stock_of(history)), []
    run = outcome(pipeline.replace(fishery=Watched(pipeline.fishery, seen)))
    numbers, f, caught = (run[f"{name}_at_age"] for name in ("numbers", "f", "catch_numbers"))
    m = np.array([np.broadcast_to(each.array("m"), numbers[0].shape) for each in seen[-len(numbers) :]])
    alive = numbers * np.exp(-f - m)

    # Natural deaths are fewest if the catch is taken on 1 January, and most if it is taken on 31 December.
    died = numbers - alive - caught
    assert (died >= (numbers - caught) * (1 - np.exp(-m)) - 1e-6).all()
    assert (died <= numbers * (1 - np.exp(-m)) + 1e-6).all()

    following = alive[:-1, :-1].copy()
    following[:, -1] += (history.oldest != "true age") * alive[:-1, -1]
    if not (example.contract.immigration or example.contract.process_error or example.name == "process depletion"):
        np.testing.assert_allclose(numbers[1:, 1:], following, rtol=1e-9, atol=1e-9)

    np.testing.assert_allclose(run["catch"], np.nansum(caught * run["catch_weight_at_age"], axis=1))
    np.testing.assert_allclose(run["biomass"], np.nansum(numbers * run["stock_weight_at_age"], axis=1))
    np.testing.assert_allclose(run["fbar"], f[:, 2:5].mean(axis=1))
    np.testing.assert_allclose(run["recruitment"], numbers[:, 0])
    # Fleets record no landings apart if they discarded nothing in the years that they take after.
    if "landings" in run or (history.discards != "none" and not example.needs_parts):
        np.testing.assert_allclose(run["landings"] + run["discards"], run["catch"])


@attrs.frozen
class Watched:
    """A fishery that keeps each population that it meets. The pooled M of one with parts depends on the fishing."""

    fishery: object
    seen: list = attrs.field(eq=False)

    quota_month = property(lambda self: self.fishery.quota_month)
    limits = property(lambda self: self.fishery.limits)
    takes_measures = property(lambda self: getattr(self.fishery, "takes_measures", False))

    def fish(self, population, quota, context):
        removals = flpy.call(self.fishery.fish, population, quota, context=context)
        self.seen.append(population if population.structure is None else removals.pooled)
        return removals


def assert_no_say(example, history, no_fish):
    if example.name in ("process given", "process selection-by-weight"):
        # They catch or discard at ages at which the history never did, so its weights there are all that is known.
        history = attrs.evolve(history, empty_age=False, discards="none")
    wanted = {name: each for name, each in usual_outcome(example, history).items() if name not in OF_EMPTY_CELLS}
    assert_same(outcome(example.pipeline(stock_of(history, no_fish))), wanted)


@pytest.mark.slow
@for_all(without_fits("operating", "process"))
def test_the_weight_and_maturity_of_no_fish_move_no_true_stock(case):
    example, history = case
    reads_the_history = example.place in ("operating", "operating.biology")
    for no_fish in (0.0, np.nan, 99.0) if reads_the_history else (99.0,):
        assert_no_say(example, history, no_fish)


@pytest.mark.parametrize("no_fish", [0.0, np.nan, 99.0])
@for_all(without_fits("observation"), draws=1)
def test_the_weight_and_maturity_of_no_fish_move_no_data(no_fish, case):
    assert_no_say(*case, no_fish)


@pytest.mark.slow
@for_all(without_fits(), replicates=3)
def test_a_replicate_runs_alone_as_it_does_among_others(case):
    example, history = case
    stock, together = stock_of(history), usual_outcome(example, history)
    alone = outcome(example.pipeline(only(stock, 1)), replicates=[1])  # It is the next one that has gaps.
    assert_same(alone, {name: values[..., [1]] for name, values in together.items()})


@for_all(without_fits())
def test_a_shorter_run_is_the_start_of_a_longer_one(case):
    example, history = case
    longer = usual_outcome(example, history)
    assert_same(outcome(example.pipeline(stock_of(history)), years=2), {k: each[:2] for k, each in longer.items()})


@for_all([each for each in without_fits() if not getattr(each.component, "covers_forecast", False)])
def test_other_draws_for_later_years_leave_the_advice_as_it_is(case):
    example, history = case
    usual, pipeline = usual_outcome(example, history), example.pipeline(stock_of(history))
    with pytest.MonkeyPatch.context() as patch:
        mirror_draws_after(pipeline.first_year + 1, patch)
        other = outcome(pipeline)
    assert_same({name: values[:2] for name, values in other.items()}, {name: each[:2] for name, each in usual.items()})
    assert not np.array_equal(other["perceived_ssb"][2], usual["perceived_ssb"][2]) or example.kind == "assessment"


def mirror_draws_after(last_year, patch):
    normal, uniform = Streams.normal, Streams.uniform

    def other_normal(self, name, year, *rest, **options):
        return normal(self, name, year, *rest, **options) * (-1 if year > last_year else 1)

    def other_uniform(self, name, year, *rest, **options):
        draws = uniform(self, name, year, *rest, **options)
        return 1 - draws if year > last_year else draws

    patch.setattr(Streams, "normal", other_normal)
    patch.setattr(Streams, "uniform", other_uniform)
