"""Time the reading of large R files, and trace its memory: `python tests/benchmarks/r_files.py`.

Each stock has 10 ages, 60 years and all 17 slots, each slot with all the iterations. The files are compressed by gzip.
"""

import statistics
import sys
import tempfile
import timeit
import tracemalloc
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import flpy
from formats.r.writer import long_flstock, save

SIZES = [(20, 1), (80, 1), (1, 250), (1, 1000)]  # Stocks, and iterations of each.


def measure(path):
    def read():
        return dict(flpy.read_stocks(path))

    read()
    seconds = statistics.median(timeit.repeat(read, number=1, repeat=3))
    tracemalloc.start()
    read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 2**20


def main():
    print("| Stocks | Iterations | File, MB | Seconds | Peak memory, MB |\n|---:|---:|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as folder:
        for count, iterations in SIZES:
            stocks = {f"stock {seed}": long_flstock(seed, iterations=iterations) for seed in range(count)}
            path = save(Path(folder) / "stocks.RData", {"stocks": stocks}, compression="gzip")
            seconds, peak = measure(path)
            print(
                f"| {count} | {iterations} | {path.stat().st_size / 2**20:.1f} | {seconds:.2f} | {peak:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
