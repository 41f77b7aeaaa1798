"""One replicate alone equals the same one among others, whatever gaps those have."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import example, given, settings

import flpy
import flpy_standard as standard
from flpy_assessments import Fractile
from identities.components import (
    DRAWS,
    assert_same,
    examples,
    fitted_loop,
    loop,
    only,
    outcome,
    reads_everything,
    stock_of,
)
from untidy import EVERYTHING, History, histories

GAPS = [
    ("catch_weight", 2024),
    ("catch_numbers", 2024),
    ("stock_weight", 2025),
    ("maturity", 2025),
    ("maturity", 2020),
    ("m", 2023),
    ("f", 2022),
]


def with_gap(stock, name, year):
    """The last replicate lacks one year of a variable."""
    is_gap = (stock.data["year"] == year) & (stock.data["replicate"] == 2)
    return stock.replace(**{name: stock[name].where(~is_gap)})


def assert_apart(function, stock, rtol=1e-9):
    """`function` gives DataArrays by name. Years that one result lacks must be blank in the other."""
    together = function(stock)
    for number in (0, 2):
        for name, alone in function(only(stock, number)).items():
            among = together[name].sel(replicate=[number]) if "replicate" in together[name].dims else together[name]
            among, alone = xr.align(among, alone, join="outer")
            np.testing.assert_allclose(among, alone, rtol=rtol, err_msg=f"{name} of replicate {number}")


def totals(stock):
    found = {name: getattr(stock, name) for name in ("ssb", "fbar", "catch", "recruitment")}
    found |= {name: getattr(stock, name) for name in ("landings", "discards") if "landings_numbers" in stock}
    return found | {"biomass": stock.biomass(stock.ages[2]), "large fish": stock.biomass(min_length=45)}


def merged(stock):
    return stock.with_plus_group(int(stock.ages[-3])).data


def recent_means(stock):
    return {name: values.mean("year") for name, values in flpy.recent_biology(stock, 2025, 3, 3).items()}


def pairs(stock):
    data = flpy.StockRecruit.from_stock(stock).data
    return data.where(data["ssb"].notnull() & data["recruitment"].notnull())


@pytest.mark.parametrize("function", [totals, merged, flpy.biology_by_year, recent_means, pairs])
def test_what_follows_from_a_stock_is_each_replicates_own(function):
    stock = stock_of(History(replicates=3, discards="some years", fished_before_spawning=True, zero_recruits=2019))
    for name, year in [*GAPS, ("landings_weight", 2024)]:
        stock = with_gap(stock, name, year)
    assert_apart(function, stock)


@example(history=EVERYTHING)
@settings(max_examples=DRAWS // 2)
@given(histories(replicates=3))
def test_totals_and_biology_are_each_replicates_own_in_any_stock(history):
    for function in (totals, flpy.biology_by_year):
        assert_apart(function, history.stock())


@pytest.mark.parametrize("curve", ["hockey-stick", "ricker", "beverton-holt", "constant"])
def test_each_replicate_has_the_curve_of_its_own_history(curve):
    def fitted(stock):
        fit = standard.Fitted(curve).fit(stock)
        recruits = fit.curve.recruits(xr.full_like(stock.data["replicate"], 15_000, dtype=float))
        return {"recruits": recruits, "sd": fit.sd, "rho": fit.rho}

    assert_apart(fitted, stock_of(History(replicates=3, years=20, gap=True)), rtol=1e-5)


def assert_runs_apart(pipeline_of, source):
    together = outcome(pipeline_of(source))
    for number in (0, 2):
        alone = outcome(pipeline_of(only(source, number)), replicates=[number])
        assert_same(alone, {name: values[..., [number]] for name, values in together.items()})


@pytest.mark.parametrize(("name", "year"), GAPS)
@pytest.mark.parametrize("biology", [standard.RecentAverage(), standard.Resampled(5)], ids=["average", "resampled"])
def test_a_gap_in_one_replicate_moves_the_run_of_no_other(biology, name, year):
    stock = with_gap(stock_of(History(replicates=3)), name, year)
    assert_runs_apart(lambda each: loop(each).replace({"operating.biology": biology}), stock)


@pytest.mark.parametrize("errors", ["lognormal", "resampled"])
def test_fitted_recruits_go_on_from_each_replicates_own_residuals(errors):
    stock = with_gap(stock_of(History(replicates=3, years=20)), "maturity", 2024)
    recruitment = standard.Fitted("constant", errors=errors)
    assert_runs_apart(lambda each: loop(each).replace({"operating.recruitment": recruitment}), stock)


def test_a_survey_goes_on_from_each_replicates_own_last_residual():
    history = History(replicates=3)
    values = history.indices()["spring"].index.expand_dims(replicate=[0, 1, 2])
    observed = flpy.Index(values.where((values["year"] < 2024) | (values["replicate"] < 2)))

    def pipeline_of(index):
        survey = standard.Survey(ages=(1, 5), catchability=0.01, sd=0.3, rho=0.7, timing=0.2, observed=index)
        return loop(stock_of(history)).replace({"observation.surveys": {"spring": survey}}, rule=reads_everything)

    assert_runs_apart(pipeline_of, observed)


def test_an_index_merges_each_replicates_own_ages():
    values = with_gap(stock_of(History(replicates=3)), "numbers", 2020)["numbers"]
    assert_apart(lambda index: index.with_plus_group(4).data, flpy.Index(values))


@pytest.mark.slow
@pytest.mark.parametrize("example", [each for each in examples() if each.needs_a_fit], ids=repr)
def test_a_draw_from_a_fit_and_its_refits_do_not_depend_on_the_other_draws(example):
    pipeline = fitted_loop().replace({example.place: example.component})
    if example.contract.without_ages:
        pipeline = pipeline.replace(rule=Fractile())
    together, alone = outcome(pipeline, 2, [0, 1]), outcome(pipeline, 2, [1])
    rtol = 1e-4 if example.contract.refits else 1e-9
    assert_same(alone, {name: values[..., 1:] for name, values in together.items()}, rtol)
