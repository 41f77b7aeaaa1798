"""How time and memory grow with the size of a study, and fall with its workers."""

import statistics
import tempfile
from pathlib import Path

from cases import Row, case, clock, command, peak_megabytes, seconds, timed
from rule_cases import with_fleets

import flpy
import flpy_standard as standard


def tenfold(large, smalls):
    """One large run against the mean of ten small ones, so that both sides meet the machine's noise for as long."""
    large, *smalls = (timed(lambda each=each: each.run(workers=1)) for each in (large, *smalls))
    return lambda: large() / statistics.mean(small() for small in smalls)


def one_procedure(name="hr0.40"):
    return flpy.load_study("iceland-haddock").select(procedures=name).replace(years=20)


@case("Ten times the replicates", 11, "x", rounds=9)
def replicates():
    return tenfold(one_procedure().replace(replicates=20_000), [one_procedure()] * 10)


@case("Ten times the years", 11, "x", rounds=9)
def years():
    return tenfold(one_procedure().replace(years=200), [one_procedure()] * 10)


@case("Ten times the procedures", 11, "x", rounds=9)
def procedures():
    study = flpy.load_study("iceland-haddock").replace(years=20)
    return tenfold(study, map(one_procedure, study.procedures))


@case("Ten times the fleets", 11, "x", rounds=3)
def fleets():
    many, few = (timed(lambda count=count: with_fleets(count, standard.HarvestRate(0.2))) for count in (20, 2))
    return lambda: many() / few()


@case("Two workers against one, haddock 10 x 20,000 x 60", 1.7, "x", rounds=3, at_least=True, slow=True)
def workers():
    study = flpy.load_study("iceland-haddock").replace(replicates=20_000)
    return lambda: seconds(lambda: study.run(workers=1)) / seconds(lambda: study.run(workers=2))


@case("Memory of a command, 100,000 x 100", 1000, "MB", rounds=1, slow=True)
def memory():
    def work():
        command("run", "iceland-haddock", "--procedure", "hr0.40", "--replicates", 100_000, "--years", 100)
        return peak_megabytes()

    return work


@case(
    "Grid of 200 procedures x 1,000 x 20: report against run",
    *(1, "x"),
    of="ratio",
    also=[
        Row("  the run, on two workers", None, "yardsticks", of="run"),
        Row("  the report, as a command", None, "yardsticks", of="report"),
        Row("  the report's size", None, "MB", of="size"),
    ],
    rounds=1,
    slow=True,
)
def grid():
    """The report is made from the stored results, so it includes reading them and working out the statistics."""
    values = {"rule.rate": [rate / 100 for rate in range(30, 50)], "rule.trigger": range(30_000, 80_000, 5000)}
    study = flpy.load_study("iceland-haddock").replace(procedures=flpy.grid("hr", values), replicates=1000, years=20)

    def work():
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            start = clock()
            results = study.run(workers=2)
            run = clock() - start
            results.save(folder / "results.nc")
            report = command("report", folder / "results.nc", out=folder)
            size = (folder / "report.html").stat().st_size / 2**20
        return {"ratio": report / run, "run": run, "report": report, "size": size}

    return work
