"""The true reference points are those of `Equilibrium` and of the loop, whatever the procedure or the chunk."""

import attrs
import numpy as np
import pytest
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st

import flpy
import flpy_standard as standard
from identities.test_long_term_agrees import CASES, UNTIDY, Case
from toys import quiet_pipeline

NAMES = ["true_ssb0", "true_ssbmsy", "true_fmsy", "true_msy"]
CURVES = [standard.BevertonHolt(10_000, 5000), standard.HockeyStick(10_000, 20_000), standard.Ricker(10_000, 8000)]
STOCK = Case().stock()
NOISY = standard.Lognormal(CURVES[0], sd=0.5, rho=0.6, rmax_sd=0.2)


def study_of(operating, **settings):
    pipeline = quiet_pipeline().replace(operating=operating)
    return flpy.Study(pipeline, **{"years": 1, "replicates": 1, "true_reference_points": True} | settings)


def points_of(operating):
    data = study_of(operating).run().data
    return [data[name].item() for name in NAMES]


@example(case=UNTIDY, curve=CURVES[0])
@example(case=Case(first_age=2), curve=CURVES[1])
@example(case=Case(first_age=2), curve=CURVES[2])
@settings(max_examples=2)
@given(case=CASES, curve=st.sampled_from(CURVES))
def test_they_are_those_of_equilibrium(case, curve):
    stock = case.stock()
    equilibrium = flpy.Equilibrium(stock=stock, curve=curve)
    wanted = equilibrium.reference_points()
    ssb0, *at_msy = points_of(standard.AgeStructured(stock, standard.Lognormal(curve, sd=0.5, rho=0.6)))
    assert ssb0 == pytest.approx(equilibrium.table(0)["ssb"].item(), rel=1e-6)
    assert at_msy == pytest.approx([wanted["bmsy"], wanted["fmsy"], wanted["msy"]], rel=1e-3)


def test_splitting_the_stock_changes_none():
    recruitment = standard.Lognormal(CURVES[0])
    split = standard.Structured(stock=STOCK, recruitment=recruitment, sexes={"female": 0.5, "male": 0.5})
    assert points_of(split) == pytest.approx(points_of(standard.AgeStructured(STOCK, recruitment)), rel=1e-3)


def test_creep_leaves_the_fleets_their_first_shares():
    def with_creep(creep):
        fleets = {"young": standard.Gear(selection=[1, 1, 0.5, 0.2, 0, 0], creep=creep), "all": standard.Gear()}
        return points_of(standard.Structured(stock=STOCK, recruitment=standard.Lognormal(CURVES[0]), fleets=fleets))

    assert with_creep(0.03) == pytest.approx(with_creep(0), rel=1e-3)


def test_the_peak_may_lie_where_the_regime_changes():
    good, poor = (standard.Lognormal(standard.ConstantRecruits(each)) for each in (10_000, 4000))
    edge = 0.36 * points_of(standard.AgeStructured(STOCK, good))[0]
    found = points_of(standard.AgeStructured(STOCK, standard.Regimes(good, poor, ssb_below=edge)))
    assert found[1] == pytest.approx(edge, rel=1e-3)


@pytest.mark.parametrize(
    "operating",
    [
        standard.Structured(
            stock=Case(first_age=0).stock(), recruitment=standard.Lognormal(CURVES[2]), seasons=2, recruit_season=2
        ),
        standard.AgeStructured(
            STOCK,
            standard.Lognormal(CURVES[0]),
            processes={
                "growth": standard.WeightByBiomass(ages=(5, 6), intercept=(3, 4), slope=(-20, -30), highest_biomass=1e5)
            },
        ),
    ],
    ids=["seasons", "density"],
)
def test_the_loop_ends_at_them(operating):
    _, ssbmsy, fmsy, msy = points_of(operating)
    ends = []
    for factor in (0.9, 1, 1.1):
        pipeline = quiet_pipeline().replace(operating=operating, fishery=AtF(factor * fmsy))
        ends.append(pipeline.run(years=70, replicates=1).data.isel(year=-1))
    assert [ends[1]["ssb"].item(), ends[1]["catch"].item()] == pytest.approx([ssbmsy, msy], rel=1e-4)
    assert max(ends[0]["catch"].item(), ends[2]["catch"].item()) < msy


@attrs.frozen
class AtF:
    f: float

    def fish(self, population, quota):
        return flpy.Removals.at_fbar(population, self.f)


def test_each_replicate_has_its_own_whatever_the_procedure_the_chunk_and_the_years():
    procedures = {"f": {}, "heavier": {"operating.processes.m": standard.Given(m=0.5)}}
    study = study_of(standard.AgeStructured(STOCK, NOISY), replicates=3)
    alone = study.run().data[NAMES].isel(procedure=0, year=0, drop=True)
    among = study.replace(procedures=procedures).run(chunk_size=2, years=2)
    assert np.unique(alone["true_ssb0"]).size == 3
    assert "leave out what these procedures change in the stock: heavier" in among.notes[-1]
    for name in procedures:
        xr.testing.assert_allclose(
            among.data[NAMES].sel(procedure=name, drop=True).isel(year=1, drop=True), alone, rtol=1e-9
        )


def test_only_a_study_that_needs_them_records_them_and_its_run_is_the_same():
    study = study_of(standard.AgeStructured(STOCK, NOISY), replicates=2, years=3, true_reference_points=False)
    plain = study.run()
    judged = study.replace(statistics=[standard.Shutdown()]).run()
    assert set(judged.data) - set(plain.data) == set(NAMES)
    xr.testing.assert_equal(judged.data[list(plain.data)], plain.data)
    assert {"shutdown", "kobe_green"} <= set(judged.performance()["statistic"])
    with pytest.raises(flpy.InputError, match="true_reference_points = true"):
        plain.performance(statistics=[standard.Kobe()])


@pytest.mark.parametrize(
    ("recruitment", "words"),
    [
        (standard.GivenRecruits({2016: 5000}), "the known years end"),
        (standard.Lognormal(standard.BevertonHolt(5, 1e6)), "no spawners"),
    ],
)
def test_a_model_without_an_equilibrium_is_refused_by_name(recruitment, words):
    with pytest.raises(flpy.InputError, match=f"AgeStructured of scenario 'base' has no equilibrium.*{words}"):
        points_of(standard.AgeStructured(STOCK, recruitment))


def test_a_yield_without_a_peak_gives_no_msy():
    flat = standard.Given(catch_weight=1.0)
    operating = standard.AgeStructured(STOCK, standard.Lognormal(standard.ConstantRecruits(10)), processes={"w": flat})
    with pytest.warns(flpy.RunWarning, match="no peak"):
        ssb0, *at_msy = points_of(operating)
    assert ssb0 > 0
    assert np.isnan(at_msy).all()


@pytest.mark.parametrize(("years_later", "share"), [(0, 0.5), (1, 1), (30, 1)])
def test_a_shift_counts_only_if_the_run_reaches_it(years_later, share):
    usual, other = (standard.Lognormal(standard.BevertonHolt(10_000 * each, 5000 * each)) for each in (1, 0.5))
    shift = standard.Regimes(usual, other, from_year=STOCK.first_unfished_year + years_later)
    found, before = (points_of(standard.AgeStructured(STOCK, each)) for each in (shift, usual))
    assert found[0] == pytest.approx(share * before[0])
