"""A study whose rule can be told to stall, crash or fail, and real processes to run it in."""

import os
import subprocess
import sys
import time

import xarray as xr

from toys import write_study

# Files in the folder $SIGNALS steer the rule, so that its code and parameters stay the same.
PLUGIN = """
import os, pathlib, signal, time

def share(rate):
    return rate * 1.0

def steered(perceived, rate, min_age):
    first, signals = int(perceived.ssb["replicate"][0]), pathlib.Path(os.environ["SIGNALS"])
    if perceived.year == 2014:
        with open(signals / "ran", "a") as log:
            print(first, file=log)
        if first >= 10 and (signals / "stall").exists():
            (signals / f"stalled-{os.getpid()}").touch()
            while (signals / "stall").exists():
                time.sleep(0.02)
        if first == 10 and rate > 0.25:
            if (signals / "raise").exists():
                raise ArithmeticError("out of luck")
            if (signals / "crash-once").exists() or (signals / "crash").exists():
                (signals / "crash-once").unlink(missing_ok=True)
                os.kill(os.getpid(), signal.SIGKILL)
    return share(rate) * perceived.biomass(min_age=min_age)
"""
TWO_PROCEDURES = "[procedures.high]\nrule.rate = 0.3\n[procedures.low]\nrule.rate = 0.1\n"
RUN = ("run", "study.toml", "--plugin", "steered.py")


def write_steered(folder, extra=""):
    (folder / "steered.py").write_text(PLUGIN)
    return write_study(folder, extra, rule=('"harvest-rate"', '"steered"'))


def start(folder, *arguments, prefix=(), **options):
    command = [*prefix, sys.executable, "-m", "flpy", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, cwd=folder, env=os.environ | {"SIGNALS": str(folder)}, **pipes, **options)


def wait_until(condition, process=None):
    deadline = time.monotonic() + 120
    while not condition():
        assert process is None or process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.005)


def assert_same(path, results):
    with xr.open_dataset(path) as data:
        assert list(data.data_vars) == list(results.data.data_vars)
        xr.testing.assert_allclose(data, results.data, rtol=1e-9, atol=0)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}
