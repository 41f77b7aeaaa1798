"""Published plans, each from a study file on an invented stock. Expected values follow from the plans' own words."""

import functools
import re
from pathlib import Path

import attrs
import numpy as np
import pytest
import xarray as xr
from scipy.optimize import fsolve

import flpy
from flpy_standard import Baranov
from toys import seen_by_rule, stock_of

PLANS = Path(__file__).parent / "plans"
MANUAL = Path(__file__).parents[2] / "docs"
RECIPES = re.findall(r"```toml\n(.*?)```", (MANUAL / "recipes.md").read_text(encoding="utf-8"), re.DOTALL)


@functools.cache
def study(name):
    return flpy.load_study(PLANS / f"{name}.toml")


def pipeline_of(name, procedure=None):
    return study(name).pipeline_for("base", procedure or next(iter(study(name).procedures)))


@functools.cache
def run(name):
    return attrs.evolve(study(name), years=7, replicates=3).run(workers=1).data.isel(scenario=0)


def one_cohort(tonnes, last_tac=0.0, indices=None, **others):
    """A plus group with no recruits and no M, so that a year at F leaves exp(-F) of it."""
    variables = {"numbers": [0, tonnes], "stock_weight": 1, "catch_weight": 1, "m": 0, "f": 0.3, "maturity": 1}
    stock = stock_of([2024], [0, 1], **variables | others)
    years = {"year": np.arange(2016, 2024)}
    indices = {name: flpy.Index(xr.DataArray(np.array(each, float), years)) for name, each in (indices or {}).items()}
    return flpy.Perceived.from_stock(stock, tac=last_tac, indices=indices)


def tac_of(name, procedure, perceived):
    return flpy.call(pipeline_of(name, procedure).rule, perceived).item()


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(PLANS.glob("*.toml")), ids=lambda path: path.stem)
def test_a_plan_runs_from_its_file_and_its_tac_responds(path):
    tacs = run(path.stem)["advice"]
    assert np.isfinite(run(path.stem)["catch"]).all()
    assert (tacs.std(["year", "replicate"]) > 0).any()


@pytest.mark.parametrize(
    ("option", "size", "targets"),
    [
        ("A", 1.5, lambda ssb: (0.22, 0.05)),
        ("A", 1.0, lambda ssb: (0.22 * ssb / 1.4e6, 0.05 * ssb / 1.4e6)),
        ("A", 0.5, lambda ssb: (0.22 * ssb / 1.4e6, 0.05 * ssb / 1.4e6)),
        ("B", 1.1, lambda ssb: (0.22 * ssb / 1.4e6, 0.05)),
        ("B", 0.5, lambda ssb: (0.1, 0.04)),
    ],
)
def test_the_herring_fleets_meet_both_targets_on_the_ssb_that_they_leave(option, size, targets):
    pipeline = pipeline_of("herring", option).replace({"assessment.sd": 0, "assessment.bias": size})
    perceived = seen_by_rule(pipeline, years=1, replicates=1)[0]
    ahead = perceived.project(tac=0).population
    numbers, m, weight, maturity = (ahead.array(name)[:, 0] for name in ("numbers", "m", "stock_weight", "maturity"))
    selection = np.array([pipeline.operating.fleets[name].selection for name in "ABCD"])

    def catches(efforts):
        z = efforts @ selection + m
        return efforts * (selection @ (numbers * weight * (1 - np.exp(-z)) / z))

    def gaps(efforts):
        f = efforts @ selection
        adults, young = targets(numbers * weight * maturity @ np.exp(-0.67 * (f + m)))
        of_young = min(f[:2].mean() - young, efforts[1])  # B is idle if the others alone exceed its target.
        return [f[2:7].mean() - adults, of_young, *(catches(efforts)[2:] / [8000, 3000] - 1)]

    tacs = pipeline.rule.advise(perceived).tac
    assert [tacs[name].item() for name in "ABCD"] == pytest.approx(catches(fsolve(gaps, np.ones(4))), 1e-6, 1e-3)


def test_the_herring_limit_holds_for_each_fleet_in_every_year():
    pipeline = pipeline_of("herring", "AD").replace({"rule.lifted_if": None, "assessment.sd": 0.5})
    tacs = pipeline.run(years=6, replicates=3).data["advice_by_fleet"].sel(fleet=["A", "B"])
    ratios = tacs / tacs.shift(year=1)
    for extreme, limit in ((ratios.min, 0.8), (ratios.max, 1.25)):
        assert extreme([name for name in tacs.dims if name != "fleet"]).values == pytest.approx([limit] * 2)


@pytest.mark.parametrize(
    ("procedure", "tonnes", "tac"),
    [
        ("plan", 400_000, 120_929.47),  # 400,000 (1 - exp(-0.36))
        ("plan", 160_000, 19_176),
        ("plan", 140_000, 0),
        ("monitored", 140_000, 5000),
        ("stochastic", 200_000, 26_688.26),  # 200,000 - 105,809 exp(1.644854 x 0.3)
    ],
)
def test_the_sandeel_tac_leaves_the_escapement(procedure, tonnes, tac):
    assert tac_of("sandeel", procedure, one_cohort(tonnes)) == pytest.approx(tac, rel=1e-5)


@pytest.mark.parametrize(
    ("procedure", "biomass", "growth", "f"),
    [
        ("rule1", 112_000, 1.3, 0),
        ("rule1", 200_000, 1.3, 0.1),
        ("rule1", 200_000, 1.1, 0.04557),  # log(1.1 / 1.051)
        ("rule1", 200_000, 1.05, 0),
        ("rule1", 270_000, 1, 0.12),
        ("rule2", 112_000, 1, 0),
        ("rule2", 225_195.5, 1, 0.1025),
        ("rule2", 400_000, 1, 0.12),
        ("rule3", 150_000, 1.3, 0.027),
        ("rule3", 160_000, 1, 0.032),
        ("rule4", 154_638.5, 1, 0.0275),
    ],
)
def test_the_sardine_f_follows_the_biomass_of_the_tac_year(procedure, biomass, growth, f):
    """Without fishing the fish gain weight by the factor `growth` in each year."""
    now = one_cohort(biomass / growth)

    def advance(removals):
        population = attrs.evolve(removals.population, year=removals.population.year + 1)
        return population.replace(numbers=removals.array("survivors") * growth)

    perceived = flpy.Perceived(now.population, advance, now.stock, tac=np.zeros(1))
    assert tac_of("sardine", procedure, perceived) == pytest.approx(biomass * (1 - np.exp(-f)), rel=1e-4, abs=1e-6)


@pytest.mark.parametrize(
    ("index", "multiplier", "limited"),
    [(0.1, 0.08, 0.85), (0.25, 0.5, 0.85), (0.33, 0.9, 0.9), (0.45, 1, 1), (0.7, 1.1, 1.1), (1, 1.25, 1.15)],
)
def test_the_albacore_tac_follows_a_weighted_mean_of_four_seasons_and_years(index, multiplier, limited):
    by_year = index * np.array([9, 9, 9, 9, 4, 1, 1, 0.5])  # (4 + 2 + 3 + 3) / 12 = 1
    indices = {f"cpue{season}": by_year * share for season, share in enumerate([0.4, 1.6, 1.1, 0.9], 1)}
    perceived = one_cohort(1e6, 36_458, indices)
    assert pipeline_of("albacore", "upper0.50").rule.rule.rule.advise(perceived).item() == pytest.approx(
        36_458 * multiplier
    )
    assert tac_of("albacore", "upper0.50", perceived) == pytest.approx(36_458 * limited)


@pytest.mark.parametrize(
    ("ratio", "multiplier"), [(0.49, 0.5), (0.5, 0.75), (0.75, 1), (1.14, 1), (1.25, 1.25), (1.44, 1.35), (3, 1.85)]
)
def test_the_swordfish_tac_steps_with_the_index_over_its_base_years(ratio, multiplier):
    index = [99, 2, 4, 6, 99, 3 * ratio, 4 * ratio, 5 * ratio]
    perceived = one_cohort(1e5, 1, {"combined": index})
    assert tac_of("swordfish", None, perceived) == pytest.approx(12_600 * 0.7562 * multiplier)


@pytest.mark.parametrize("name", ["albacore", "swordfish"])
def test_a_tac_is_set_every_third_year_from_2025(name):
    changes = run(name)["advice"].diff("year").pipe(abs).max(["procedure", "replicate"])
    assert set(changes["year"].values[changes.values > 0] + 1) == {2028, 2031}


@pytest.mark.parametrize(("depletion", "factor"), [(0.8, 1), (0.25, 0.8), (0.09, 0)])
def test_the_hake_tac_is_the_rate_at_f40_of_the_vulnerable_biomass_after_40_10(depletion, factor):
    """Age 0 is neither mature nor fished, and 0.8 of each age survive M.

    A recruit then gives 0.8 / (1 - 0.8 s) kg of SSB, where s = exp(-F): 4 kg unfished, and 40% of that at s = 0.625.
    """
    ssb = depletion * 4000  # In the TAC's year, from 1,000 thousand recruits.
    numbers = [[1000, 0], [ssb / 0.8, 0]]
    variables = {"stock_weight": 1, "catch_weight": 1, "m": np.log(1.25), "f": [0, 0.3], "maturity": [0, 1]}
    stock = stock_of([2023, 2024], [0, 1], fbar_ages=(1, 1), numbers=numbers, **variables)
    assert tac_of("hake", None, flpy.Perceived.from_stock(stock, tac=0)) == pytest.approx(0.375 * ssb * factor)


@pytest.mark.parametrize(
    ("procedure", "catch_of"),
    [
        ("whole_tac", lambda tac: tac),
        ("historical", lambda tac: np.minimum(tac, 139_483 + 0.378 * tac)),
        ("realised", lambda tac: np.minimum(tac, 177_194 + 0.184 * tac)),
        ("floor", lambda tac: np.minimum(tac, np.maximum(tac / 2, 180_000))),
        ("attainment", lambda tac: (0.2612 * 0.7 + 0.7388 * 0.85) * tac),
    ],
)
def test_the_hake_catch_is_a_line_of_the_tac(procedure, catch_of):
    data = run("hake").sel(procedure=procedure)
    np.testing.assert_allclose(data["catch"], catch_of(data["tac"]), rtol=1e-8)


def test_the_sandeel_tac_leaves_the_escapement_in_the_year_after_its_own():
    """With a fishery that splits F between the seasons as the forecast does. `Fleets` splits the tonnes instead."""
    known = {"assessment.sd": 0, "operating.recruitment.sd": 0, "rule.target": 175_000, "fishery": Baranov()}
    data = pipeline_of("sandeel").replace(known).run(years=2, replicates=1).data.squeeze()
    assert 0 < data["fbar"][0] < 0.36
    assert data["ssb"][1] == pytest.approx(175_000)


def test_the_herring_fleet_a_takes_its_tac_and_up_to_half_of_that_of_c():
    data = run("herring").sel(procedure="A", fleet="A")
    extra = (data["catch_by_fleet"] - data["advice_by_fleet"].shift(year=1)).isel(year=slice(1, None))
    assert 0.4 * 8000 < extra.min() < extra.max() < 0.5 * 8000


@pytest.mark.slow
@pytest.mark.parametrize("recipe", RECIPES, ids=range(len(RECIPES)))
def test_a_recipe_of_the_manual_runs(recipe, tmp_path):
    name = "herring" if "fleets.A" in recipe or '"A"' in recipe else "swordfish"
    path = tmp_path / "recipe.toml"
    path.write_text(f"extends = '{PLANS / name}.toml'\n{recipe}", encoding="utf-8")
    data = flpy.load_study(path).pipeline.run(years=4, replicates=2).data
    assert np.isfinite(data["catch"]).all()
