"""A SAM folder is fitted as SAM would fit it, or refused by name."""

import re

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import flpy
from flpy_assessments import Fleet, StateSpace
from sam_runs import BIOMASS_KEYS, INDICES, STOCK, TAG_FILE, TAGS, sam_files
from saved_files import save

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FitWarning")
NO_CORRELATION = "$fbarRange\n3 6\n$corFlag | 0, 1 or 2\n0\n"


def test_a_folder_as_it_is_kept_gives_the_fit_of_the_same_settings_in_python(tmp_path):
    fit = flpy.assess(save(tmp_path, sam_files("input/COD_{}.dat") | {"SAM/conf.cfg": NO_CORRELATION}))
    plain = StateSpace(f_correlation="none").fit(STOCK, INDICES)
    assert fit.negative_log_likelihood == pytest.approx(plain.negative_log_likelihood, abs=1e-5)
    assert not any("default" in text for text in [fit.data.attrs["title"], *fit.notes])


def test_with_no_configuration_the_output_and_the_report_begin_by_saying_so(tmp_path, flpy_command):
    status, output, _ = flpy_command("assess", save(tmp_path / "cod", sam_files()), "--out", "out")
    assert status == 0
    assert output.startswith("SAM's default settings were fitted to cod")
    assert (
        "default settings were fitted"
        in re.search("<h1>(.*)</h1>", (tmp_path / "out/report.html").read_text("utf-8"))[1]
    )
    assert "default settings" in flpy.open_fit("out/fit.nc").notes[0]


def test_unknown_keys_change_nothing_and_are_named(tmp_path):
    plain = flpy.assess(save(tmp_path, sam_files() | {"model.cfg": NO_CORRELATION}))
    save(tmp_path, {"model.cfg": NO_CORRELATION + "$hockeyStickCurve\n20\n$keyVarLogM\n0 0\n"})
    with pytest.warns(flpy.DataWarning, match="ignore: keyVarLogM.$"):
        fit = flpy.assess(tmp_path)
    assert fit.negative_log_likelihood == plain.negative_log_likelihood
    assert "These keys of the configuration were ignored: hockeyStickCurve, keyVarLogM." in fit.notes


def biomass_fit(treatment, timing=0.0, power=False):
    """To an index that is free of error, but for a fixed wave."""
    alive = STOCK["numbers"] * np.exp(-timing * (STOCK["f"] + STOCK["m"]))
    values = (alive * STOCK["stock_weight"]).sum("age", skipna=False).dropna("year")
    index = flpy.Index(values * np.exp(0.1 * np.sin(values["year"])), "weight", timing)
    settings = {"keyBiomassTreat": [["-1", "-1", "-1", str(treatment)]]} | (BIOMASS_KEYS if power else {})
    return StateSpace(configuration=flpy.SamConfiguration(settings)).fit(STOCK, INDICES | {"weight": index})


@pytest.mark.parametrize("treatment", [1, 5])
def test_a_power_on_an_index_of_the_catch_or_of_total_biomass_has_no_effect_and_a_note(treatment):
    fit = biomass_fit(treatment, power=True)
    assert fit.negative_log_likelihood == pytest.approx(biomass_fit(treatment).negative_log_likelihood)
    assert any(note.startswith("weight: keyQpow has no effect") for note in fit.notes)


def test_a_power_on_an_index_of_ssb_is_estimated():
    assert "power[weight]" in biomass_fit(0, power=True).parameters()["parameter"].tolist()


def test_an_index_of_total_biomass_is_expected_at_its_surveys_time():
    fit = biomass_fit(5, timing=0.75)
    fitted = fit.residuals().query("fleet == 'weight'").set_index("year")["fitted"]
    stock = fit.stock.data.sel(year=fitted.index)
    biomass = (stock["numbers"] * np.exp(-0.75 * (stock["f"] + stock["m"])) * stock["stock_weight"]).sum("age")
    catchability = fit.parameters().set_index("parameter")["estimate"]["catchability[weight]"]
    assert_allclose(fitted, catchability * biomass, rtol=1e-5)


def test_r_code_below_a_table_is_refused_with_its_lines_and_the_way_to_give_weights(tmp_path):
    files = sam_files()
    first = files["cn.dat"].count("\n") + 1
    files["cn.dat"] += "#' @weight\n#' matrix(2, 15, 8)\n"
    with pytest.raises(flpy.InputError, match=rf"cn.dat has #' @weight on lines {first}-{first + 1}.*weights\.csv"):
        flpy.assess(save(tmp_path, files))
    with pytest.warns(flpy.DataWarning, match="was not run"):
        flpy.read_stock(tmp_path)


@pytest.mark.parametrize(
    ("name", "text", "settings"),
    [
        (
            "weights.csv",
            "fleet,year,age,weight\n1,2020,3,2\n",
            {"catch": Fleet(weights=flpy.Index(xr.DataArray([[2.0]], {"year": [2020], "age": [3]})))},
        ),
        ("fixed.csv", "parameter,index,value\nlogSdLogN,1,-3\n", {"fixed": {"n_sd[2]": np.exp(-3)}}),
        (
            "fixed.csv",
            "parameter,index,value\nlogSdLogObs,0,shared\nlogSdLogObs,1,shared\n",
            {"shared": (("observation_sd[catch,1]", "observation_sd[spring,1]"),)},
        ),
        ("tag.dat", TAG_FILE, {"tags": TAGS}),
    ],
    ids=["weights", "fixed", "shared", "tags"],
)
def test_a_file_that_adds_to_a_folder_gives_the_fit_of_the_same_setting_in_python(tmp_path, name, text, settings):
    files = sam_files() | {name: text, "model.cfg": "$keyVarObs\n" + _keys_of_sds(3 + (name == "tag.dat"))}
    found = flpy.assess(save(tmp_path, files)).negative_log_likelihood
    plain = StateSpace(**settings).fit(STOCK, INDICES)
    assert found == pytest.approx(plain.negative_log_likelihood, abs=1e-4)


def _keys_of_sds(fleets):
    return "".join(f"{row} " * 8 + "\n" for row in range(fleets))
