"""The standard components with typical parameters, for their contracts to be checked on."""

import functools
from typing import Any

import flpy
import flpy_standard as standard


@functools.cache
def examples() -> list[Any]:
    return [*_rules(), *_parts(), *_operating_models(), *_data_and_fishing(), *_quota_steps(), *_statistics()]


def _rules() -> list[Any]:
    rate = standard.HarvestRate(0.2, trigger=20_000, min_age=4)
    index = standard.Indicator(of="index", indices=("autumn",), year_weights=(1, 2))
    low = standard.Condition(below=20_000)
    targets = {"trawl": standard.FleetTarget(f=0.3, ages=(3, 5), trigger=20_000), "nets": standard.FleetTarget(tac=300)}
    return [
        standard.ConstantCatch(1000),
        standard.ConstantF(0.3),
        rate,
        standard.HarvestRate(0.4, trigger=45_000, min_length=44.5, biomass_year="advice"),
        standard.IcesRule(0.3, 20_000, blim=12_000),
        standard.ChangeLimit(rate, max_increase=0.2, max_decrease=0.15, trigger=20_000),
        standard.LookAhead(rate, blim=12_000, sd=0.2, years=2),
        standard.IcelandicRule(20_000, below_trigger="faded"),
        standard.ThreeYearRule(0.35, 20_000, max_change=0.15),
        standard.SurveySlope(2, ("spring", "autumn"), max_change=0.2, initial_tac=2100),
        standard.RfbRule(index="autumn", linf=80, k=0.15, lc=20),
        standard.ChrRule(index="autumn", target_years=(2021, 2024)),
        standard.RbRule(index="autumn", discard_rate=0.2, discard_survival=0.5),
        standard.TwoOverThree(index="autumn", buffer=True, previous="catch"),
        standard.OneOverTwo(index="autumn"),
        standard.Inertia(rate, trigger=20_000),
        standard.TacBounds(rate, 500, 5000, trigger=10_000),
        standard.MultiYear(rate, 3),
        standard.GivenTacs(rate, {2025: 1500}),
        standard.BrokenLine("f", ((15_000, 0.1), (15_000, 0.2), ("trigger", 0.3)), named={"trigger": 25_000}),
        standard.BrokenLine("multiplier", ((20_000, 0.8), (30_000, 1.1)), index, power_below=1, slope_above=1e-6),
        standard.Escapement(target=20_000, fcap=0.6, monitoring_tac=100, sd=0.2),
        standard.SprRule(0.4),
        standard.FleetTargets(targets),
        standard.FortyTen(rate),
        standard.PStar(rate, assessment_year=2019, every=4),
        standard.Switch(rate, low & ~standard.Condition(of="fbar", below=0.1), standard.ConstantCatch(500)),
        standard.ByYear(rate, {2026: {"rate": 0.15}}, {2028: standard.ConstantF(0.2)}),
    ]


def _parts() -> list[Any]:
    curve = standard.HockeyStick(10_000, 8000)
    noisy = standard.Lognormal(curve, sd=0.5)
    return [
        curve,
        standard.Ricker(10_000, 20_000),
        standard.BevertonHolt(10_000, 5000),
        standard.ConstantRecruits(10_000),
        standard.Lognormal(curve, sd=0.6, rho=0.4, rmax_sd=0.1, limit=2, last_residual=0.3),
        standard.Fitted("constant", autocorrelated=False),
        standard.Steepness(0.9, 10_000, 80_000),
        standard.Lognormal(curve, sd=0.6, shift=0.6, shift_after=2020, sd_power=-0.3, reference_ssb=10_000),
        standard.Normal(curve, sd=3000, rho=0.3),
        standard.ResampledResiduals(curve, (-0.5, 0.1, 0.4)),
        standard.GivenRecruits({2025: 8000}, sd=0.25, afterwards=standard.Lognormal(curve, sd=0.5)),
        standard.GivenRecruits(),
        standard.Mixture({"stick": noisy, "dome": standard.Lognormal(standard.Ricker(12_000, 20_000), sd=0.5)}),
        standard.Regimes(noisy, standard.Lognormal(standard.HockeyStick(4000, 8000), sd=0.5), ssb_below=20_000),
        standard.ScaledM(1.2),
        standard.SurvivalNoise(0.2),
        standard.Depletion(0.3, year=2025),
        standard.Immigration(age=6, numbers=500, chance=0.3, sd=0.5),
        standard.WeightYearFactor(0.1, 0.5),
        standard.WeightByBiomass(ages=(4, 5), intercept=(2.6, 3.5), slope=(-0.6, -0.9), highest_biomass=1.4e6),
        standard.SelectionNoise(0.2, rho=0.3, age_rho=0.7),
        standard.Given(m=0.3, retention=0.8),
        standard.StartError(0.2, independent_ages=True),
        standard.ForPart(standard.SurvivalNoise(0.2), area="north"),
        *_growth().values(),
    ]


def _growth() -> dict[str, Any]:
    return {
        "growth": standard.CohortGrowth(intercept=2.6, slope=-0.3, base=0.96, density=0.57, sd=0.1, rho=0.4),
        "young": standard.YoungWeight(age=2, intercept=198, slope=-0.115, lowest=120, sd=0.1),
        "catch_weight": standard.CatchWeightByWeight(scale=8.7, power=0.74, sd=0.1),
        "maturity": standard.MaturityByWeight(intercept=17.3, slope=2.6),
        "selection": standard.SelectionByWeight(weight50=1400, slope=2, sd=0.2, rho=0.8),
    }


def _operating_models() -> list[Any]:
    def stock(**settings: Any) -> flpy.Stock:
        found = flpy.testing.Case(replicates=[flpy.testing.Replicate(pattern=1)], **settings).stock()
        return found.replace(data=found.data.squeeze("replicate", drop=True))

    recruitment = standard.Lognormal(standard.Ricker(10_000, 20_000), sd=0.6, rho=0.4)
    return [
        standard.AgeStructured(stock(ages=(0, 6), spawning_time=0.3, discards=True), recruitment, standard.Resampled()),
        standard.AgeStructured(stock(ages=(2, 9), plus_group=False), recruitment, processes=_growth()),
        standard.Structured(
            stock=stock(ages=(1, 8), spawning_time=0.3, discards=True),
            recruitment=recruitment,
            seasons=2,
            areas={"north": 0.4, "south": 0.6},
            movement=flpy.Table({"area": ["north", "south"], "to_area": ["south", "north"], "share": [0.2, 0.1]}),
            fleets={"trawl": standard.Gear(creep=0.02), "nets": standard.Gear(area="north", seasons=(2,))},
        ),
        _from_tables(recruitment),
        standard.LifeHistory(
            linf=(55, 65),
            k=0.3,
            l50=30,
            steepness=standard.Prior(median=0.75, sd=0.1, within=(0.5, 0.9)),
            ssb0=60_000,
            fbar_ages=(3, 5),
            history="random",
            history_years=12,
            first_year=2025,
        ),
    ]


def _from_tables(recruitment: Any) -> Any:
    ages = [1, 2, 3, 4, 5, 6]
    rows = {"sex": ["F"] * 6 + ["M"] * 6, "age": ages * 2}
    biology = {
        "m": [0.2] * 6 + [0.3] * 6,
        "weight": [size * age for size in (0.5, 0.4) for age in ages],
        "maturity": [0, 0.3, 0.8, 1, 1, 1] * 2,
    }
    return standard.FromTables(
        numbers=flpy.Table(rows | {"numbers": [5000, 3500, 2300, 1400, 800, 1000] * 2}),
        biology=flpy.Table(rows | biology),
        fleets={"trawl": standard.Gear(selection=(0.02, 0.1, 0.25, 0.3, 0.3, 0.3))},
        recruitment=recruitment,
        fbar_ages=(3, 5),
        first_year=2025,
    )


def _data_and_fishing() -> list[Any]:
    surveys = {
        "spring": standard.Survey(sd=0.2, rho=0.3, age_rho=0.5, timing=0.2, power=1.1),
        "autumn": standard.Survey(biomass=True, sd=0.2, timing=0.8, lag=1),
        "summer": standard.Survey(sd=0.3, timing=0.5, every=(2, 1)),
    }
    return [
        standard.Sampling(
            0.1,
            surveys=surveys,
            lengths=standard.Lengths(lc=20, sample_size=50, cv=0.1, linf=80, k=0.3, t0=-0.1),
            status=standard.Status(ssb_above=20_000, fbar_below=0.4, good_looks_good=0.9, bad_looks_good=0.3),
        ),
        standard.Shortcut(sd=0.2, rho=0.5),
        standard.Shortcut(sd=0.2, bias=1.1, covers_forecast=False),
        standard.ShortcutByAge(sd=0.4, bias=0.8, errors="normal", limit=2.5, rho=0.3, age_rho=0.5),
        standard.PerceivedCatch(bias=1.03, sd=0.08, errors="normal", limit=2.5),
        standard.Baranov(max_share=0.5),
        standard.Baranov(limits="landings", sd=0.1, rho=0.3),
        standard.Fleets(
            fleets={
                "trawl": standard.Allocation(share=0.7, season_shares=(0.4, 0.6)),
                "nets": standard.Allocation(share=0.3),
            }
        ),
    ]


def _quota_steps() -> list[Any]:
    return [
        standard.Banking(cycle=(-0.1, 0.1), suspended_if=standard.Condition(below=20_000)),
        standard.FleetQuotas(shares={"trawl": 0.7, "nets": 0.3}, fixed={"nets": 200}),
        standard.Transfer(source="nets", to="trawl", share=0.4, highest_share=0.5),
        standard.Uptake(points=((0, 1000),), slope_above=0.4, share=0.8, highest_share=0.9),
    ]


def _statistics() -> list[Any]:
    return [
        standard.Distribution("ssb"),
        standard.Below("below_bpa", 20_000),
        standard.RunningMean("catch", 3),
        standard.NetValue(price=6000, prey_price=2000, consumption=0.3),
        standard.Below("ever_low", 0.8, relative_to="ssbmsy", when="ever"),
        standard.MedianVariability("tac", between_decisions=True),
        standard.FirstYear("year_rebuilt", 20_000, probability=0.6),
        standard.Kobe(),
        standard.Shutdown(0.5),
    ]
