"""The verdicts in words, on results whose risks are set by hand."""

import attrs
import numpy as np
import pytest
import xarray as xr

import flpy
import flpy_standard as standard
from flpy.report.study import answer
from flpy.report.study.findings import Findings
from flpy.report.study.page import study_page
from flpy.report.study.quilt import quilt
from toys import quiet_pipeline, steady_stock

PERIODS = {"early": flpy.Period(steps=(1, 3)), "late": flpy.Period(steps=(4, 5))}


def findings_of(risks, pipeline=None, **settings):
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
    return Findings(results, results.performance())


def column(table, heading):
    """By procedure, the cells under the heading that begins so."""
    _, headings, rows = table.plain()
    place = next(place for place, each in enumerate(headings) if each.startswith(heading))
    return {row[0]: row[place] for row in rows}


def verdicts(findings):
    found = column(quilt(findings), ("Precautionary", "Meets all"))
    return [found[name] for name in findings.procedures.names]


def test_the_answer_names_the_best_what_it_trades_off_and_the_doubtful():
    # Two standard errors of 5% among 1,000 are 1.38 points.
    found = findings_of({"a": [0] * 5, "b": [0, 0, 0, 0.05, 0], "c": [0, 0, 0.2, 0, 0], "d": [0, 0, 0, 0, 0.06]})
    assert verdicts(found) == ["Yes", "Probably", "No", "Probably not"] and found.featured == 0
    assert answer.sentences(found) == [
        "2 of 4 procedures are precautionary: 1 clearly, and 1 probably.",
        "The best of them is b: its mean catch is 2,000 t in 2013-2014. It is a close call, and the best clear case is "
        "a, with 1,000 t.",
        "The trade-off: a lowers the risk from 5.0% to 0.0%, for 50% less mean catch.",
    ]
    assert "Passing in 2013-2014, but not in every other period: c." in answer.caveats(found)
    assert list(column(quilt(found), "Procedure")) == ["b", "a", "d", "c"]


def test_the_close_calls_are_those_within_the_band_that_is_told():
    risks = (0.036, 0.037, 0.05, 0.051, 0.063, 0.064)
    found = findings_of({str(risk): [0, 0, 0, risk, 0] for risk in risks})
    assert "with 1,000 replicates, a risk from 3.6% to 6.4%." in " ".join(answer.caveats(found))
    assert verdicts(found) == ["Yes", "Probably", "Probably", "Probably not", "Probably not", "No"]


def test_a_procedure_is_dominated_only_by_one_that_is_no_worse_in_both_risk_and_catch():
    found = findings_of(
        {name: [0, 0, 0, risk, 0] for name, risk in {"a": 0, "b": 0.02, "c": 0.01, "d": 0.01, "e": 0.5}.items()}
    )
    assert found.verdicts.dominated_by == {1: 3, 2: 3}
    assert [name for name, mark in column(quilt(found), "Dominated").items() if mark] == ["c", "b"]


def test_the_risk_that_is_shown_is_that_after_the_years_that_no_advice_reaches():
    found = findings_of({"a": [0.5, 0.3, 0.01, 0, 0], "b": [0.5, 0.3, 0.2, 0, 0]})
    sentences = answer.sentences(found)
    assert sentences[0] == "1 of 2 procedures is precautionary after 2011."
    assert sentences[-1].startswith("In 2010-2011 the risk is above 5% whatever is advised")
    assert column(quilt(found), "Precautionary after 2011") == {"a": "Yes", "b": "No"}
    assert column(quilt(found), "Risk, 2012") == {"a": "✓ 1.0%", "b": "✗ 20.0%"}


@pytest.mark.parametrize(
    "pipeline",
    [quiet_pipeline(fishery=standard.Baranov(quota_month=9)), quiet_pipeline(steady_stock(f_before_spawning=0.2))],
)
def test_the_second_year_is_no_excuse_if_the_first_advice_reaches_it(pipeline):
    assert verdicts(findings_of({"a": [0.5, 0.3, 0, 0, 0]}, pipeline)) == ["No"]
    found = findings_of({"a": [0.5, 0, 0, 0, 0]}, pipeline)
    assert answer.sentences(found)[0] == "The procedure a is precautionary after 2010."


def test_a_close_verdict_after_the_first_years_is_not_stated_as_sure():
    found = findings_of({"a": [0.5, 0.3, 0.045, 0, 0]})
    assert answer.sentences(found)[0] == "The procedure a is probably precautionary after 2011."


def test_a_period_of_settled_years_alone_decides_nothing():
    risks = {"a": [0.5, 0.3, 0, 0, 0]}
    results = findings_of(risks).results
    first = {"first": flpy.Period(steps=(1, 2))}
    for periods, verdict in ((first, "Not known"), (first | PERIODS, "Yes")):
        cut = attrs.evolve(results, periods=periods)
        found = Findings(cut, cut.performance())
        assert verdicts(found) == [verdict] and answer.sentences(found)[0] in study_page(found)


def test_a_year_in_which_procedures_differ_is_no_excuse():
    assert verdicts(findings_of({"a": [0, 0.3, 0, 0, 0], "b": [0] * 5})) == ["No", "Yes"]


def test_every_scenario_counts_unless_they_have_weights():
    risks, scenarios = {"a": [[0] * 5, [0, 0, 0, 0.1, 0]]}, {"good": {}, "bad": {}}
    apart = findings_of(risks, scenarios=scenarios)
    assert answer.sentences(apart)[0] == "The procedure a is not precautionary."
    assert [column(quilt(apart), name)["a"] for name in scenarios] == ["✓ 0.0% (1,000)", "✗ 10.0% (1,000)"]
    mixed = findings_of(risks, scenarios=scenarios, weights={"good": 4, "bad": 1})
    assert answer.sentences(mixed)[0] == "The procedure a is precautionary."
    assert "Passing where it counts, but not in every scenario alone: a." in answer.caveats(mixed)
    assert column(quilt(mixed), "weighted")["a"].startswith("✓ 2.0%") and column(quilt(mixed), "bad (not counted)")


def test_a_missing_ssb_gives_no_verdict():
    found = findings_of({"a": [0, 0, 0, np.nan, 0], "b": [0] * 5})
    assert verdicts(found) == ["Not known", "Yes"]
    assert "is missing under a, so it is not judged there." in study_page(found)


def test_few_replicates_are_not_taken_for_safety():
    results = quiet_pipeline().run(years=5, replicates=10)
    found = Findings(results, results.performance())
    assert answer.sentences(found)[0] == "The procedure base is probably precautionary."
    assert "replicates are too few" in answer.sentences(found)[-1]


def test_notes_are_stored_and_failed_fits_are_told_at_the_top(tmp_path):
    pipeline = quiet_pipeline(
        **{"operating.recruitment": standard.Fitted()},
        stock=steady_stock(numbers=np.random.default_rng(1).uniform(2000, 9000, (10, 6))),
    )
    flpy.Study(pipeline, periods={"beyond": flpy.Period(steps=(8, 9))}).run(years=2, replicates=4, out=tmp_path)
    results = flpy.open_results(tmp_path / "results.nc")
    results = attrs.evolve(results, data=results.data.assign(assessment_failed=xr.ones_like(results.data["f_capped"])))
    page = study_page(Findings(results, results.performance()))
    assert "Recruitment was fitted" in page and "no procedure can be judged" in page
    assert '"alert">The assessment failed and took its fallback 8 times' in page and "100% of its years" in page
