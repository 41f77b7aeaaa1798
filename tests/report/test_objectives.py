"""Verdicts that follow from a study's own objectives."""

import attrs
import numpy as np
import pytest

import flpy
import flpy_standard as standard
from flpy import Objective, plots
from flpy.report.study import answer
from flpy.report.study.findings import Findings
from flpy.report.study.page import study_page
from flpy.report.study.quilt import quilt
from report.test_answer import PERIODS, column, findings_of, verdicts
from toys import quiet_pipeline

WORDS = {"yes": "Yes", "yes?": "Probably", "no?": "Probably not", "no": "No"}
RISKS = {"low": [0, 0, 0.3, 0, 0], "close": [0, 0, 0, 0.095, 0], "high": [0, 0, 0, 0.3, 0]}


def verdict_of(rows):
    """On all these rows together: 'yes' or 'no', with '?' if more replicates could change it; '-' if it is unknown."""
    missed = rows[~rows["met"] & rows["value"].notna()]
    if len(missed):
        return "no" + "?" * bool(missed["in_doubt"].all())
    return "-" if rows["value"].isna().any() else "yes" + "?" * bool(rows["in_doubt"].any())


def with_objectives(risks, objectives, **settings):
    results = attrs.evolve(findings_of(risks, **settings).results, objectives=objectives)
    return Findings(results, results.performance())


def test_the_verdicts_and_the_best_follow_the_stated_limits_and_periods():
    found = with_objectives(RISKS, {"safe": Objective("prob3", at_most=0.1, periods="late")})
    assert verdicts(found) == ["Yes", "Probably", "No"] and found.featured == 0
    assert answer.sentences(found)[0] == "2 of 3 procedures meet all the objectives: 1 clearly, and 1 probably."
    assert answer.sentences(found)[1].startswith("The best of them is close: its mean catch is 2,000 t in 2013-2014.")
    assert column(quilt(found, period="early"), "Risk, 2010-2012 (not counted)")["low"] == "✗ 30.0%"
    page = study_page(found)
    assert ">10%</text>" in page and 'class="label">5%<' not in page


def test_a_value_that_just_misses_its_limit_is_not_rounded_to_it():
    found = with_objectives({"a": [0] * 5}, {"enough": Objective("catch_mean", at_least=1000.4, periods="late")})
    assert column(quilt(found), "Mean catch, 2013")["a"] == "✗ 1,000"
    assert "at least 1,000.4 t" in quilt(found).title
    found = with_objectives({"a": [0, 0, 0, 0.001, 0]}, {"big": Objective("ssb_mean", at_least=20_000, periods="late")})
    assert column(quilt(found), "Mean SSB, 2013")["a"] == "✗ 19,990"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_tables_verdicts_are_those_of_the_results_and_of_the_headline(seed):
    random = np.random.default_rng(seed)
    risks = {name: random.uniform(0, 0.15, (2, 5)) * random.uniform(0.3, 1) for name in "abcdef"}
    objectives = {
        "safe": Objective("prob3", at_most=0.1, scenarios=["one", "two"][: 1 + seed % 2]),
        "often": Objective("prob1", at_most=0.05, periods="late"),
    }
    weights = {"one": 1, "two": 3} if seed == 2 else {}
    found = with_objectives(risks, objectives, scenarios={"one": {}, "two": {}}, weights=weights)
    expected = [WORDS[verdict_of(rows)] for _, rows in found.results.verdicts().groupby("procedure")]
    assert verdicts(found) == expected and len(set(expected)) > 1
    assert answer.sentences(found)[0].startswith(f"{expected.count('Yes') + expected.count('Probably')} of 6")


def test_a_limit_counts_in_the_mixture_unless_it_names_scenarios():
    risks = {"one": [[0] * 5, [0.4] * 5]}
    settings = {"scenarios": {"good": {}, "bad": {}}, "weights": {"good": 9, "bad": 1}}
    results = findings_of(risks, **settings).results
    found = [
        results.verdicts({"safe": Objective("prob3", at_most=0.1, scenarios=names)}).query("objective == 'safe'")
        for names in ((), "good", ("good", "bad"))
    ]
    assert [verdict_of(rows) for rows in found] == ["yes", "yes", "no"]
    assert set(found[0]["scenario"]) == {"weighted"}


def test_with_none_stated_the_verdicts_are_the_usual_ones():
    found = findings_of(
        {"a": [0, 0, 0.01, 0, 0], "b": [0, 0, 0, 0.045, 0], "c": [0, 0, 0.06, 0, 0], "d": [0, 0, 0, 0, 1]}
    )
    rows = found.results.verdicts()
    assert [WORDS[verdict_of(each)] for _, each in rows.groupby("procedure")] == verdicts(found)
    assert "objectives" not in found.results.data.attrs["study"]


def test_a_missing_value_or_too_few_replicates_give_no_clear_yes():
    periods = {"now": flpy.Period(last=1), "later": flpy.Period(steps=(8, 9))}
    objectives = {name: Objective("prob3", at_most=0.05, periods=name) for name in periods}
    results = flpy.Study(quiet_pipeline(), periods=periods, objectives=objectives).run(years=2, replicates=10)
    rows = results.verdicts()
    assert [verdict_of(rows[rows["objective"] == name]) for name in periods] == ["yes?", "-"]
    assert answer.sentences(Findings(results, results.performance()))[0].startswith("No procedure is shown to meet")


def test_objectives_are_stored_and_the_report_has_them_and_the_status(tmp_path):
    objectives = {
        "green": Objective("kobe_green", equal_to=0.6, within=0.5, periods="late"),
        "steady": Objective("catch_variability", minimise=True),
    }
    pipeline = quiet_pipeline().replace({"operating.recruitment.curve": standard.BevertonHolt(10_000, 5000)})
    study = flpy.Study(pipeline, periods=PERIODS, objectives=objectives, true_reference_points=True)
    study.run(years=5, replicates=2, out=tmp_path).data.close()
    assert flpy.load_study(tmp_path / "results.nc").objectives == objectives
    results = flpy.open_results(tmp_path / "results.nc")
    with results.data:
        found = Findings(results, results.performance())
        page = study_page(found)
        shares = plots.status(results).table.set_index("year").loc[2013:].mean()
    assert "chance of Kobe's green within 50% of 60% in 2013-2014" in page
    assert "against each replicate's true SSBMSY and FMSY" in page
    assert "Precautionary" not in page
    late = found.performance.query("period == 'late'").set_index("statistic")["value"]
    for colour in ("green", "yellow", "orange", "red"):
        assert shares[colour] == late[f"kobe_{colour}"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"statistic": "prob3"}, "takes one of"),
        ({"statistic": "prob3", "at_most": 5}, "for 5%, give 0.05"),
        ({"statistic": "closures", "at_most": 5}, "for 5%, give 0.05"),
        ({"statistic": "ssb_mean", "at_least": 2, "at_most": 1}, "nothing can meet both"),
        ({"statistic": "ssb_mean", "at_least": 2, "periods": "lnog"}, "Did you mean 'long'"),
        ({"statistic": "ssb_mean", "at_least": 2, "scenarios": "weighted"}, "no scenario 'weighted'"),
        ({"statistic": "kobe_green", "at_least": 0.6}, "Add what gives it under `statistics`"),
    ],
)
def test_a_wrong_objective_is_refused_before_the_run(settings, words):
    with pytest.raises(flpy.InputError, match=words):
        flpy.Study(quiet_pipeline(), objectives={"one": Objective(**settings)}).run(years=3, replicates=10**7)
