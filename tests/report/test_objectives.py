"""Verdicts that follow from a study's own objectives."""

import attrs
import pytest

import flpy
import flpy_standard as standard
from flpy import Objective, plots
from flpy.objects.objectives import verdict_of
from flpy.report import summary
from flpy.report.goals import ObjectivesAnswer
from flpy.report.study import study_page
from report.test_answer import PERIODS, answer_of
from toys import quiet_pipeline

RISKS = {"low": [0, 0, 0.3, 0, 0], "close": [0, 0, 0, 0.095, 0], "high": [0, 0, 0, 0.3, 0]}


def with_objectives(risks, objectives, **settings):
    results = attrs.evolve(answer_of(risks, **settings).results, objectives=objectives)
    return ObjectivesAnswer(results, results.performance())


def test_the_verdicts_and_the_best_follow_the_stated_limits_and_periods():
    answer = with_objectives(RISKS, {"safe": Objective("prob3", at_most=0.1, periods="late")})
    assert [row[1] for row in answer.overview()[0].rows] == ["yes", "yes?", "no"]
    assert answer.sentences()[:3] == [
        "2 of 3 procedures meet all the objectives: close and low.",
        "The best of them is close, with a catch_mean of 2,000 t in 2013-2014.",
        "The objective safe is missed by high.",
    ]
    assert answer.featured[0] == "low"
    early, late = summary.summary_tables(answer, "base")
    assert [row[-1] for row in (*early.rows, *late.rows)] == ["", "", "", "yes", "yes?", "no"]


def test_a_limit_counts_in_the_mixture_unless_it_names_scenarios():
    risks = {"one": [[0] * 5, [0.4] * 5]}
    settings = {"scenarios": {"good": {}, "bad": {}}, "weights": {"good": 9, "bad": 1}}
    results = answer_of(risks, **settings).results
    found = [
        results.verdicts({"safe": Objective("prob3", at_most=0.1, scenarios=names)}).query("objective == 'safe'")
        for names in ((), "good", ("good", "bad"))
    ]
    assert [verdict_of(rows) for rows in found] == ["yes", "yes", "no"]
    assert set(found[0]["scenario"]) == {"weighted"}


def test_with_none_stated_the_verdicts_are_the_usual_ones():
    answer = answer_of(
        {"a": [0, 0, 0.01, 0, 0], "b": [0, 0, 0, 0.045, 0], "c": [0, 0, 0.06, 0, 0], "d": [0, 0, 0, 0, 1]}
    )
    rows = answer.results.verdicts()
    assert [verdict_of(each) for _, each in rows.groupby("procedure")] == [row[1] for row in answer.overview()[0].rows]
    assert "objectives" not in answer.results.data.attrs["study"]


def test_a_missing_value_or_too_few_replicates_give_no_clear_yes():
    periods = {"now": flpy.Period(last=1), "later": flpy.Period(steps=(8, 9))}
    objectives = {name: Objective("prob3", at_most=0.05, periods=name) for name in periods}
    results = flpy.Study(quiet_pipeline(), periods=periods, objectives=objectives).run(years=2, replicates=10)
    rows = results.verdicts()
    assert [verdict_of(rows[rows["objective"] == name]) for name in periods] == ["yes?", "-"]
    assert ObjectivesAnswer(results, results.performance()).sentences()[0].startswith("No procedure is shown to meet")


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
        answer = ObjectivesAnswer(results, results.performance())
        page = study_page(answer, summary.troubles(results))
        shares = plots.status(results).table.set_index("year").loc[2013:].mean()
    assert "kobe_green equal to 60.0% ± 50.0% in 2013-2014" in page
    assert "Kobe plot: F and SSB over each replicate" in page
    assert "Precautionary" not in page
    late = answer.performance.query("period == 'late'").set_index("statistic")["value"]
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
