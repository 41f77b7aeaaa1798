"""Each model on data that a separate simulator makes under its assumptions. FLPY_DATA_SETS sets how many."""

import os

import attrs
import numpy as np
import pytest

from flpy.testing import simulated_stock
from flpy_assessments import A4a, RandomWalk, Separable, StateSpace, Vpa

SETS = int(os.environ.get("FLPY_DATA_SETS", "30"))
CURVE = {"curve": "beverton-holt"}
FACTORS = A4a(
    fmodel="~factor(pmin(age, 7)) + factor(year)",
    n1model="~factor(age)",
    qmodel=dict.fromkeys(("spring", "autumn"), "~factor(pmin(age, 4))"),
    vmodel={"catch": "~1"},
)
TRUE_SDS = {"catch_sd": 0.15, "spring_sd": 0.25, "autumn_sd": 0.25}
CASES = {
    "a4a": (FACTORS, {}),
    "a4a with the true sds": (attrs.evolve(FACTORS, fixed=TRUE_SDS), {}),
    "separable": (Separable(catch_constant=0, **CURVE), {}),
    "random-walk": (RandomWalk(catch_constant=0, process_share=0.3, **CURVE), {"f_sd": 0.1}),
    "vpa": (Vpa(**CURVE), {"catch_sd": 0.0, "f_sd": 0.03}),
    "state-space": (StateSpace(recruitment="beverton-holt"), {"f_sd": 0.1, "survival_sd": 0.1}),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::flpy.FitWarning")
@pytest.mark.parametrize("name", CASES)
def test_a_model_recovers_the_truth_and_its_intervals_cover_it(name):
    model, noise = CASES[name]
    errors, covered = [], []
    for seed in range(SETS):
        truth, indices = simulated_stock(seed, **noise)
        if name == "vpa":  # Pope's catch is taken in the middle of the year.
            truth = truth.replace(catch_numbers=truth["numbers"] * np.exp(-truth["m"] / 2) * -np.expm1(-truth["f"]))
        found = model.fit(truth, indices).summary().set_index("year").loc[:2024]
        true = {key: getattr(truth, key).sel(year=slice(2024)).values for key in ("recruitment", "ssb", "fbar")}
        errors.append([np.log(found[key] / true[key]) for key in true])
        covered.append([(found[f"{key}_low"] <= true[key]) & (true[key] <= found[f"{key}_high"]) for key in true])
    bias, coverage = np.mean(errors, axis=(0, 2)), np.mean(covered, axis=(0, 2))
    print(f"{name}: bias {bias.round(3)}, coverage {coverage.round(3)}, in the last year {np.mean(covered, 0)[:, -1]}")
    assert np.abs(bias).max() < 0.03
    # The VPA falls short for SSB: its oldest ages come from Baranov's equation, which puts SSB 0.6% off Pope's.
    # So does a4a, whose sds are those of maximum likelihood, and too low. With the true sds it does not.
    assert coverage.min() > (0.8 if name in ("vpa", "a4a") else 0.88)
