"""The verdicts in words, on results whose risks are set by hand."""

import attrs
import numpy as np
import pytest
import xarray as xr

import flpy
import flpy_standard as standard
from flpy.report import summary
from flpy.report.answer import Answer
from flpy.report.study import study_page
from toys import quiet_pipeline, steady_stock

PERIODS = {"early": flpy.Period(steps=(1, 3)), "late": flpy.Period(steps=(4, 5))}


def answer_of(risks, pipeline=None, **settings):
    """`risks` are by procedure: those of the five years, perhaps by scenario. Catches are 1,000 t, 2,000 t, ..."""
    study = flpy.Study(
        pipeline or quiet_pipeline(), procedures={name: {} for name in risks}, periods=PERIODS, **settings
    )
    results = study.run(years=5, replicates=1, workers=1)
    data = results.data.isel(replicate=np.zeros(1000, int)).assign_coords(replicate=np.arange(1000)).copy(deep=True)
    for number, shares in enumerate(risks.values()):
        shares = np.reshape(shares, (-1, 1, 5))
        ssb = np.where((np.arange(1000) * 7 % 1000)[:, None] < shares * 1000, 1.0, 20_000)
        data["ssb"][:, number], data["catch"][:, number] = (
            np.where(np.isnan(shares), np.nan, ssb),
            1000.0 * (number + 1),
        )
    results = attrs.evolve(results, data=data)
    return Answer(results, results.performance())


def verdicts(answer):
    return [row[1] for row in answer.overview()[0].rows]


def test_the_answer_names_the_precautionary_their_yield_and_the_doubtful():
    # Two standard errors of 5% among 1,000 are 1.38 points.
    answer = answer_of({"a": [0] * 5, "b": [0, 0, 0, 0.05, 0], "c": [0, 0, 0.2, 0, 0], "d": [0, 0, 0, 0, 0.06]})
    assert verdicts(answer) == ["yes", "yes?", "no", "no?"] and answer.featured[0] == "a"
    assert answer.sentences()[:4] == [
        "2 of 4 procedures are precautionary: a and b.",
        "Of these 2, b yields most: a mean catch of 2,000 t a year in 2013-2014. a yields least, 1,000 t.",
        "Precautionary in 2013-2014, but not in every other period: c.",
        "With 1,000 replicates, a risk near 5% is known to within 1.4 percentage points. More replicates could change "
        "the verdict on b and d. Of those that are clearly precautionary, a yields most, 1,000 t.",
    ]


def test_a_risk_in_years_that_no_advice_reaches_is_said_to_be_so():
    answer = answer_of({"a": [0.5, 0.3, 0, 0, 0], "b": [0.5, 0.3, 0.2, 0, 0]})
    assert verdicts(answer) == ["no*", "no"]
    assert answer.sentences()[0] == "a is precautionary except in 2010-2011, which no procedure can affect."
    assert [[row[-1] for row in each.rows] for each in summary.summary_tables(answer, "base")] == [
        ["no*", "no"],
        ["yes", "yes"],
    ]
    assert "A star means" in summary.legend(answer)


@pytest.mark.parametrize(
    "pipeline",
    [quiet_pipeline(fishery=standard.Baranov(quota_month=9)), quiet_pipeline(steady_stock(f_before_spawning=0.2))],
)
def test_the_second_year_is_no_excuse_if_the_first_advice_reaches_it(pipeline):
    assert verdicts(answer_of({"a": [0.5, 0.3, 0, 0, 0]}, pipeline)) == ["no"]
    assert verdicts(answer_of({"a": [0.5, 0, 0, 0, 0]}, pipeline)) == ["no*"]


def test_a_close_verdict_after_the_first_years_is_not_stated_as_sure():
    answer = answer_of({"a": [0.5, 0.3, 0.045, 0, 0]})
    assert verdicts(answer) == ["no*?"] and answer.sentences()[0].startswith("a seems precautionary except")


def test_a_year_in_which_procedures_differ_is_no_excuse():
    assert verdicts(answer_of({"a": [0, 0.3, 0, 0, 0], "b": [0] * 5})) == ["no", "yes"]


def test_every_scenario_counts_unless_they_have_weights():
    risks, scenarios = {"a": [[0] * 5, [0, 0, 0, 0.1, 0]]}, {"good": {}, "bad": {}}
    assert answer_of(risks, scenarios=scenarios).sentences()[0] == "The procedure a is not precautionary."
    mixed = answer_of(risks, scenarios=scenarios, weights={"good": 4, "bad": 1}).sentences()
    assert mixed[0] == "The procedure a is precautionary."
    assert "Precautionary in the mixture, but not in every scenario alone: a." in mixed


def test_a_missing_ssb_gives_no_verdict():
    answer = answer_of({"a": [0, 0, 0, np.nan, 0], "b": [0] * 5})
    assert verdicts(answer) == ["-", "yes"]
    assert "Blim or SSB is missing under a, so no verdict is given there." in answer.sentences()


def test_few_replicates_are_not_taken_for_safety():
    results = quiet_pipeline().run(years=5, replicates=10)
    sentences = Answer(results, results.performance()).sentences()
    assert sentences[0] == "The procedure base seems precautionary." and "too few" in sentences[2]


def test_notes_are_stored_and_failed_fits_are_told_at_the_top(tmp_path):
    pipeline = quiet_pipeline(
        **{"operating.recruitment": standard.Fitted()},
        stock=steady_stock(numbers=np.random.default_rng(1).uniform(2000, 9000, (10, 6))),
    )
    flpy.Study(pipeline, periods={"beyond": flpy.Period(steps=(8, 9))}).run(years=2, replicates=4, out=tmp_path)
    results = flpy.open_results(tmp_path / "results.nc")
    results = attrs.evolve(results, data=results.data.assign(assessment_failed=xr.ones_like(results.data["f_capped"])))
    page = study_page(Answer(results, results.performance()), summary.troubles(results))
    assert "Recruitment was fitted" in page and "no procedure can be judged" in page
    assert '"alert">The assessment failed and took its fallback 8 times' in page and "100% of its years" in page
