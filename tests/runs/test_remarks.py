import warnings

import pytest

import flpy
import flpy_standard as standard
from toys import noisy_pipeline, quiet_pipeline, series


def warnings_of(pipeline, years=8, replicates=40, **options):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        results = pipeline.run(years=years, replicates=replicates, **options)
    assert [str(each.message) for each in said if each.category is flpy.RunWarning] == results.warnings
    assert set(results.warnings) <= set(results.notes)
    return " ".join(results.warnings)


def on_ages(first):
    def rule(perceived):
        forecast = perceived.project(tac=perceived.last_tac).population
        return 0.1 * (forecast.numbers * forecast.stock_weight).sel(age=slice(first, None)).sum("age")

    return rule


@pytest.mark.parametrize(
    ("rule", "covers_forecast", "is_warned"),
    [
        (on_ages(1), True, True),
        (standard.GivenTacs(on_ages(1), {2011: 3000, 2012: 3000}), True, True),
        (standard.ThreeYearRule(0.3, 1000), True, True),
        (on_ages(1), False, False),
        (on_ages(2), True, False),
        (standard.HarvestRate(0.2), True, False),
    ],
)
def test_a_rule_that_profits_from_unborn_year_classes_is_named(rule, covers_forecast, is_warned):
    pipeline = noisy_pipeline(rule=rule, **{"assessment.covers_forecast": covers_forecast})
    assert ("covers_forecast" in warnings_of(pipeline)) == is_warned


def test_the_trial_for_foresight_leaves_no_trace_in_the_rule():
    years = []

    def rule(perceived, context):
        years.append(perceived.year)
        context.memory["calls"] = context.memory.get("calls", 0) + 1
        context.record("calls", context.memory["calls"])
        return on_ages(1)(perceived)

    with pytest.warns(flpy.RunWarning):
        ran = series(noisy_pipeline(rule=rule), years=3, replicates=20)
    assert (years, ran["calls"][0].values.tolist()) == ([2010, 2011, 2012], [1, 2, 3])


def test_a_warning_names_its_procedure_and_is_stored_whatever_the_chunks(tmp_path):
    study = flpy.Study(noisy_pipeline(), procedures={"peeks": on_ages(1), "fair": on_ages(3)})
    said = warnings_of(study, chunk_size=7, out=tmp_path)
    assert said.startswith("Procedure peeks: The rule profits")
    assert flpy.open_results(tmp_path / "results.nc").warnings == [said] == [warnings_of(study)]


def test_a_lag_that_a_shortcut_cannot_feel_is_noted():
    lagged = quiet_pipeline(observation=standard.PerfectObservation(catch_lag=2))
    assert "(catch_lag = 2) has no effect on the perceived stock" in lagged.run(years=1, replicates=1).notes[0]
    assert quiet_pipeline().run(years=1, replicates=1).notes == []


def test_a_rule_that_returns_an_f_gets_a_hint():
    assert "project(f=" in warnings_of(quiet_pipeline(rule=lambda perceived: 0.3))
    assert warnings_of(quiet_pipeline(rule=standard.ConstantCatch(0))) == ""


@pytest.mark.parametrize(
    ("rmax", "far"),
    [(10_000, []), (14_000, []), (3000, ["recruitment"]), (25_000, ["recruitment"]), (60_000, ["recruitment", "ssb"])],
)
@pytest.mark.filterwarnings("ignore::flpy.RunWarning")
def test_the_reality_check_sets_the_run_beside_the_history(rmax, far):
    results = quiet_pipeline(**{"operating.recruitment.curve.rmax": rmax}).run(years=30, replicates=2)
    table = results.reality_check().set_index("variable")
    assert table.loc["recruitment", ["history_median", "simulated_median"]].tolist() == pytest.approx([10_000, rmax])
    assert table["simulated_p95"]["ssb"] / table["history_highest"]["ssb"] == pytest.approx(rmax / 10_000, rel=0.02)
    assert table.index[table["far_apart"]].tolist() == far
    assert len(results.warnings) == len(far)


def test_a_stock_that_is_fished_down_is_no_fault_of_the_model():
    curve = standard.HockeyStick(10_000, 20_000)
    pipeline = quiet_pipeline(rule=standard.ConstantF(2), **{"operating.recruitment.curve": curve})
    assert series(pipeline, years=30)["recruitment"][0, -1] < 1000
    assert warnings_of(pipeline, years=30, replicates=1) == ""
