"""Properties of a user's own, over many years."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import Phase, given, settings

import flpy
import flpy_standard as standard
from flpy.testing import Case, Replicate, cases, run
from toys import quiet_pipeline

QUICK = settings(deadline=None, max_examples=10, derandomize=True, database=None, phases=[Phase.generate])


def holds_between_reviews(rule):
    @QUICK
    @given(cases(rule, years=8))
    def test(case):
        data = run(rule, case).data
        assert data.sizes["year"] == 8
        assert (((data["year"] - case.year) % 3 == 0) | (data["advice"] == data["tac"])).all()

    test()


def test_a_property_holds_for_a_three_year_rule_and_fails_for_a_two_year_one():
    holds_between_reviews(standard.MultiYear(standard.HarvestRate(0.2), 3))
    with pytest.raises(AssertionError):
        holds_between_reviews(standard.MultiYear(lambda perceived: perceived.last_tac + 1, 2))


def counting(perceived, context):
    context.memory["calls"] = context.memory.get("calls", 0) + 1
    context.record("calls", context.memory["calls"])
    return perceived.last_tac + 100


def test_memory_lasts_and_advice_becomes_the_tac_in_force():
    data = run(counting, Case(years=3)).data.squeeze()
    assert data["year"].values.tolist() == [2020, 2021, 2022]
    assert data["calls"].values.tolist() == [1, 2, 3]
    assert data["tac"].values.tolist() == [2000, 2100, 2200]
    assert data["advice"].values.tolist() == [2100, 2200, 2300]


def test_a_case_gives_the_context_of_its_first_year():
    def noisy(perceived, context):
        return perceived.ssb * context.uniform("luck")

    case = Case(replicates=[Replicate()] * 2, seed=3, first_label=7)
    assert (noisy(case.perceived(), case.context()) == run(noisy, case).data["advice"]).all()


def test_a_fishery_gets_the_tacs_that_are_chosen():
    data = run(standard.Baranov(bias=1.1), Case(), tacs=[2000, 1000, 0]).data
    assert data["catch"].values.ravel() == pytest.approx([2200, 1100, 0])


@pytest.mark.parametrize(
    "component",
    [
        quiet_pipeline().operating,
        standard.PerfectObservation(),
        standard.Shortcut(sd=0.2),
        standard.Pulse(),
        standard.Lognormal(standard.Ricker(10_000, 20_000), sd=0.6),
        standard.WeightYearFactor(0.1, 0.5),
    ],
    ids=lambda component: type(component).__name__,
)
def test_a_longer_run_of_any_kind_begins_with_the_shorter_one(component):
    short, long = (run(component, Case(replicates=[Replicate(pattern=1)] * 2, years=years)) for years in (3, 5))
    assert len(long.steps) == 5
    xr.testing.assert_allclose(short.data, long.data.isel(year=slice(3)))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: run(counting, Case(), tacs=[1]), "only for a fishery"),
        (lambda: run(standard.Pulse(), Case(), tacs=[-1]), "zero or more"),
        (lambda: run(standard.Pulse(), Case(), tacs=5), "for each year"),
        (lambda: run(counting, Case().perceived()), "must be a flpy.testing.Case"),
        (lambda: cases(years=0), "1 or more"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(flpy.InputError, match=message):
        attempt()


def test_the_total_of_an_index_is_missing_where_an_age_is():
    values = xr.DataArray([[1.0, 2.0], [np.nan, np.nan], [0.0, 4.0]], {"year": [1, 2, 3], "age": [3, 4]})
    index = flpy.Index(values)
    weight = xr.DataArray([[2.0, 10.0], [np.nan, 10.0]], {"year": [1, 3], "age": [3, 4]})
    np.testing.assert_array_equal(index.total(), [3, np.nan, 4])
    np.testing.assert_array_equal(index.total(min_age=4), [2, np.nan, 4])
    np.testing.assert_array_equal(index.total(weight=weight), [22, np.nan, 40])
    with pytest.raises(flpy.InputError, match="no value for age 3"):
        index.total(weight=weight.sel(age=[4]))
