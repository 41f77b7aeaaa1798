"""SPiCT's reference fits: each set's settings, our fit and advice, and how far the two lie apart."""

import warnings

import attrs
import numpy as np
import pandas as pd

import flpy
from agreement_sections.page import SHARED_DATA, Finding, pair, table, text
from flpy_assessments import Fractile, Production

SETS = ("albacore", "hake", "lobster", "rjh.27.9a", "rjn.27.9a", "aru.27.5b6a", "aru.27.123a4")


def entries(path):
    return dict(line.split(" = ", 1) for line in path.read_text().splitlines() if not line.startswith("#"))


def model_of(folder, stock):
    settings = entries(folder / "settings.txt")
    logs = {key.removeprefix("prior_log"): value.split(",") for key, value in settings.items() if "prior_" in key}
    return Production(
        priors={name: (np.exp(float(mean)), float(sd)) for name, (mean, sd) in logs.items()},
        without_priors=tuple(name for name in ("n", "alpha", "beta") if name not in logs),
        fixed={} if settings["fixed_n"] == "no" else {"n": float(settings["fixed_n"])},
        interim_years=int(settings["advice_start"]) - stock.last_catch_year - 1,
    )


def fit_of(folder):
    stock = flpy.read_stock(folder / "catch.csv")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", flpy.FitWarning)
        return model_of(folder, stock).fit(stock, flpy.read_indices(folder / "indices.csv"))


@attrs.frozen
class Comparison:
    """The last three are the largest relative differences. `tacs` are SPiCT's and ours, by ICES's rule."""

    likelihoods: tuple
    tacs: tuple
    estimates: float
    intervals: float
    advice: float


def apart(ours, theirs):
    assert np.shape(ours) == np.shape(theirs)
    return np.abs(np.asarray(ours) / np.asarray(theirs) - 1).max()


def compare(folder):
    fit = fit_of(folder)
    ours = fit.tables()
    states, points, rules = (
        pd.read_csv(folder / "expected" / f"{x}.csv") for x in ("states", "reference_points", "tac")
    )
    ends = [name for name in states if name.endswith(("_low", "_high"))]
    values = [name for name in states if name not in ends]
    our_points = ours["reference_points"].set_index("name").loc[points["name"]]
    settings = rules[["fractile", "zero_below", "ramp_foot", "trigger"]].to_dict("records")
    tacs = [flpy.AdviceWithoutAges(fit, last_tac=1.0).decide(Fractile(**each)).tac for each in settings]
    return Comparison(
        (float(entries(folder / "expected" / "nll.txt")["nll"]), fit.negative_log_likelihood),
        (rules["tac"][0], tacs[0]),
        np.max([apart(ours["states"][values], states[values]), apart(our_points["estimate"], points["estimate"])]),
        np.max(
            [apart(ours["states"][ends], states[ends]), apart(our_points[["low", "high"]], points[["low", "high"]])]
        ),
        apart(tacs, rules["tac"]),
    )


def section(runs):
    yield "## The production model (SPiCT 1.3.9)"
    yield text("""
        The references are fits by SPiCT to the three series of Polacheck et al. (1993), and to four of ICES's stocks
        with their own priors and sd factors. Differences are the largest over the states at every step and the
        reference points, and over the TACs of five rules. The TAC shown is that of ICES's rule of 2025.
        """)
    rows, estimates, tacs = [], [], []
    for name in SETS[: 1 if runs.replicates else None]:
        found = compare(SHARED_DATA / "spict" / name)
        differences = [f"{100 * each:.3f}" for each in (found.estimates, found.intervals, found.advice)]
        rows.append([f"`{name}`", pair(*found.likelihoods, 4), pair(*found.tacs, 1), *differences])
        estimates.append(found.estimates)
        tacs.append(found.advice)
    yield Finding(
        "The production model and SPiCT",
        "the-production-model-spict-139",
        f"In {len(rows)} sets: estimates within {np.max(estimates):.3%}, and TACs within {np.max(tacs):.3%}",
        "Residuals are not compared",
    )
    yield table(["Set", "Negative log-likelihood", "TAC", "Estimates, %", "Intervals, %", "TACs, %"], rows)
