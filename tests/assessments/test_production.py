"""The production model: its identities, its errors, its files, and its place in the loop."""

import functools

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import flpy
import flpy_standard as standard
from flpy.cli import main
from flpy_assessments import Fractile, Production
from flpy_assessments.production import estimate
from production_data import MODEL, made_up

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FitWarning")
OPEN = Fractile(zero_below=0)  # The made-up stock is depleted.


@functools.cache
def usual():
    return MODEL.fit(*made_up(1)[:2])


@pytest.mark.parametrize(
    ("years", "index_years", "cause"),
    [(6, 6, "too short.*8 years with a catch.*are 6"), (20, 3, "too short.*longest has 3"), (20, 0, "one index")],
)
def test_too_short_a_series_is_named(years, index_years, cause):
    stock, indices, _ = made_up(1, years)
    index = indices["survey"].index
    with pytest.raises(flpy.InputError, match=cause):
        Production().fit(stock, {"survey": flpy.Index(index.where(index["year"] < 2000 + index_years))})


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"priors": {"logr": (0.4, 0.5)}}, "priors.logr: can have no prior"),
        ({"priors": {"r": (-0.9, 0.5)}}, "natural scale"),
        ({"priors": {"q[other]": (1, 1)}}, "does not name one of the indices"),
        ({"fixed": {"n": 1}}, "cannot be 1"),
        ({"fixed": {"r": 1}}, "not a parameter"),
        ({"sd_factors": {"other": 2}}, "neither 'catch' nor"),
        ({"without_priors": ("r",)}, "list of n, alpha and beta"),
    ],
)
def test_a_wrong_setting_is_named(settings, cause):
    with pytest.raises(flpy.InputError, match=cause):
        Production(**settings).fit(*made_up(1)[:2])


def test_a_peel_is_the_fit_to_the_shorter_data_with_their_sd_factors():
    stock, indices, _ = made_up(1)
    index = flpy.Index(indices["survey"].data.assign(sd_factor=("year", np.linspace(3, 1, 25))), timing=0.5)
    table = flpy.retrospective(MODEL.fit(stock, {"survey": index}), 1).table
    shorter = MODEL.fit(stock.select((2000, 2023)), {"survey": index.select((2000, 2023))}).summary()
    np.testing.assert_allclose(table[table["peel"] == 1][shorter.columns], shorter, rtol=2e-3)


def test_an_interim_tac_counts_as_a_catch_so_a_larger_one_means_a_higher_f():
    rule = Fractile(interim="tac", zero_below=0, trigger=0)
    found = [flpy.AdviceWithoutAges(usual(), last_tac=tac, advice_lag=1).decide(rule) for tac in (30, 120)]
    assert found[0].year == 2026
    assert found[1].recorded["f_multiplier"] < found[0].recorded["f_multiplier"]


@pytest.mark.filterwarnings("error::flpy.RunWarning")
def test_an_interim_closure_lets_the_stock_grow_unfished_and_small_tacs_come_close():
    rule = Fractile(interim="tac", zero_below=0, trigger=0)
    found = [flpy.AdviceWithoutAges(usual(), last_tac=tac, advice_lag=1).decide(rule) for tac in (0, 0.01, 1, 10)]
    status = [each.recorded["advice_b_bmsy"] for each in found]
    assert status == sorted(status, reverse=True)
    assert found[1].tac == pytest.approx(found[0].tac, rel=1e-3)
    p = usual().data["estimate"].to_series()
    now = usual().summary().iloc[-1]
    biomass = now["biomass"]
    for _ in range(16):
        biomass *= np.exp((4 * p["m"] / p["K"] * (1 - biomass / p["K"]) - p["sdb"] ** 2 / 2) / 16)
    assert status[0] == pytest.approx(now["b_bmsy"] * biomass / now["biomass"], rel=1e-3)


@pytest.mark.filterwarnings("error::flpy.RunWarning")
@pytest.mark.parametrize(("interim_years", "year"), [(None, 2025), (1, 2026)])
def test_the_advice_year_follows_last_catches_of_zero(interim_years, year):
    stock, indices, _ = made_up(1)
    closed = stock.replace(reported_catch=stock.catch.where(stock.catch["year"] < 2023, 0))
    fit = attrs.evolve(MODEL, interim_years=interim_years).fit(
        closed, {"survey": indices["survey"].select((2000, 2022))}
    )
    assert flpy.AdviceWithoutAges(fit, last_tac=0).decide(OPEN).year == year


def test_landings_without_their_discards_are_named():
    stock, indices, _ = made_up(1)
    discards = (0.1 * stock.catch).where(stock.catch["year"] > 2003)
    parts = flpy.Stock(xr.Dataset({"reported_landings": 0.9 * stock.catch, "reported_discards": discards}))
    assert any("4 years, from 2000 to 2003, have landings" in note for note in MODEL.fit(parts, indices).notes)


def test_a_rule_with_its_own_model_has_no_first_year_of_its_own():
    rule = Fractile(zero_below=0, model=Production(fixed={"n": 3}))
    assert not flpy.AdviceWithoutAges(usual(), last_tac=100).decide(rule).warnings


def test_the_rule_follows_its_ramp_and_closes():
    decide = flpy.AdviceWithoutAges(usual(), last_tac=100).decide
    status = usual().summary()["b_bmsy"].iloc[-1]
    halfway = decide(Fractile(ramp_foot=status - 0.1, trigger=status + 0.1, zero_below=0))
    assert halfway.recorded["share_of_fmsy"] == pytest.approx(0.5, abs=1e-4)
    assert decide(Fractile(zero_below=status + 0.01)).tac == 0


def test_a_rule_that_rests_on_a_last_tac_says_when_none_was_given():
    with pytest.warns(flpy.RunWarning, match="last catch has stood in"):
        flpy.AdviceWithoutAges(usual()).decide(standard.ChangeLimit(Fractile(), max_increase=0.1, max_decrease=0.1))


def test_three_lines_give_a_fit_that_reopens_a_report_and_advice(tmp_path):
    stock, indices, _ = made_up(1)
    stock.catch.rename("catch").to_pandas().to_csv(tmp_path / "catch.csv")
    index = indices["survey"].index
    pd.DataFrame({"time": index["year"] + 0.5, "index": index}).to_csv(tmp_path / "indices.csv", index=False)
    lines = ['stock = { path = "catch.csv" }', 'indices = "indices.csv"', 'assessment = { type = "production" }']
    (tmp_path / "fit.toml").write_text("\n".join(lines))
    assert not main(["assess", str(tmp_path / "fit.toml"), "--out", str(tmp_path / "fit"), "--peels", "1"])
    (tmp_path / "advice.toml").write_text('fit = "fit/fit.nc"\nrule = { type = "fractile", zero_below = 0 }')
    assert not main(["advise", str(tmp_path / "advice.toml"), "--out", str(tmp_path / "advice")])
    direct = Production().fit(stock, indices)
    stored = flpy.open_fit(tmp_path / "fit" / "fit.nc")
    np.testing.assert_allclose(stored.tables()["states"], direct.tables()["states"], rtol=1e-3)
    tac = flpy.AdviceWithoutAges(direct).decide(OPEN).tac
    assert pd.read_csv(tmp_path / "advice" / "advice.csv")["tac"].item() == pytest.approx(tac, rel=1e-3)
    page = (tmp_path / "fit" / "report.html").read_text(encoding="utf-8")
    assert "B/BMSY on 1 January 2025" in page and "Checks for acceptance" in page and "is left out" not in page


@functools.cache
def pipeline():
    stock, _ = flpy.testing.simulated_stock(years=15)
    survey = standard.Survey(biomass=True, sd=0.1, timing=0.5, lag=1)
    return flpy.Pipeline(
        operating=standard.AgeStructured(stock, standard.Lognormal(standard.Ricker(40_000, 60_000), 0.3)),
        observation=standard.Sampling(0.1, surveys={"survey": survey}),
        assessment=Production(fixed={"n": 2, "sdb": 0.1}, priors={"r": (0.5, 0.3), "bkfrac": (0.5, 0.3)}),
        rule=Fractile(),
        fishery=standard.Baranov(),
    )


def run(changes=None, years=2):
    return pipeline().replace(changes).run(years=years, replicates=1, workers=1).data.squeeze()


def test_the_first_tac_of_the_loop_is_that_of_the_real_advice():
    seen = []

    def watching(perceived, context):
        seen.append((perceived.stock, dict(perceived.indices)))
        return Fractile().advise(perceived, context)

    data = run({"rule": watching}, years=1)
    fit = pipeline().assessment.fit(*seen[-1])
    assert flpy.AdviceWithoutAges(fit, advice_lag=1).decide(Fractile()).tac == pytest.approx(data["advice"].item())
    assert data["perceived_b_bmsy"].item() == pytest.approx(fit.summary()["b_bmsy"].iloc[-1], rel=1e-6)
    assert np.isnan(data["perceived_ssb"].item())


@pytest.mark.filterwarnings("ignore::flpy.RunWarning")
@pytest.mark.parametrize("is_first", [True, False])
def test_a_failed_fit_is_counted_and_takes_its_fallback(monkeypatch, is_first):
    solve, first_year = estimate.solve, pipeline().first_year

    def failing(settings, data, earlier=None):
        solution = solve(settings, data, earlier)
        fails = data.end == first_year + (not is_first)
        return solution._replace(optimum=attrs.evolve(solution.optimum, converged=not fails))

    monkeypatch.setattr(estimate, "solve", failing)
    monkeypatch.setattr(estimate, "kept", lambda key, make: make())
    data = run()
    assert data["assessment_failed"].values.tolist() == [is_first, not is_first]
    assert (data["advice"] == data["tac"]).values.tolist() == [is_first, False]


def test_between_assessments_the_last_fit_is_forecast_further():
    data = run({"assess_every": 2})
    assert data["sd_log_catch"][1] > data["sd_log_catch"][0]


def test_a_rule_that_needs_ages_is_refused_by_name():
    with pytest.raises(flpy.InputError, match=r"needs a stock at age.*'production'.*ConstantF"):
        run({"rule": standard.ConstantF(0.3)})


def test_the_rule_is_refused_under_another_assessment():
    with pytest.raises(flpy.InputError, match="needs the assessment 'production'"):
        run({"assessment": standard.Shortcut()})


@pytest.mark.parametrize(("part", "share"), [("reported_landings", 0.8), ("reported_discards", 0.2)])
def test_a_tac_on_landings_is_their_share_of_the_catch(part, share):
    stock, indices, _ = made_up(1)
    fit = MODEL.fit(stock.replace(**{part: share * stock.catch}), indices)
    tacs = [flpy.AdviceWithoutAges(fit, last_tac=1, limits=each).decide(OPEN).tac for each in ("landings", "catch")]
    assert 0 < tacs[0] == pytest.approx(0.8 * tacs[1])
