"""A variation that names one key of a table of settings."""

import warnings

import pytest

import flpy
from flpy_standard import Allocation, Gear
from untidy import History

STUDY = """
years = 2
replicates = 1
first_tac = 1000
biomasses.old = { min_age = 3, max_age = 5 }
observation = { type = "perfect" }
assessment = { type = "perfect" }
fishery = { type = "fleets", fleets = { net = { share = 0.7 }, pot = { share = 0.3, max_catch = 100 } } }
rule = { type = "constant-catch", tac = 1000 }

[operating]
type = "structured"
stock = "stock.nc"
recruitment = { type = "lognormal", curve = { type = "hockey-stick", rmax = 10_000, ssb_break = 30_000 } }
fleets = { net = {}, pot = { catchability = 2, creep = 0.1 } }
"""


def load(folder, variations):
    flpy.write_stock(History().stock(), folder / "stock.nc")
    (folder / "study.toml").write_text(STUDY + variations)
    return flpy.load_study(folder / "study.toml")


def test_a_fleet_keeps_its_other_keys_along_both_axes_and_in_stored_results(tmp_path):
    scenario = "[scenarios.s]\noperating.fleets.pot.creep = 0\nfishery.fleets.pot.bias = 1.2\n"
    study = load(tmp_path, scenario + "[procedures.p]\ngrid.fishery.fleets.pot.max_effort = [1, 2]\n")
    study.run(workers=1).save(tmp_path / "results.nc")
    for each in (study, flpy.load_study(tmp_path / "results.nc")):
        pipeline = each.pipeline_for("s", "p2")
        assert pipeline.operating.fleets["pot"] == Gear(catchability=2)
        assert pipeline.fishery.fleets["pot"] == Allocation(share=0.3, max_catch=100, bias=1.2, max_effort=2)


def test_false_removes_one_key_of_a_fleet(tmp_path):
    study = load(tmp_path, "[procedures.p]\nfishery.fleets.pot.max_catch = false\n")
    assert study.pipeline_for("base", "p").fishery.fleets["pot"] == Allocation(share=0.3)


def test_a_biomass_is_replaced_whole_with_a_warning_of_what_that_loses(tmp_path):
    with pytest.warns(flpy.DataWarning, match="'old'.* loses its max_age"):
        study = load(tmp_path, "[procedures.p]\nbiomasses.old.min_age = 4\n")
    assert study.pipeline_for("base", "p").biomasses["old"] == flpy.Biomass(min_age=4)


def test_a_table_that_is_given_in_full_brings_no_warning(tmp_path):
    with warnings.catch_warnings(action="error", category=flpy.DataWarning):
        study = load(tmp_path, "[procedures.p]\nbiomasses.old = { min_age = 4, max_age = false }\n")
    assert study.pipeline_for("base", "p").biomasses["old"] == flpy.Biomass(min_age=4)
