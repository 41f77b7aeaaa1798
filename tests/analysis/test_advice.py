import numpy as np
import pandas as pd
import pytest
import xarray as xr

import flpy
import flpy_standard as standard
from flpy import Target
from flpy.testing import simulated_stock

STOCK = simulated_stock()[0]


def toy(ages=1, **settings):
    """1,000 fish of 1 kg at each age in 2020, with M = 0.2, after years at F = 0.1."""
    frame = xr.DataArray(np.ones((11, ages)), {"year": np.arange(2010, 2021), "age": np.arange(1, ages + 1)})
    variables = {"numbers": 1000 * frame, "f": (0.1 * frame).where(frame["year"] < 2020), "m": 0.2 * frame}
    variables |= dict.fromkeys(("stock_weight", "catch_weight", "maturity"), frame)
    return flpy.Stock(xr.Dataset(variables), fbar_ages=(1, ages), **settings)


def test_a_deterministic_forecast_by_hand():
    table = flpy.ShortTerm(stock=toy(), last_tac=236.0816).forecast([Target(f=0.2), Target(f_factor=0.5)])
    np.testing.assert_allclose(table["fbar"], [0.3, 0.2, 0.1], rtol=1e-6)
    second = 1000 + 1000 * np.exp(-0.5)
    np.testing.assert_allclose(table["ssb"], [1000, second, 1000 + second * np.exp(-0.4)], rtol=1e-6)
    assert table["catch"][1] == pytest.approx(second * 0.5 * (1 - np.exp(-0.4)))


def test_targets_of_catch_and_ssb_are_met_or_reported_as_out_of_reach():
    options = {
        "ssb": Target(ssb=2000),
        "catch": Target(catch=400),
        "high ssb": Target(ssb=9000),
        "high catch": Target(catch=9000),
    }
    table = flpy.ShortTerm(stock=toy()).options(options).set_index("option")
    assert (table["next_ssb"]["ssb"], table["tac"]["catch"]) == pytest.approx((2000, 400))
    assert table["reached"][list(options)].tolist() == [True, True, False, False]
    assert table["fbar"][["high ssb", "high catch"]].tolist() == [0, 5]


@pytest.mark.parametrize(("remaining", "left"), [(None, 200), (150, 150)])
def test_a_fishing_year_takes_a_third_of_the_new_tac_at_once(remaining, left):
    short = flpy.ShortTerm(stock=toy(), last_tac=300, remaining_tac=remaining, quota_month=9)
    table = short.forecast([Target(f=0.25)])
    assert table["catch"][0] == pytest.approx(left + table["catch"][1] / 3)
    assert short.advise(standard.ConstantF(0.25)) == pytest.approx(table["catch"][1], rel=1e-4)


@pytest.mark.parametrize("settings", [{}, {"last_tac": 9000}, {"last_tac": 9000, "interim": Target(f=0.6)}])
def test_a_rule_sees_the_same_forecast_as_the_table(settings):
    short = flpy.ShortTerm(stock=STOCK, **settings)
    row = short.options(rule=standard.IcesRule(0.27, 1000)).iloc[0]
    assert (row["option"], row["fbar"]) == ("Rule", pytest.approx(0.27))
    assert short.advise(lambda perceived: 0.1 * perceived.stock.ssb.sel(year=2024, drop=True)) == pytest.approx(
        0.1 * STOCK.ssb.sel(year=2024).item()
    )


def test_a_rule_that_gives_nothing_usable_is_named():
    with pytest.raises(flpy.PluginError, match="<lambda> gave TAC = nan"):
        flpy.ShortTerm(stock=STOCK).advise(lambda perceived: np.nan)


def test_a_stochastic_forecast_resamples_recruits_and_its_median_meets_the_target():
    short = flpy.ShortTerm(stock=STOCK, replicates=501, recruitment_years=(2020, 2022))
    table = short.forecast([Target(f=0.3), Target(catch=12_000)])
    recruits = np.sort(STOCK.recruitment.sel(year=slice(2020, 2022)))
    np.testing.assert_allclose(
        table.loc[1, ["recruitment_low", "recruitment", "recruitment_high"]].astype(float), recruits
    )
    assert table["catch"][2] == pytest.approx(12_000)


def test_yield_per_recruit_of_one_plus_group_is_f_over_z():
    equilibrium = flpy.Equilibrium(stock=toy(3), biology_years=3)
    assert equilibrium.table([0.3])["yield_per_recruit"][0] == pytest.approx(0.3 / 0.5)
    points = equilibrium.reference_points()
    assert points["f01"] == pytest.approx(0.2 * (np.sqrt(10) - 1), rel=1e-3)
    assert np.isnan(points["fmax"])
    assert np.expm1(-0.2) / np.expm1(-0.2 - points["f35"]) == pytest.approx(0.35, rel=1e-4)


def test_two_hundred_years_at_fmsy_without_noise_end_in_the_equilibrium():
    curve, stock = standard.BevertonHolt(50_000, 20_000), STOCK.select(years=(2000, 2024))
    points = flpy.Equilibrium(stock=stock, biology_years=3, curve=curve).reference_points()
    pipeline = flpy.Pipeline(
        operating=standard.AgeStructured(stock, standard.Lognormal(curve), standard.RecentAverage(3)),
        observation=standard.PerfectObservation(),
        assessment=standard.PerfectAssessment(),
        rule=standard.ConstantF(points["fmsy"]),
        fishery=standard.Baranov(),
    )
    end = pipeline.run(years=200, replicates=1).data.isel(year=-1)
    assert [end[name].item() for name in ("fbar", "catch", "ssb")] == pytest.approx(
        [points[name] for name in ("fmsy", "msy", "bmsy")]
    )


@pytest.mark.parametrize("first_age", [0, 1, 3])
def test_long_runs_without_noise_give_the_equilibrium_fmsy(first_age):
    data = STOCK.select(years=(1995, 2024)).data.assign_coords(age=np.arange(8) + first_age)
    stock = flpy.Stock(data, fbar_ages=(3, 6), first_ssb_age=first_age + 1).replace(
        f_before_spawning=0.2, m_before_spawning=0.3
    )
    curve = standard.Ricker(40_000, 60_000)
    for _ in range(4):  # Put the recruits on the curve.
        numbers = stock["numbers"].copy()
        numbers[first_age:, 0] = curve.recruits(stock.ssb).values[: stock.years.size - first_age]
        stock = stock.replace(numbers=numbers)
    exact = flpy.Equilibrium(stock=stock, biology_years=1, curve=curve).reference_points()
    found = flpy.LongTerm(stock=stock, blim=10_000, biology_years=1, f_sd=0, replicates=10).reference_points()
    assert found.curve_shares["ricker"] == 1
    assert (found["fmsy"], found["msy"]) == pytest.approx((exact["fmsy"], exact["msy"]), rel=0.02)
    assert found["bpa"] == pytest.approx(10_000 * np.exp(1.645 * 0.2))
    assert found["fpa"] == pytest.approx(found["flim"] * np.exp(-1.645 * 0.2))


def test_a_trigger_allows_a_higher_fp05():
    settings = {"stock": STOCK, "blim": 25_000, "replicates": 100, "years": 80, "kept_years": 30}
    plain, cut = (flpy.LongTerm(**settings, fp05_with_trigger=each).reference_points() for each in (False, True))
    assert plain["fp05"] < cut["fp05"]
    assert plain["fmsy_upper_capped"] == min(plain["fmsy_upper"], plain["fp05"])


def test_mohns_rho_by_hand_and_the_error_that_a_shortcut_takes():
    rows = [(0, 2020, 90), (0, 2021, 100), (0, 2022, 100), (1, 2020, 99), (1, 2021, 110), (2, 2020, 108)]
    assert flpy.Retrospective(pd.DataFrame(rows, columns=["peel", "year", "ssb"])).mohn_rho() == {
        "ssb": pytest.approx(0.15)
    }
    logs = [0.1, 0.3, 0.1, 0.3]
    rows = [(0, 2000 + n, 1) for n in range(5)] + [(4 - n, 2000 + n, np.exp(each)) for n, each in enumerate(logs)]
    shortcut = standard.Shortcut(**flpy.Retrospective(pd.DataFrame(rows, columns=["peel", "year", "ssb"])).error())
    assert (shortcut.bias, shortcut.sd, shortcut.rho) == pytest.approx((np.exp(0.2), np.std(logs, ddof=1), -0.999))


def test_the_risk_of_a_tac_is_that_of_catching_it_from_every_replicate():
    sizes = xr.DataArray(np.linspace(0.5, 1.5, 101), dims="replicate")
    stock = flpy.Stock(toy().data.assign(numbers=toy()["numbers"].drop_attrs() * sizes), fbar_ages=(1, 1))
    short = flpy.ShortTerm(stock=stock.replace(m=0), last_tac=300, blim=2405, replicates=101, recruitment_years=1)
    table = short.options({"F": Target(f=0.17)}).set_index("option")
    # With no M, SSB in 2022 is three year classes of 1,000 x size, less 600 t: below Blim for sizes up to 1.
    assert table["risk"]["Last TAC"] == table["tac_risk"]["Last TAC"] == pytest.approx(51 / 101)
    assert table["tac_risk"]["F"] == short.options({"C": Target(catch=table["tac"]["F"])})["risk"].iloc[-1]


def test_one_year_without_recruits_is_left_out_of_their_geometric_mean():
    stock = toy(2)
    stock = stock.replace(numbers=stock["numbers"].where((stock.data["year"] != 2015) | (stock.data["age"] > 1), 0))
    assert flpy.ShortTerm(stock=stock).forecast([Target(f=0)])["recruitment"][1] == pytest.approx(1000)


def test_after_a_closure_selection_is_that_of_the_last_open_year():
    stock = STOCK.replace(f=STOCK["f"].where(STOCK.data["year"] != 2024, 0))
    short = flpy.ShortTerm(stock=stock, last_tac=0)
    expected = (STOCK["f"] / STOCK.fbar).sel(year=2023)
    np.testing.assert_allclose(short.perceived().population.selection.squeeze(), expected)
    assert "closed" in short.notes[0]


def test_reference_points_leave_out_a_few_failed_year_classes_but_not_many():
    def points(every):
        has_failed = (STOCK.data["age"] == 1) & (STOCK.data["year"] % every == 0)
        stock = STOCK.replace(numbers=STOCK["numbers"].where(~has_failed, 0))
        return flpy.LongTerm(stock=stock, replicates=10, years=20, kept_years=5).reference_points()

    assert points(every=20)["msy"] > 0
    with pytest.raises(flpy.InputError, match="overstate the yield"):
        points(every=3)
