"""Variables by fleet and area, from the log to the stored results and their statistics."""

import json

import attrs
import jsonschema
import numpy as np
import pytest
import xarray as xr

import flpy
import flpy.testing
import flpy_standard as standard
from flpy.objects import performance
from flpy.runs import costs
from flpy.runs.execution import Options
from flpy.runs.study import execution_of
from flpy.settings.schema import schema_files
from toy_fleets import OTHERS, TWO, Shared, fleet_study, labelled
from toys import noisy_pipeline

pytestmark = pytest.mark.filterwarnings("ignore::flpy.RunWarning")


@pytest.fixture(scope="module")
def results():
    return fleet_study().run()


def values_of(results, scenario, **options):
    table = results.performance(**options)
    rows = table[(table["scenario"] == scenario) & (table["procedure"] == "high")]
    return dict(zip(rows["statistic"], rows["value"], strict=True))


def assert_same(found, expected):
    xr.testing.assert_allclose(found.data, expected.data, rtol=1e-9)
    assert found.data.attrs.get("lacking") == expected.data.attrs.get("lacking")
    assert {name: each.dtype for name, each in found.data.items()} == dict(expected.data.dtypes)


def test_results_have_the_fleets_of_all_scenarios_and_are_blank_where_one_lacks_them(results):
    catch = results.data["catch_by_fleet"]
    assert catch.dims == ("scenario", "procedure", "replicate", "year", "fleet")
    assert catch["fleet"].values.tolist() == ["trawl", "lína", "pots"]
    expected = [[0.75, 0.25, np.nan], [0.9, np.nan, 0.1], [np.nan] * 3]
    shares = (catch / results.data["catch"]).transpose(..., "scenario", "fleet")
    np.testing.assert_allclose(shares, np.broadcast_to(expected, shares.shape))
    assert (results.data["f_capped_by_fleet"] == (catch > 2500)).all()
    assert results.load("ssb_by_area", "two", "low").dims == ("replicate", "year", "area")
    assert "fleets: trawl, lína, pots" in repr(results)


def test_chunks_files_and_ages_change_no_value(results, tmp_path):
    on_disk = fleet_study().run(out=tmp_path, chunk_size=4, at_age=True)
    assert on_disk.data["f_at_age"].dims[-1] == "age"
    assert_same(attrs.evolve(on_disk, data=on_disk.data.drop_dims("age")), results)
    results.save(tmp_path / "saved.nc")
    for chunks in (None, {"fleet": 1, "replicate": 4}):
        opened = flpy.open_results(tmp_path / "saved.nc", chunks=chunks)
        assert_same(opened, results)
        assert values_of(opened, "others") == pytest.approx(values_of(results, "others"))


def test_the_order_of_fleets_is_not_that_in_which_chunks_finish(results, monkeypatch):
    jobs = flpy.runs.jobs.Work.jobs
    monkeypatch.setattr(flpy.runs.jobs.Work, "jobs", lambda *given: jobs(*given)[::-1])
    assert_same(fleet_study().run(), results)


def test_a_broken_run_resumes(results, tmp_path):
    def stop(done, total):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fleet_study().run(out=tmp_path, progress=stop)
    said = []
    assert_same(fleet_study().run(out=tmp_path, notify=said.append), results)
    assert "Resuming from 3" in said[0]


@pytest.mark.parametrize(("first", "version"), [(["plain"], 1), (["others", "plain"], 2)])
def test_a_study_grows_to_more_fleets(results, tmp_path, first, version):
    with fleet_study(replicates=4).select(first, "low").run(out=tmp_path).data as data:
        assert data.attrs["format_version"] == version
    grown = fleet_study().run(out=tmp_path, grow=True)
    assert_same(grown, results)
    assert grown.data.attrs["format_version"] == 2


def test_a_stored_fleet_that_no_longer_comes_out_the_same_is_named(tmp_path):
    import netCDF4

    study = fleet_study().select("two", "low")
    study.run(out=tmp_path).data.close()
    with netCDF4.Dataset(tmp_path / "results.nc", "a") as file:
        file["catch_by_fleet"][0, 0, 0, 1, 1] = 1.0
    with pytest.raises(flpy.InputError, match=r"catch_by_fleet\[lína\] in 2011 of replicate 0 was 1,"):
        study.run(out=tmp_path, grow=True, replicates=7)


@attrs.frozen
class Failing(Shared):
    def fish(self, population, quota, context):
        assert context.layout.replicates.max() < 4
        return super().fish(population, quota, context)


@pytest.mark.parametrize("on_disk", [False, True])
def test_the_fleets_of_a_failed_procedure_are_left_out(tmp_path, on_disk):
    study = fleet_study(scenarios={"base": {}}, procedures={"bad": {"fishery": Failing({"ghost": 1.0})}, "good": {}})
    with pytest.raises(flpy.RunError) as caught:
        study.run(chunk_size=4, out=tmp_path if on_disk else None, notify=print)
    assert caught.value.results.data["fleet"].values.tolist() == ["trawl", "lína"]
    assert not caught.value.results.data["catch_by_fleet"].isnull().any()


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("days", labelled("area", {"north": 1.0}), "'days' is recorded both by area and by fleet"),
        ("days", 1.0, "'days' is recorded both as a total and by fleet"),
        ("fleet", 1.0, "no variable can be named 'fleet'"),
    ],
)
def test_procedures_that_clash_over_a_name_are_refused(name, value, message):
    def recording(name, value):
        def rule(perceived, context):
            context.record(name, value)
            return perceived.last_tac

        return {"rule": rule}

    procedures = {"one": recording("days", labelled("fleet", {"trawl": 1.0})), "other": recording(name, value)}
    with pytest.raises(flpy.PluginError, match=message):
        fleet_study(scenarios={"base": {}}, procedures=procedures).run()


def test_only_a_file_with_fleets_or_areas_is_of_version_2(results, tmp_path):
    schema = jsonschema.Draft202012Validator(json.loads(schema_files()["results.schema.json"]))
    for dropped, version in ((["fleet", "area"], 1), (["fleet"], 2), ([], 2)):
        attrs.evolve(results, data=results.data.drop_dims(dropped)).save(tmp_path / "results.nc")
        with xr.open_dataset(tmp_path / "results.nc") as data:
            described = json.loads(json.dumps(data.to_dict(data=False)))
        assert described["attrs"]["format_version"] == version
        schema.validate(described)
    described["attrs"]["format_version"] = 1
    assert not schema.is_valid(described)


def test_the_plan_counts_the_room_that_fleets_take(results, monkeypatch):
    monkeypatch.setattr(costs, "_CHUNK_BYTES", 4 * 96 * 6)  # Six replicates of the plain stock.
    plan = execution_of(fleet_study(), False, Options())._plan(on_disk=False)
    recorded = results.data.drop_vars("blim").isel(scenario=0, procedure=0, replicate=0, year=0)
    assert plan.cell == sum(each.nbytes for each in recorded.values())
    assert plan.sizes["plain", "low"] == 6 > plan.sizes["two", "low"]


def test_the_default_statistics_have_rows_for_the_fleets_and_areas_of_each_scenario(results):
    plain, two, others = (values_of(results, name) for name in ("plain", "two", "others"))
    assert (
        list(plain)
        == noisy_pipeline(fishery=standard.Baranov()).run(years=4, replicates=2).performance()["statistic"].tolist()
    )
    names = ("catch_by_fleet_mean", "catch_by_fleet_p5", "f_capped_by_fleet")
    assert others.keys() - plain.keys() == {f"{name}[{fleet}]" for name in names for fleet in OTHERS.shares}
    assert two["catch_by_fleet_mean[lína]"] == pytest.approx(0.25 * two["catch_mean"])
    assert two["ssb_by_area_p5[south]"] == pytest.approx(0.4 * two["ssb_p5"])
    is_capped = 0.75 * results.load("catch", "two", "high") > 2500
    assert two["f_capped_by_fleet[trawl]"] == pytest.approx(is_capped.mean().item())
    assert two["f_capped_by_fleet[lína]"] < two["f_capped_by_fleet[trawl]"]


@attrs.frozen
class Highest:
    """A user's statistic that knows nothing of fleets."""

    variable: str

    def summarise(self, data):
        return {"highest": flpy.Estimate(data[self.variable].values.max(), 0.0)}


@pytest.mark.parametrize(
    "of",
    [
        standard.Distribution,
        standard.CatchVariability,
        lambda variable: standard.Below("low", 2500, variable),
        lambda variable: standard.Recovery(2500, variable),
        lambda variable: standard.RunningMean(variable, 2),
        Highest,
    ],
)
def test_a_statistic_of_a_fleet_is_that_of_its_series_alone(results, of):
    data = results.data.sel(scenario=["two"], procedure=["high"])
    found = values_of(attrs.evolve(results, data=data), "two", statistics=[of("catch_by_fleet")])
    expected = {}
    for fleet, share in TWO.shares.items():
        alone = attrs.evolve(results, data=data.assign(catch=share * data["catch"]))
        rows = values_of(alone, "two", statistics=[of("catch")])
        expected |= {f"{name.replace('catch', 'catch_by_fleet')}[{fleet}]": value for name, value in rows.items()}
    assert found == pytest.approx(expected, nan_ok=True)


def test_a_value_that_is_left_over_fleets_is_not_averaged_over_them(results):
    class Share:
        def summarise(self, data):
            return {"share": data["catch_by_fleet"] / data["catch"]}

    assert values_of(results, "others", statistics=[Share()]) == pytest.approx(
        {"share[trawl]": 0.9, "share[pots]": 0.1}
    )


@pytest.mark.parametrize(
    ("statistic", "message"),
    [
        (standard.Recovery(variable="ssb_by_area"), "needs a level"),
        (standard.NetValue(price=1, biomass="ssb_by_area"), "is by area, and only a total will do"),
        (standard.Distribution("catch_by_flet"), "choices are: .*catch_by_fleet"),
    ],
)
def test_a_statistic_that_makes_no_sense_by_fleet_or_area_is_refused(results, statistic, message):
    with pytest.raises(flpy.InputError, match=message):
        results.performance(statistics=[statistic])


@pytest.mark.parametrize("loaded_whole", [0, 1e9])
def test_the_mixture_has_the_fleets_that_all_its_scenarios_have(results, monkeypatch, loaded_whole):
    monkeypatch.setattr(performance, "LOADED_WHOLE", loaded_whole)
    data = results.data.sel(scenario=["two", "others"], procedure=["high"])
    mixed = attrs.evolve(results, data=data.assign_attrs(weights=json.dumps({"two": 1, "others": 1})))
    found = values_of(mixed, "weighted", statistics=[standard.Distribution("catch_by_fleet", ())])
    catch = data["catch"].values[:, 0]
    assert found == pytest.approx({"catch_by_fleet_mean[trawl]": np.mean([0.75 * catch[0], 0.9 * catch[1]])})


def test_a_trial_of_one_component_keeps_what_it_records_by_fleet():
    data = flpy.testing.run(TWO, flpy.testing.Case(years=2)).data
    xr.testing.assert_allclose(data["catch_by_fleet"].sum("fleet"), data["catch"])
    flpy.testing.check(TWO, only="meets_a_feasible_tac", examples=3)


def test_a_statistic_that_needs_fleets_is_tried_on_two():
    class Largest:
        contract = flpy.Contract(variables=("catch_by_fleet", "f_capped_by_fleet"))

        def summarise(self, data):
            assert data["f_capped_by_fleet"].dtype == bool
            return {"largest": data["catch_by_fleet"].max("fleet"), "all": data["catch"]}

    data = flpy.testing.run(Largest(), flpy.testing.Case()).data
    assert data["largest"].item() == pytest.approx(0.6 * data["all"].item())
