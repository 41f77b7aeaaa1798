"""Against Mehl et al. (2007)."""

from pathlib import Path

import pytest

import flpy

HERE = Path(__file__).parent


def means(study, **options):
    table = study.run(**options).performance()
    return table.pivot(index=["scenario", "procedure"], columns="statistic", values="value")


def test_the_study_holds_the_runs_of_table_3():
    study = flpy.load_study("arctic-saithe")
    assert list(study.scenarios) == ["no-error", "underestimate", "overestimate"]
    assert list(study.procedures) == ["f0.35", "f0.30", "f0.25", "limit10", "limit20", "one-year-flat"]
    assert (study.years, study.replicates, study.periods["last100"].last) == (121, 2000, 100)


@pytest.mark.parametrize(
    ("procedure", "seed", "f", "catch", "recruits"),
    [("f0.35", 1, 0.37, 194, 202), ("f0.30", 2, 0.32, 196, 206), ("f0.25", 3, 0.26, 194, 210)],
)
def test_runs_without_assessment_error_give_table_4(procedure, seed, f, catch, recruits):
    found = means(flpy.load_study("arctic-saithe").select("no-error", procedure), seed=seed, replicates=500).iloc[0]
    assert found["fbar_mean"] == pytest.approx(f, abs=0.02)
    assert [found["catch_mean"] / 1000, found["recruitment_mean"] / 1000] == pytest.approx([catch, recruits], rel=0.04)


def test_assessment_error_moves_f_catch_and_ssb_in_the_reports_direction():
    table = means(flpy.load_study("arctic-saithe").select(procedures=["f0.35", "f0.25"]), replicates=200)
    under, over = (table.loc[name] - table.loc["no-error"] for name in ("underestimate", "overestimate"))
    assert (under["fbar_mean"] < 0).all() and (over["fbar_mean"] > 0).all()
    assert (under["ssb_mean"] > 0).all() and (over["ssb_mean"] < 0).all()
    assert (under["catch_mean"] < 0).all()
    assert over["catch_mean"]["f0.35"] < 0 < over["catch_mean"]["f0.25"]


def test_the_reality_check_gives_the_reports_first_option():
    study = flpy.load_study(HERE / "arctic-saithe-reality-check.toml").select("no-error")
    found = means(study, replicates=300).iloc[0]
    assert found["fbar_mean"] == pytest.approx(0.395, abs=0.02)
    levels = found[["recruitment_mean", "biomass_mean", "catch_mean"]] / 1000
    assert list(levels) == pytest.approx([200, 771, 193], rel=0.04)


def test_the_stock_of_1986_recovers_and_more_slowly_if_it_is_overestimated(shared_data):
    data = flpy.load_study(HERE / "arctic-saithe-recovery.toml").run().data.squeeze("procedure")
    risk, ssb = (data["ssb"] < 136_000).mean("replicate"), data["ssb"].mean("replicate")
    assert risk.sel(scenario="no-bias", year=1986) > 0.95
    assert risk.sel(scenario="no-bias", year=1991) < 0.05
    assert (ssb.diff("scenario").sel(year=slice(1988, None)) < 0).all()
