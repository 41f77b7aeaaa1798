"""Time flpy against a bare NumPy loop of the haddock evaluation: `python tests/benchmarks/speed.py`.

Each case is timed in turn with that yardstick, in one process and after imports, so a slow or busy machine slows both.
"""

import runpy
import statistics
import timeit
from pathlib import Path

import flpy

HERE = Path(__file__).resolve().parent
YARDSTICK = HERE.parents[2] / "shared" / "yardstick.py"
YARDSTICK_SECONDS = 0.27  # On the machine for which the targets are stated.
ROUNDS = 11


def cases():
    """Each is a name, its target in seconds, and the work."""
    haddock = flpy.load_study("iceland-haddock").pipeline
    yield "Haddock rule, 2,000 x 60", 2 * YARDSTICK_SECONDS, lambda: haddock.run(years=60, replicates=2000)
    faroe = flpy.load_study(HERE.parent / "reference" / "faroe-haddock-rule.toml")
    yield "ICES rule with forecast, 500 x 20", 0.15, faroe.run
    saithe = flpy.load_study("arctic-saithe").select("underestimate", "f0.35")
    yield "Three-year rule, 2,000 x 121", 3.0, saithe.run


def main():
    yardstick = runpy.run_path(str(YARDSTICK))["simulate"]
    print(f"{'Case':38}{'median':>9}{'range':>15}{'yardstick':>11}{'x yardstick':>13}{'x target':>10}")
    for name, target, work in cases():
        work()
        rounds = [(timeit.timeit(work, number=1), timeit.timeit(yardstick, number=1)) for _ in range(ROUNDS)]
        ours, theirs = zip(*rounds, strict=True)
        ratio = statistics.median(one / other for one, other in rounds)
        times = f"{statistics.median(ours):8.3f}s{min(ours):8.3f}-{max(ours):.3f}s{statistics.median(theirs):10.3f}s"
        print(f"{name:38}{times}{ratio:13.2f}{ratio * YARDSTICK_SECONDS / target:10.2f}")


if __name__ == "__main__":
    main()
