from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import flpy

STUDY = Path(__file__).with_name("faroe-haddock-rule.toml")


def test_the_ices_rule_is_evaluated_on_the_real_assessment(shared_data, flpy_command, tmp_path):
    assert flpy_command("run", STUDY, "--out", "out")[0] == 0
    data = xr.load_dataset(tmp_path / "out/results.nc").squeeze()
    last = pd.read_csv(shared_data / "faroe-haddock/assessed_2020.csv").query("year == 2019")
    assert data["year"][0] == 2020
    np.testing.assert_allclose(data["catch"][:, 0], last["catch_n"] @ last["catch_wt"])
    assert data["fbar"].sel(year=slice(2030, None)).median() == pytest.approx(0.165, rel=0.1)


def test_with_no_assessment_error_f_follows_the_rule_exactly(shared_data):
    data = flpy.load_study(STUDY).pipeline.replace({"assessment.sd": 0}).run(years=20, replicates=300).data
    assert (data["ssb"] < 22_843).any()
    np.testing.assert_allclose(data["fbar"][..., 1:], 0.165 * (data["ssb"][..., 1:] / 22_843).clip(max=1), rtol=1e-9)
