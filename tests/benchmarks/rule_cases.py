"""Rules with a shortcut assessment, and reference points, on one core. A round reads its study and runs it."""

import numpy as np
from cases import REFERENCE, SHARED, case, timed

import flpy
import flpy_standard as standard
from flpy_standard.operating.curve_fitting import _fit_block


@case("Haddock rule, 2,000 x 60", 1.4, "yardsticks", aim=0.6, peer=61, seconds=0.54, rounds=11)
def haddock():
    return timed(lambda: flpy.load_study("iceland-haddock").pipeline.run(years=60, replicates=2000, workers=1))


@case("ICES rule with forecast, 500 x 20", 0.15, rounds=11)
def ices():
    def work():
        _fit_block.cache_clear()  # Each round fits its curve anew.
        flpy.load_study(REFERENCE / "faroe-haddock-rule.toml").run(workers=1)

    return timed(work)


@case("Three-year rule, 2,000 x 121", 3, rounds=5)
def saithe():
    return timed(lambda: flpy.load_study("arctic-saithe").select("underestimate", "f0.35").run(workers=1))


@case("Reference points, 2,000 x 200 x 40 F, with the bootstrap", 3.4, "yardsticks", 1.5, 900, seconds=2.5, rounds=5)
def refpoints():
    from flpy.settings.analysis_files import load_long_term

    return timed(lambda: load_long_term(REFERENCE / "faroe-haddock-refpoints.toml").settings.by_f())


def with_fleets(count, rule):
    """North Sea plaice, with discards, in four seasons. The first fleet favours old fish the most."""
    gears = {
        f"fleet {number}": standard.Gear(selection=list(np.linspace(0.05 + 0.25 * number / count, 0.3, 10) / count))
        for number in range(count)
    }
    operating = standard.Structured(
        stock=flpy.read_stock(SHARED / "data/r-objects/ple4.RData"),
        recruitment=standard.Lognormal(standard.HockeyStick(1e6, 2e5), sd=0.5, rho=0.3),
        seasons=4,
        fleets=gears,
    )
    pipeline = flpy.Pipeline(
        operating=operating,
        observation=standard.PerfectObservation(),
        assessment=standard.Shortcut(sd=0.2, covers_forecast=False),
        rule=rule,
        fishery=standard.Fleets(),
    )
    return pipeline.run(years=60, replicates=2000, workers=1)


@case("Two fleets, four seasons, harvest rate, 2,000 x 60", 10, "yardsticks", aim=4, seconds=2.7, rounds=5)
def two_fleets():
    return timed(lambda: with_fleets(2, standard.HarvestRate(0.2)))


@case("Two fleets, four seasons, ICES rule, 2,000 x 60", 10, "yardsticks", aim=4, seconds=2.7, rounds=5)
def two_fleets_ices():
    return timed(lambda: with_fleets(2, standard.IcesRule(0.25, 4e5)))
