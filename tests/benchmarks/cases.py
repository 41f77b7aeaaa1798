"""What a benchmark is, and its clocks. The benchmarks themselves are in the files named `*_cases.py`.

Each prepares its inputs, and returns a function that does one round and gives its figure, or several by name.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

REFERENCE = Path(__file__).resolve().parents[1] / "reference"
SHARED = REFERENCE.parents[2] / "shared"
CPU_TIME = "FLPY_BENCHMARK_CPU_TIME"
CASES = {}
warnings.simplefilter("ignore", UserWarning)


class Row(NamedTuple):
    """A figure and its target. A round gives seconds for the units "yardsticks", and a rate for "/yardstick".

    `peer` is the established tool's figure in the same units. `of` names the figure, where a round gives several.
    """

    title: str
    target: float | None
    units: str = "s"
    aim: float | None = None
    peer: float | None = None
    at_least: bool = False
    of: str = "seconds"


class Case(NamedTuple):
    """Each round of a `fresh` case has a new process, which has done its imports and nothing else."""

    prepare: Callable
    rows: list[Row]
    rounds: int
    fresh: bool
    slow: bool


def case(*row, name=None, seconds=None, also=(), rounds=7, fresh=False, slow=False, **options):
    """Takes the fields of the first `Row`. `seconds` is a second target for the same figure."""
    rows = [Row(*row, **options), *([Row("  in seconds", seconds)] if seconds else []), *also]

    def register(prepare):
        CASES[name or prepare.__name__.replace("_", "-")] = Case(prepare, rows, rounds, fresh, slow)
        return prepare

    return register


def clock():
    if CPU_TIME not in os.environ:
        return time.perf_counter()
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def seconds(work):
    start = clock()
    work()
    return clock() - start


def timed(work):
    """One round is run first, for the imports."""
    work()
    return lambda: seconds(work)


def timed_once(work):
    """For a `fresh` case, in which nothing may run beforehand."""
    return lambda: seconds(work)


def peak_megabytes():
    """Of this process, or of any that it has started and that has ended."""
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def command(*arguments, out=None):
    """The seconds that a whole command takes, its imports included."""
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, "-m", "flpy", *map(str, arguments), "--out", str(out or folder)]
        return seconds(lambda: subprocess.run(line, check=True, capture_output=True))
