"""Time flpy against its targets: `python tests/benchmarks/speed.py [--quick] [--cpu] [CASE ...]`.

Each case runs in a process of its own, with one BLAS thread, in turn with the yardstick: the haddock evaluation in bare
NumPy. A round's figure is set against the yardstick taken beside it. Targets in seconds are stated for a machine on
which that takes 0.27 s, and are scaled by its time here.

A fit has a new process for every round, so that nothing is built or compiled beforehand. A first round, which does not
count, shows which modules it needs. Later rounds import those before the clock starts.

`--quick` leaves out the cases that take minutes. `--cpu` counts processor time, for cases on one core of a busy
machine. A CASE may be a pattern, such as 'sam-*'.
"""

import contextlib
import fnmatch
import gc
import importlib
import json
import os
import runpy
import subprocess
import sys
from pathlib import Path
from statistics import median

from cases import CASES, CPU_TIME, SHARED, peak_megabytes, seconds
from fit_cases import SAM_MEDIAN, SAM_YARDSTICKS

for path in sorted(Path(__file__).parent.glob("*_cases.py")):
    importlib.import_module(path.stem)

YARDSTICK_SECONDS = 0.27
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
LINE = "| {:62} | {:>17} | {:>15} | {:>7} | {:>12} | {:>8} | {:>6} | {:>9} | {:>6} |".format


def measure(name, modules):
    """In this process: each round's figures with the yardstick beside them, and the modules that are then loaded."""
    for module in modules:
        with contextlib.suppress(ImportError):  # Some are made by others, and cannot be imported by name.
            importlib.import_module(module)
    case = CASES[name]
    yardstick = runpy.run_path(str(SHARED / "yardstick.py"))["simulate"]
    work = case.prepare()
    yardstick()
    gc.collect()  # The imports leave a full search for garbage due, which is no part of the work.
    rounds = []
    for _ in range(1 if case.fresh else case.rounds):
        figures = work()
        beside = median(seconds(yardstick) for _ in range(3 if case.fresh or case.rounds <= 3 else 1))
        figures = figures if isinstance(figures, dict) else {"seconds": figures}
        rounds.append(figures | {"yardstick": beside, "megabytes": peak_megabytes()})
    return {"rounds": rounds, "modules": list(sys.modules)}


def in_new_process(name, modules=()):
    line = [sys.executable, __file__, "--measure", name]
    options = {"env": os.environ | ONE_THREAD, "stdout": subprocess.PIPE, "text": True}
    output = subprocess.run(line, input=json.dumps(modules), check=True, **options).stdout
    return json.loads(output.splitlines()[-1])


def rounds_of(name):
    first = in_new_process(name)
    if not CASES[name].fresh:
        return first["rounds"]
    return [in_new_process(name, first["modules"])["rounds"][0] for _ in range(CASES[name].rounds)]


def in_units(row, one_round):
    """A round's figure in the row's units."""
    figure, yardstick = one_round[row.of], one_round["yardstick"]
    return figure * {"yardsticks": 1 / yardstick, "/yardstick": yardstick}.get(row.units, 1)


def share_of_target(row, one_round):
    """Above 1, the target is missed."""
    slowness = one_round["yardstick"] / YARDSTICK_SECONDS
    target = row.target * {"s": slowness, "/s": 1 / slowness}.get(row.units, 1)
    figure = in_units(row, one_round)
    return target / figure if row.at_least else figure / target


def times_the_peer(row, rounds):
    figure = median(in_units(row, each) for each in rounds)
    return figure / row.peer if row.at_least else row.peer / figure


def number(value):
    return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"


def line_of(row, rounds):
    figures = [in_units(row, each) for each in rounds]
    return LINE(
        row.title,
        f"{number(median(figures))} {row.units}",
        f"{number(min(figures))}-{number(max(figures))}",
        f"{max(each['megabytes'] for each in rounds):.0f}",
        f"{median(each['yardstick'] for each in rounds):.3f}",
        f"{'>' if row.at_least else '<'} {number(row.target)}" if row.target else "",
        number(row.aim) if row.aim else "",
        f"{median(share_of_target(row, each) for each in rounds):.2f}" if row.target else "",
        number(times_the_peer(row, rounds)) if row.peer else "",
    )


def against_sam(measured, row):
    """The seven stocks as the rounds of one case, so that its range runs from the worst of them to the best."""
    for name in (f"sam-{stock}" for stock in SAM_YARDSTICKS):
        rounds = measured[name]
        yield {
            SAM_MEDIAN.of: times_the_peer(CASES[name].rows[row], rounds),
            "yardstick": median(each["yardstick"] for each in rounds),
            "megabytes": max(each["megabytes"] for each in rounds),
        }


def main(arguments):
    if arguments[:1] == ["--measure"]:
        return print(json.dumps(measure(arguments[1], json.load(sys.stdin))))
    if "--cpu" in arguments:
        os.environ[CPU_TIME] = "1"
    patterns = [each for each in arguments if each not in ("--quick", "--cpu")]
    if unknown := [each for each in patterns if not fnmatch.filter(CASES, each)]:
        return f"No case is named {unknown[0]}. The choices are: {', '.join(CASES)}."
    names = [name for each in patterns or ["*"] for name in fnmatch.filter(CASES, each)]
    print(LINE("Case", "Median", "Range", "Peak MB", "Yardstick, s", "Target", "Aim", "Of target", "x peer"))
    print(LINE("---", *["---:"] * 8))
    measured = {}
    for name in dict.fromkeys(names):
        if not (CASES[name].slow and "--quick" in arguments):
            measured[name] = rounds_of(name)
            print(*(line_of(row, measured[name]) for row in CASES[name].rows), sep="\n", flush=True)
    if all(f"sam-{stock}" in measured for stock in SAM_YARDSTICKS):
        print(line_of(SAM_MEDIAN, list(against_sam(measured, 0))))
        print(line_of(SAM_MEDIAN._replace(title="  again in that process"), list(against_sam(measured, 1))))
    return None


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
