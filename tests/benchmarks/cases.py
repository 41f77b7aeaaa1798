"""The benchmarks. Each prepares its inputs, and returns a function that does one round and gives its figure."""

import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

import flpy
import flpy_standard as standard

REFERENCE = Path(__file__).resolve().parents[1] / "reference"
SHARED = REFERENCE.parents[2] / "shared"
CASES = {}
warnings.simplefilter("ignore", flpy.FitWarning)


class Case(NamedTuple):
    prepare: Callable
    title: str
    target: float
    units: str = "s"
    rounds: int = 7
    scaled: bool = True
    at_least: bool = False
    slow: bool = False


def case(*arguments, **options):
    def register(prepare):
        CASES[prepare.__name__.replace("_", "-")] = Case(prepare, *arguments, **options)

    return register


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def timed(work):
    """One round is run first, for the imports."""
    work()
    return lambda: seconds(work)


def afresh(work):
    """So that each round builds its model, and draws its chains, anew."""
    from flpy_assessments.problem import _made

    return lambda: (_made.cache_clear(), work())[1]


def command(*arguments):
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, "-m", "flpy", *map(str, arguments), "--out", folder]
        return seconds(lambda: subprocess.run(line, check=True, capture_output=True))


@case("Haddock rule, 2,000 x 60", 0.54, rounds=11)
def haddock():
    pipeline = flpy.load_study("iceland-haddock").pipeline
    return timed(lambda: pipeline.run(years=60, replicates=2000))


@case("ICES rule with forecast, 500 x 20", 0.15, rounds=11)
def ices():
    return timed(flpy.load_study(REFERENCE / "faroe-haddock-rule.toml").run)


@case("Three-year rule, 2,000 x 121", 3, rounds=5)
def saithe():
    return timed(flpy.load_study("arctic-saithe").select("underestimate", "f0.35").run)


@case("Reference points, 2,000 x 200 x 40 F, with the bootstrap", 2.5, rounds=5)
def refpoints():
    from flpy.settings.analysis_files import load_long_term

    settings = load_long_term(REFERENCE / "faroe-haddock-refpoints.toml").settings
    return timed(lambda: attrs.evolve(settings).by_f())


def fit_again(source):
    fit = flpy.assess(source)
    return timed(afresh(lambda: fit.model.fit(fit.stock, fit.indices)))


@case("Separable fit with errors, Icelandic cod", 1.5)
def separable():
    return fit_again(REFERENCE / "iceland-cod.toml")


@case("State-space fit with errors, Faroe haddock", 1.5)
def state_space():
    return fit_again(SHARED / "data/faroe-haddock")


@case("State-space refit: all of a feedback run, per refit", 0.05, rounds=3)
def refit():
    study = flpy.load_study(REFERENCE / "faroe-haddock-feedback.toml")
    run = timed(lambda: study.run(workers=1))
    return lambda: run() / (study.replicates * (study.years - 1))


@case("Posterior, Icelandic haddock: effective draws", 200, "/s", rounds=5, at_least=True)
def posterior():
    fit, seeds = flpy.assess(REFERENCE / "iceland-haddock.toml"), iter(range(100))

    def work():
        start = time.perf_counter()
        return fit.draw(1000, method="posterior", seed=next(seeds)).effective_size / (time.perf_counter() - start)

    return afresh(work)


@case("`import flpy`, beyond `import xarray`", 0.3)
def imports():
    code = "import time, xarray; start = time.perf_counter(); import flpy; print(time.perf_counter() - start)"
    return lambda: float(subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout)


def tenfold(large, smalls):
    """One large run against the mean of ten small ones, so that both sides meet the machine's noise for as long."""
    large, *smalls = (timed(lambda each=each: each.run(workers=1)) for each in (large, *smalls))
    return lambda: large() / statistics.mean(small() for small in smalls)


def one_procedure(name="hr0.40"):
    return flpy.load_study("iceland-haddock").select(procedures=name).replace(years=20)


@case("Ten times the replicates", 11, "x", rounds=9, scaled=False)
def replicates():
    return tenfold(one_procedure().replace(replicates=20_000), [one_procedure()] * 10)


@case("Ten times the years", 11, "x", rounds=9, scaled=False)
def years():
    return tenfold(one_procedure().replace(years=200), [one_procedure()] * 10)


@case("Ten times the procedures", 11, "x", rounds=9, scaled=False)
def procedures():
    study = flpy.load_study("iceland-haddock").replace(years=20)
    return tenfold(study, map(one_procedure, study.procedures))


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
    return timed(lambda: pipeline.run(years=60, replicates=2000, workers=1))


@case("Two fleets, four seasons, harvest rate, 2,000 x 60", 2.7, rounds=5)
def two_fleets():
    return with_fleets(2, standard.HarvestRate(0.2))


@case("Two fleets, four seasons, ICES rule, 2,000 x 60", 2.7, rounds=5)
def two_fleets_ices():
    return with_fleets(2, standard.IcesRule(0.25, 4e5))


@case("Ten times the fleets", 11, "x", rounds=3, scaled=False)
def fleets():
    many, few = (with_fleets(count, standard.HarvestRate(0.2)) for count in (20, 2))
    return lambda: many() / few()


@case("Feedback, 20 x 10, as a command on one worker", 30, rounds=1)
def feedback_command():
    return lambda: command("run", REFERENCE / "faroe-haddock-feedback.toml", "--workers", 1)


@case("Two workers against one, haddock 10 x 20,000 x 60", 1.7, "x", rounds=3, scaled=False, at_least=True, slow=True)
def workers():
    study = flpy.load_study("iceland-haddock").replace(replicates=20_000)
    return lambda: seconds(lambda: study.run(workers=1)) / seconds(lambda: study.run(workers=2))


@case("Memory of a command, 100,000 x 100", 1000, "MB", rounds=1, scaled=False, slow=True)
def memory():
    import resource

    def work():
        command("run", "iceland-haddock", "--procedure", "hr0.40", "--replicates", 100_000, "--years", 100)
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)

    return work


@case("Feedback, 1,000 x 20, on two workers", 600, rounds=1, slow=True)
def feedback():
    study = flpy.load_study(REFERENCE / "faroe-haddock-feedback.toml")

    def work():
        failed = study.run(replicates=1000, years=20, workers=2).data["assessment_failed"]
        print(f"{failed.sum().item()} of {failed.size} fits failed", file=sys.stderr)

    return lambda: seconds(work)
