"""More procedures, other chunks, an unused index and later data change nothing."""

import attrs
import numpy as np
import pytest
from hypothesis import example, given, settings

import flpy
import flpy_standard as standard
from identities.components import DRAWS, assert_same, examples, fitted_models, loop, outcome, stock_of, without_fits
from untidy import EVERYTHING, History, histories

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
# The true reference points take long, and meet these identities in a test of their own.
STATISTICS = [each.component for each in examples("statistic") if "true_" not in str(each.contract.variables)]


@example(history=EVERYTHING)
@settings(max_examples=DRAWS // 4)
@given(history=histories())
def test_other_procedures_scenarios_and_chunks_leave_a_procedures_results_and_performance(history):
    rules = {each.name: each.component for each in without_fits("rule")[:4]}
    plain = flpy.Study(loop(stock_of(history)), years=6, replicates=3, statistics=STATISTICS)
    crowded = plain.replace(procedures=rules | {"base": {}}, scenarios={"other": {"fishery.sd": 0.3}, "base": {}})
    alone, among = plain.run(), crowded.run(chunk_size=2)
    assert_same(among.data.sel(scenario=["base"], procedure=["base"]), alone.data)

    keys, numbers = ["scenario", "procedure", "period", "statistic"], ["value", "mc_error"]
    wanted = alone.performance().set_index(keys)[numbers]
    np.testing.assert_allclose(among.performance().set_index(keys).loc[wanted.index, numbers], wanted)


def test_more_years_leave_the_performance_of_an_earlier_period():
    periods = {"early": flpy.Period(years=(2026, 2030))}
    study = flpy.Study(loop(stock_of(History())), replicates=20, periods=periods, statistics=STATISTICS)
    short, long = (study.run(years=years).performance().set_index("statistic")["value"] for years in (6, 12))
    assert_same(long, short)


def test_an_unused_survey_moves_neither_the_run_nor_another_survey():
    pipeline = loop(stock_of(EVERYTHING)).replace(rule=standard.SurveySlope(2, ("autumn",)))
    surveys = {"unused": standard.Survey(sd=0.5), **pipeline.observation.surveys}
    assert_same(outcome(pipeline.replace({"observation.surveys": surveys})), outcome(pipeline))


def test_more_to_record_moves_nothing_else():
    pipeline = loop(stock_of(EVERYTHING))
    assert_same(outcome(pipeline.replace(biomasses={"large": flpy.Biomass(min_length=45)})), outcome(pipeline))


@pytest.mark.parametrize("example", without_fits("observation", "assessment"), ids=repr)
def test_years_of_history_before_any_that_is_read_move_no_run(example):
    stock = stock_of(History(discards="always", fished_before_spawning=True))
    changes = {example.place: example.component}
    assert_same(outcome(loop(stock.select(years=(2018, 2025))).replace(changes)), outcome(loop(stock).replace(changes)))


NOT_REPLAYING = [
    each for each in without_fits("observation", "assessment", "process") if not each.contract.within_history
]


@pytest.mark.slow
@pytest.mark.parametrize("example", NOT_REPLAYING, ids=repr)
def test_a_run_that_starts_within_the_history_does_not_read_its_later_years(example):
    stock = stock_of(History(discards="always", fished_before_spawning=True))
    names = [name for name in stock.data if name != "maturity"]
    other = stock.replace(
        **{name: stock[name].where(stock.years[:, None] <= 2023, 0.5 * stock[name]) for name in names}
    )
    first, second = (example.pipeline(each).replace({"operating.first_year": 2023}) for each in (stock, other))
    assert_same(outcome(second), outcome(first))


@pytest.mark.parametrize("model", fitted_models(), ids=repr)
def test_an_index_without_values_and_the_order_of_the_indices_move_no_fit(model):
    stock, indices = flpy.testing.simulated_stock(years=15, f_sd=0.1, survival_sd=0.15)
    empty = attrs.evolve(indices["spring"], data=indices["spring"].index * np.nan)
    others = {"empty": empty, **dict(reversed(indices.items()))}
    usual, other = (model.component.fit(stock, each).summary() for each in (indices, others))
    assert_same(other, usual, rtol=1e-3)


def test_a_peel_does_not_see_the_years_that_were_peeled():
    stock, indices = flpy.testing.simulated_stock(years=15)
    last = stock.data["year"] >= 2024
    other = stock.replace(catch_numbers=stock["catch_numbers"].where(~last, 1.3 * stock["catch_numbers"]))
    tables = [flpy.retrospective(fitted_models()[0].component.fit(each, indices), 1).table for each in (stock, other)]
    usual, changed = (table[table["peel"] == 1][["ssb", "fbar", "recruitment"]] for table in tables)
    assert_same(changed, usual, rtol=1e-3)
