"""Whole commands, with their imports, files and reports."""

import subprocess
import sys
import tempfile
from pathlib import Path

import xarray as xr
from cases import REFERENCE, SHARED, Row, case, clock, command, peak_megabytes

import flpy


@case("`import flpy`, beyond `import xarray`", 0.3)
def imports():
    code = "import time, xarray; start = time.perf_counter(); import flpy; print(time.perf_counter() - start)"
    return lambda: float(subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout)


@case("`flpy run iceland-haddock`", 18, "yardsticks", aim=10, rounds=5)
def run_command():
    return lambda: command("run", "iceland-haddock")


@case("`flpy assess` on celtic-whiting-2020", 8, "yardsticks", aim=5, rounds=5)
def assess_command():
    return lambda: command("assess", SHARED / "data/sam/celtic-whiting-2020")


@case("Feedback, 20 x 10, as a command on one worker", 30, rounds=1)
def feedback_command():
    return lambda: command("run", REFERENCE / "faroe-haddock-feedback.toml", "--workers", 1)


@case(
    "Feedback on the cod plan, 1,000 x 20, a command on two workers",
    *(250, "yardsticks"),
    aim=100,
    also=[Row("  refits that failed", None, "", of="failed"), Row("  the largest process", 1000, "MB", of="peak")],
    rounds=1,
    slow=True,
)
def cod_plan():
    """The plan has 21 years, as the catch of the first is given."""

    def work():
        with tempfile.TemporaryDirectory() as folder:
            plan = REFERENCE / "north-sea-cod-plan.toml"
            taken = command("run", plan, "--procedure", "A", "--replicates", 1000, "--workers", 2, out=folder)
            peak = peak_megabytes()
            with xr.open_dataset(Path(folder) / "results.nc") as data:
                return {"seconds": taken, "failed": int(data["assessment_failed"].sum()), "peak": peak}

    return work


@case(
    "Feedback on Faroe haddock, 1,000 x 20, on two workers",
    600,
    also=[Row("  refits that failed", None, "", of="failed")],
    rounds=1,
    slow=True,
)
def feedback():
    study = flpy.load_study(REFERENCE / "faroe-haddock-feedback.toml")

    def work():
        start = clock()
        failed = study.run(replicates=1000, years=20, workers=2).data["assessment_failed"]
        return {"seconds": clock() - start, "failed": int(failed.sum())}

    return work
