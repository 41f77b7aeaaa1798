"""Time flpy against its targets: `python tests/benchmarks/speed.py [--quick] [CASE ...]`.

Each case runs in a process of its own, with one BLAS thread, in turn with the yardstick: the haddock evaluation in bare
NumPy. Targets in seconds are stated for a machine on which that takes 0.27 s, and are scaled by its time here.
`--quick` leaves out the cases that take minutes.
"""

import json
import os
import resource
import runpy
import statistics
import subprocess
import sys
import timeit

from cases import CASES, SHARED

YARDSTICK_SECONDS = 0.27
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def measure(name):
    """In this process: each round's figure, the yardstick beside it, and the peak memory in MB of any process."""
    case, yardstick = CASES[name], runpy.run_path(str(SHARED / "yardstick.py"))["simulate"]
    work, figures, yardsticks = case.prepare(), [], [timeit.timeit(yardstick, number=1)]
    for _ in range(case.rounds):
        figures.append(work())
        yardsticks.append(statistics.median(timeit.repeat(yardstick, number=1, repeat=1 if case.rounds > 3 else 5)))
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return figures, yardsticks[1:], peak / (2**20 if sys.platform == "darwin" else 2**10)


def row(name):
    case, command = CASES[name], [sys.executable, __file__, "--measure", name]
    output = subprocess.run(command, env=os.environ | ONE_THREAD, stdout=subprocess.PIPE, text=True, check=True).stdout
    figures, yardsticks, peak = json.loads(output.splitlines()[-1])
    slowness = [each / YARDSTICK_SECONDS if case.scaled else 1 for each in yardsticks]
    ratios = [
        case.target / f / s if case.at_least else f / s / case.target for f, s in zip(figures, slowness, strict=True)
    ]
    target = f"{'>' if case.at_least else '<'} {case.target:g} {case.units}"
    spread = f"{min(figures):.3g}-{max(figures):.3g}"
    figure = f"{statistics.median(figures):.3g} {case.units}"
    cells = (case.title, figure, spread, f"{peak:.0f}", f"{statistics.median(yardsticks):.2f}", target)
    return *cells, f"{statistics.median(ratios):.2f}"


def main(arguments):
    if arguments[:1] == ["--measure"]:
        return print(json.dumps(measure(arguments[1])))
    names = [each for each in arguments if each != "--quick"]
    if unknown := set(names) - CASES.keys():
        return f"No case is named {min(unknown)}. The choices are: {', '.join(CASES)}."
    line = "| {:58} | {:>10} | {:>13} | {:>7} | {:>12} | {:>10} | {:>9} |".format
    print(line("Case", "Median", "Range", "Peak MB", "Yardstick, s", "Target", "Of target"))
    print(line("---", *["---:"] * 6))
    for name in names or [name for name, case in CASES.items() if not (case.slow and "--quick" in arguments)]:
        print(line(*row(name)), flush=True)
    return None


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
