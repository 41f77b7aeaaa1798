"""The search against a full grid, on the North Sea cod. Give the study file and then the seeds.

python tests/benchmarks/cod_search.py ../shared/data/north-sea-cod-2018/option-a.toml 1 2 3 4 5
"""

import sys

import numpy as np

import flpy
import flpy_standard as standard

RANGES = {"rule.fmsy": (0.2, 0.5), "rule.btrigger": (110_000, 210_000)}
GRID = {"rule.fmsy": np.arange(20, 51) / 100, "rule.btrigger": np.arange(110_000, 210_001, 10_000)}
OBJECTIVES = {
    "risk": flpy.Objective("prob3", at_most=0.05, periods="long"),
    "catch": flpy.Objective("catch_p50", maximise=True, periods="long"),
}


def draw_only_once():
    """Most of a run's time goes on drawing its replicates from the fit, which gives the same for every procedure."""
    draw, drawn = standard.FromFit._conditioned, {}

    def remembered(self, replicates, seed, method):
        key = (replicates.tobytes(), seed, method)
        if key not in drawn:
            drawn[key] = draw(self, replicates, seed, method)
        return drawn[key]

    standard.FromFit._conditioned = remembered


def catch_and_risk(study, changes):
    results = study.replace(procedures={"one": changes}, objectives={}).run(workers=1)
    table = results.performance(statistics=[standard.Risk(), standard.Distribution("catch", (50,))])
    return tuple(table.set_index("statistic")["value"][["catch_p50", "prob3"]])


def best_cell(study):
    cells = [(*catch_and_risk(study, changes), name) for name, changes in flpy.grid("", GRID).items()]
    return max(cell for cell in cells if cell[1] <= 0.05)


def compare(study):
    tuned = flpy.tune(study, list(RANGES), list(RANGES.values()), workers=1)
    answer = tuned.confirmation.query("is_answer").iloc[0]
    catch, risk, name = best_cell(study)
    same_futures = catch_and_risk(study, tuned.changes)[0]
    share = tuned.simulations / (np.prod([each.size for each in GRID.values()]) * study.replicates)
    print(f"Seed {study.seed}: the grid's best is {name}, with {catch:,.0f} t at a risk of {risk:.1%}.")
    print(f"  The search gives {tuned.value} in {len(tuned.confirmation)} confirmations; confirmed: {tuned.confirmed}.")
    print(f"  Fresh: {answer['catch']:,.0f} t ({answer['catch'] / catch - 1:+.2%}) ± {answer['catch_error']:.0f}.")
    print(f"  Its risk is {answer['risk']:.1%}. On the grid's futures its catch is {same_futures / catch - 1:+.2%}.")
    print(f"  It simulated {tuned.simulations:,} replicates, {share:.1%} of the grid's.", flush=True)


if __name__ == "__main__":
    draw_only_once()
    cod = flpy.load_study(sys.argv[1])
    cod = cod.replace(procedures={}, periods={"long": cod.periods["long"]}, objectives=OBJECTIVES)
    for seed in sys.argv[2:]:
        compare(cod.replace(seed=int(seed)))
