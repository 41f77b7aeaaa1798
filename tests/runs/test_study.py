import attrs
import numpy as np
import pytest
import xarray as xr

import flpy
import flpy_standard as standard
from toys import noisy_pipeline, quiet_pipeline, series


@attrs.frozen
class SlidingRate:
    """Take a share of the 4+ biomass, less when the spawning stock is low."""

    rate: float = 0.3
    trigger: float = 45_000

    def advise(self, perceived):
        return self.rate * (perceived.ssb / self.trigger).clip(max=1) * perceived.biomass(min_age=4)


def test_a_ten_line_rule_runs_on_a_built_in_study():
    pipeline = flpy.load_study("iceland-haddock").pipeline.replace(rule=SlidingRate())
    results = pipeline.run(years=25, replicates=50, seed=1)
    assert results.data["ssb"].dims == ("scenario", "procedure", "replicate", "year")
    table = results.performance()
    assert list(table["period"].unique()) == ["short", "medium", "long", "final"]
    assert table["mc_error"].notna().all()


def test_a_grid_is_a_set_of_procedures_with_the_parameter_as_a_coordinate():
    procedures = flpy.grid("hr", {"rule.rate": [0.15, 0.2]}) | {"flat": standard.ConstantCatch(100)}
    data = flpy.Study(noisy_pipeline(), procedures=procedures).run(years=3, replicates=2).data
    assert list(data["procedure"].values) == ["hr0.15", "hr0.20", "flat"]
    np.testing.assert_array_equal(data["rate"], [0.15, 0.2, np.nan])
    np.testing.assert_array_equal(data["ssb"][0, 1], series(noisy_pipeline(**{"rule.rate": 0.2}), 3, 2)["ssb"])
    assert list(flpy.grid("g", {"rule.rate": [0.1], "rule.trigger": [0, 500]})) == [
        "g_rate0.1_trigger0",
        "g_rate0.1_trigger500",
    ]


def test_a_scenario_reaches_into_a_component_that_a_procedure_brings():
    procedures = {"p": standard.Shortcut(rho=0.1)}
    study = flpy.Study(quiet_pipeline(), scenarios={"s": {"assessment.sd": 0.4}}, procedures=procedures)
    assert study.pipeline_for("s", "p").assessment == standard.Shortcut(sd=0.4, rho=0.1)


@pytest.mark.parametrize(
    ("variations", "message"),
    [
        ({"procedures": {"p": {"rule.rat": 0.3}}}, r"procedures\.p\.rule\.rat: .*Did you mean 'rate'"),
        ({"scenarios": {"s": {"assessment.rho": 1.5}}}, r"scenarios\.s\.assessment\.rho: must be above -1 and below 1"),
        ({"scenarios": {"s": {"rule.rate": 0.1}}, "procedures": {"p": {"rule.rate": 0.2}}}, "one axis only"),
        ({"scenarios": {"a": {}, "b": {"operating.first_year": 2005}}}, "must all start in one year"),
        ({"procedures": {"p": {"rule": SlidingRate}}}, r"make one with SlidingRate\(...\)"),
        ({"procedures": {"p": {"rule": lambda stock, extra: 0}}}, r"cannot be called as advise\(perceived\)"),
        ({"periods": {"p": flpy.Period(years=(1, 5))}}, "use 'steps'"),
    ],
)
def test_a_study_that_cannot_work_is_refused_when_it_is_made(variations, message):
    with pytest.raises(flpy.InputError, match=message):
        flpy.Study(noisy_pipeline(), **variations)


def test_periods_are_cut_to_the_run():
    periods = {
        "end": flpy.Period(last=20),
        "middle": flpy.Period(steps=(3, 9)),
        "never": flpy.Period(years=(2050, 2060)),
    }
    table = flpy.Study(quiet_pipeline(), periods=periods).run(years=5, replicates=1).performance()
    assert set(zip(table["period"], table["first_year"], table["last_year"], strict=True)) == {
        ("end", 2010, 2014),
        ("middle", 2012, 2014),
    }


def test_stored_results_open_whole_and_run_again_to_identical_values(tmp_path):
    rates = xr.DataArray([0.1, 0.2, 0.3], {"replicate": [0, 1, 2]})
    survey = standard.Survey(ages=(2, 3), sd=[0.1, 0.2])
    study = flpy.Study(
        noisy_pipeline(observation=standard.Sampling(surveys={"spring": survey})),
        scenarios={"base": {}, "other": {"operating.processes": {"m": standard.Given(m=0.3)}, "blim": None}},
        procedures={"own": SlidingRate(rates), "limited": standard.ChangeLimit(standard.ConstantF(0.3), 0.1)},
        periods={"end": flpy.Period(last=2)},
        statistics=[standard.Distribution("tac", (25,))],
    )
    results, path = study.run(years=4, replicates=3, seed=9), tmp_path / "results.nc"
    results.save(path)

    with xr.open_dataset(path) as plain:
        xr.testing.assert_identical(plain, results.data)
        assert plain.attrs["format_version"] == 1
    assert flpy.open_results(path).performance().equals(results.performance())
    with pytest.raises(flpy.InputError, match="SlidingRate was the user's own"):
        flpy.load_study(path)
    xr.testing.assert_equal(flpy.load_study(path, components=[SlidingRate]).run().data, results.data)


def test_repeating_a_run_with_changed_code_warns(tmp_path):
    quiet_pipeline(rule=SlidingRate()).run(years=1, replicates=1).save(tmp_path / "results.nc")
    changed = attrs.make_class("SlidingRate", ["rate", "trigger"], class_body={"advise": lambda self, perceived: 0})
    with pytest.warns(UserWarning, match="code of SlidingRate has changed"):
        flpy.load_study(tmp_path / "results.nc", components=[changed])


def test_a_damaged_or_newer_results_file_says_so(tmp_path):
    results = quiet_pipeline().run(years=2, replicates=1)
    results.data.assign_attrs(format_version=3).to_netcdf(tmp_path / "newer.nc")
    (tmp_path / "short.nc").write_bytes((tmp_path / "newer.nc").read_bytes()[:5000])
    with pytest.raises(flpy.InputError, match="is 3, but this flpy reads up to 2"):
        flpy.open_results(tmp_path / "newer.nc")
    with pytest.raises(flpy.InputError, match="cut short"):
        flpy.open_results(tmp_path / "short.nc")
