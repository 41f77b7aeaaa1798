"""The answer when procedures tie, when a value is missing, and when objectives cover different places."""

import attrs
import numpy as np
import pytest

import flpy
import flpy_standard as standard
from flpy import Objective
from flpy.report.study import answer, opening, tested
from flpy.report.study.findings import Findings
from flpy.report.study.quilt import quilt
from report.test_answer import column, findings_of, verdicts
from report.test_objectives import with_objectives
from toys import quiet_pipeline

SCENARIOS = {"good": {}, "bad": {}}


def changed(findings, **changes):
    results = attrs.evolve(findings.results, **changes)
    return Findings(results, results.performance())


@pytest.mark.parametrize("worst", [1, 0.99])
def test_nearness_and_dominance_count_every_scenario(worst):
    risks = {"safe": [[0] * 5, [0, 0, 0, 1, 0]], "risky": [[0, 0, 0, 0.3, 0], [0, 0, 0, worst, 0]]}
    found = findings_of(risks, scenarios=SCENARIOS)
    assert answer.sentences(found)[1].startswith("The nearest is safe, whose") and not found.verdicts.dominated_by


def test_nearness_counts_every_period_and_a_tie_is_stated():
    found = findings_of({"a": [0, 0, 1, 0, 0], "b": [0, 0, 1, 0, 0], "c": [0, 0, 1, 0.5, 0]})
    assert answer.sentences(found)[1].startswith("The nearest is b (tied with a), whose")
    assert found.verdicts.dominated_by == {0: 1}


@pytest.mark.parametrize("risk", [0, 0.5])
def test_settled_years_alone_judge_no_procedure_whatever_their_risk(risk):
    found = findings_of({"a": [0, risk, 0, 0, 0], "b": [0, risk, 1, 1, 1]})
    found = changed(found, periods={"first": flpy.Period(steps=(1, 2))})
    assert verdicts(found) == ["Not known"] * 2 and answer.sentences(found)[0].startswith("No procedure can be judged")
    assert answer.sentences(found)[-1] == "The SSB of 2010-2011 is settled before any advice takes effect."
    assert "missing" not in " ".join(answer.caveats(found))


@pytest.mark.parametrize(("limit", "verdict"), [(2013, "No"), (2014, "No"), (2015, "Not known")])
def test_a_year_that_is_not_reached_misses_a_limit_within_its_period(limit, verdict):
    found = changed(
        findings_of({"soon": [0] * 5, "never": [1] * 5, "gap": [1, 1, 1, np.nan, 1]}),
        statistics=[standard.FirstYear("rebuilt", 10_000)],
        objectives={"soon": Objective("rebuilt", at_most=limit, periods="late")},
    )
    assert verdicts(found) == ["Yes", verdict, "Not known"]
    assert column(quilt(found), "Rebuilt")["never"] == ("✗ not reached" if verdict == "No" else "-")
    rows = found.results.verdicts().query("objective == 'soon'")
    assert rows["met"].tolist() == [True, False, False]
    assert (rows["excess"] > 0).tolist() == [False, verdict == "No", False]


def test_of_two_years_that_are_not_reached_neither_dominates():
    found = changed(
        findings_of({"a": [1] * 5, "b": [1] * 5}),
        statistics=[standard.FirstYear("rebuilt", 10_000)],
        objectives={"soon": Objective("rebuilt", at_most=2013, periods="late")},
    )
    assert verdicts(found) == ["No", "No"] and not found.verdicts.dominated_by


def test_tuning_takes_a_year_that_is_not_reached_for_a_miss():
    pipeline = quiet_pipeline(rule=standard.ConstantCatch(tac=1000))
    level = pipeline.run(years=5, replicates=1).data["ssb"].isel(year=-1).item()
    periods = {"last": flpy.Period(steps=(5, 5))}
    study = flpy.Study(pipeline, years=5, replicates=1, periods=periods, statistics=[standard.FirstYear("up", level)])
    tuned = flpy.tune(study, "rule.tac", between=(100, 3000), statistic="up", at_most=2014, workers=1)
    assert 970 < tuned.value <= 1000
    assert (tuned.table["statistic"].isna() == ~tuned.table["meets"]).all()


def test_each_heading_of_the_leaders_says_what_it_covers():
    objectives = {
        "safe": Objective("prob3", at_most=0.05),
        "big": Objective("ssb_mean", at_least=5, periods="early", scenarios="bad"),
    }
    found = with_objectives({"a": [0] * 5, "b": [0] * 5}, objectives, scenarios=SCENARIOS)
    table = opening.leaders_table(found)
    safe, big, *catches = (each.detail for each in table.headings[3:])
    assert table.title == "The leading procedures"
    assert safe.endswith("2010-2014, in the worst scenario") and big.endswith("2010-2012, in scenario bad")
    assert {each.rpartition("; ")[2] for each in catches} == {"2013-2014, in the worst scenario"}
    assert column(quilt(found), "Mean SSB (t) (big: at least 5 t, in scenario bad)")


def test_a_goal_without_values_says_why_there_is_no_best():
    found = changed(
        findings_of({"a": [0] * 5, "b": [0] * 5}),
        statistics=[standard.FirstYear("rebuilt", 1e9)],
        objectives={"safe": Objective("prob3", at_most=0.05), "soon": Objective("rebuilt", minimise=True)},
    )
    assert answer.sentences(found)[1] == "Rebuilt has no value under a and b, so no procedure is named the best by it."
    assert answer.leaders(found)[0][0] == "First listed"


def test_a_limit_of_zero_has_no_band_of_close_calls():
    text = " ".join(answer.caveats(with_objectives({"a": [0] * 5}, {"safe": Objective("prob3", at_most=0)})))
    assert "close call" not in text and "A risk of at most 0% is met if no exception is seen in 1,000" in text


def test_a_default_is_listed_only_if_another_procedure_differs_in_it():
    def lines(procedures):
        pipeline = quiet_pipeline(rule=standard.IcesRule(fmsy=0.3, btrigger=9000))
        results = flpy.Study(pipeline, procedures=procedures).run(years=3, replicates=1, workers=1)
        found = Findings(results, results.performance())
        return [tested.family_line(found, family) for family in found.procedures.families]

    assert lines({"a": {}}) == ["rule ices with fmsy 0.3, btrigger 9000"]
    grids = flpy.grid("a", {"rule.fmsy": [0.1, 0.2]})
    grids |= flpy.grid(
        "b", {"rule.fmsy": [0.1, 0.2]}, fixed={"rule.low_share": 0.5, "rule.option": "C", "rule.blim": 5000}
    )
    first, second = lines(grids)
    assert "low_share 0.25" in first and "low_share 0.5" in second
