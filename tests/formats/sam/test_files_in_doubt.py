"""Files about a SAM run that may be the wrong ones, or that were passed over."""

import pytest

import flpy
from saved_files import TUNING, save, table

pytestmark = pytest.mark.filterwarnings("error::flpy.DataWarning")

FBAR = "$fbarRange\n2 3\n"


def run(pattern="{}.dat"):
    return {pattern.format("cn"): table(2), pattern.format("survey"): TUNING}


@pytest.mark.parametrize(("pattern", "name"), [("SOL_{}.dat", "PLE_nm.dat"), ("{}_sole.dat", "nm_plaice.dat")])
def test_a_table_that_is_named_for_another_stock_is_used_with_a_warning(tmp_path, pattern, name):
    with pytest.warns(flpy.DataWarning, match=f"{name} was read as SAM's nm.dat, though"):
        stock = flpy.read_stock(save(tmp_path, run(pattern) | {name: table(5, "0.3", 3)}))
    assert stock["m"][0, 0] == 0.3


def test_a_table_of_errors_is_not_taken_for_the_variable(tmp_path):
    with pytest.warns(flpy.DataWarning, match="not used: nm_sd.dat"):
        assert "m" not in flpy.read_stock(save(tmp_path, run() | {"nm_sd.dat": table(5, "0.3", 3)})).data


@pytest.mark.parametrize("name", ["nm.dat", "biology/natmor.dat", "data/new/nm.dat"])
def test_a_table_away_from_the_data_is_named(tmp_path, name):
    with pytest.warns(flpy.DataWarning, match=f"not used: {name}"):
        flpy.read_stock(save(tmp_path, run("data/{}.dat") | {name: table(5, "0.3", 3)}))


@pytest.mark.parametrize("name", ["settings.txt", "conf/model.conf"])
def test_a_configuration_under_another_name_is_named(tmp_path, name):
    with pytest.warns(flpy.DataWarning, match=f"configuration, and were not used: {name}"):
        flpy.read_stock(save(tmp_path, run() | {name: FBAR}))


def test_results_and_notes_about_a_run_get_no_warning(tmp_path):
    others = {"README.txt": "$ make\n", "res/natage.csv": "year,1\n2000,1\n", "model.cfg": FBAR, "copy.txt": FBAR}
    assert not flpy.read_stock(save(tmp_path, run("data/{}.dat") | others)).warnings


def test_a_taf_repository_that_starts_from_a_sam_run_is_one(tmp_path):
    save(tmp_path, run("boot/initial/data/{}.dat") | {"boot/initial/data/model.cfg": FBAR, "data.R": "#"})
    assert flpy.is_sam_run(tmp_path)
    assert flpy.read_sam_configuration(tmp_path) is not None
    assert flpy.read_stock(tmp_path).fbar_ages == (2, 3)
