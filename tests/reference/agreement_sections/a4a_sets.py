"""FLa4a's reference fits: each set's data and formulas, our fit to them, and how far the two lie apart."""

import warnings

import attrs
import numpy as np
import pandas as pd
import scipy.linalg
import xarray as xr

import flpy
from agreement_sections.page import SHARED_DATA, Finding, pair, table, text
from flpy_assessments import A4a
from flpy_assessments.a4a.formula import read_formula

# FLa4a ends at a local minimum in the first two. In the third, its curve meets a wrong SSB.
MARKED = ("cod-hockey", "hake7-default", "mullet9-ricker")


def entries(path, defaults=False):
    """`key: value` lines. A default that was written out is left to the model, unless `defaults` are asked for."""
    lines = [line for line in path.read_text().splitlines() if line and not line.startswith("#")]
    return dict(line.split(": ", 1) for line in lines if defaults or "sca() default" not in line)


def sets_in(folder):
    return sorted(each.parent for each in folder.glob("*/model.txt"))


def designs_in(folder):
    """Each of mgcv's design matrices, with its formula."""
    for name, formula in entries(folder / "bases" / "formulas.txt").items():
        yield folder / "bases" / f"{name}.csv", formula
    for path in sorted(folder.glob("*/design/*.csv")):
        yield path, entries(path.parents[1] / "model.txt", defaults=True)[path.stem]


def angle_to(path, formula):
    """The largest angle between our span and that of the file, in radians; a right angle if their ranks differ."""
    rows = pd.read_csv(path)
    ours = read_formula(formula, "formula").span({name: rows[name].to_numpy(float) for name in ("year", "age")})
    columns = rows.drop(columns=["year", "age"]).to_numpy()
    theirs = scipy.linalg.orth(columns / np.abs(columns).max(axis=0), rcond=1e-8)  # The files have ten digits.
    return scipy.linalg.subspace_angles(ours, theirs).max() if ours.shape == theirs.shape else np.pi / 2


def read_set(folder):
    settings = entries(folder / "model.txt")
    data = xr.Dataset.from_dataframe(pd.read_csv(folder / "stock.csv").set_index(["year", "age"]))
    fbar_ages = tuple(map(int, settings.pop("fbar_ages").split()))
    stock = flpy.Stock(data, folder.name, fbar_ages=fbar_ages, plus_group=settings.pop("plus_group") == "true")
    indices = {}
    for name, rows in pd.read_csv(folder / "indices.csv").groupby("name", sort=False):
        is_biomass = rows["age"].isna().all()
        ages = rows[["biomass_min_age", "biomass_max_age"]].iloc[0].astype(int).tolist() if is_biomass else None
        labelled = rows.set_index("year") if is_biomass else rows.astype({"age": int}).set_index(["year", "age"])
        values = xr.Dataset.from_dataframe(labelled[["index", "variance"]].dropna(axis=1, how="all"))
        indices[name] = flpy.Index(values, name, rows["timing"].iloc[0], biomass_ages=ages)
    formulas = {"qmodel": {}, "vmodel": {}}
    for key, formula in settings.items():
        kind, _, name = key.partition(".")
        formulas[kind] = formulas[kind] | {name: formula} if name else formula
    return A4a(**formulas), stock, indices


@attrs.frozen
class Comparison:
    """`apart` is the largest relative difference in F or N, and `error_apart` that in the last SSB's standard error."""

    fit: flpy.Fit
    theirs: float
    parameters: int
    apart: float
    error_apart: float


def compare(folder):
    model, stock, indices = read_set(folder)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", flpy.FitWarning)
        fit = model.fit(stock, indices)
    totals = entries(folder / "expected" / "nll.txt")
    cells = xr.Dataset.from_dataframe(pd.read_csv(folder / "expected" / "f.csv").set_index(["year", "age"]))
    apart = max(float(np.abs(fit.stock[name] / cells[name] - 1).max()) for name in ("f", "numbers"))
    last = fit.summary().iloc[-1]
    error = last["ssb"] * np.log(last["ssb_high"] / last["ssb"]) / 2
    error_apart = abs(error / float(totals["last_ssb_standard_error"]) - 1)
    return Comparison(fit, float(totals["nll"]), int(totals["parameters"]), apart, error_apart)


def section(runs):
    folder = SHARED_DATA / "a4a"
    angles = [angle_to(*each) for each in designs_in(folder)]
    yield "## a4a models"
    yield text(f"""
        The references are fits by FLa4a 1.9.6, with mgcv 1.8-41, to North Sea plaice and cod, and to Mediterranean hake
        and red mullet. Their formulas were chosen to cover features, and are not those of any advice. flpy starts from
        its own values. Its designs span the same spaces as {len(angles)} of mgcv's, to within {max(angles):.0e}
        radians.
        """)
    rows, agreeing = [], []
    for each in sets_in(folder)[: 2 if runs.replicates else None]:
        found = compare(each)
        likelihoods = pair(found.theirs, found.fit.negative_log_likelihood, 3)
        apart = f"{100 * found.apart:,.{0 if each.name in MARKED else 4}f}"
        rows.append([f"`{each.name}`", found.parameters, likelihoods, apart])
        if each.name not in MARKED:
            agreeing.append(found.apart)
    yield Finding(
        "The a4a model and FLa4a",
        "a4a-models",
        f"F and N in {len(agreeing)} of {len(rows)} sets, within {np.max(agreeing):.4%}",
        """Three sets differ widely, and flpy's minimum is the lower in each. FLa4a stops at a local minimum in two, and
        gives its curve another SSB in the third""",
    )
    yield table(["Set", "Parameters", "Negative log-likelihood", "Largest difference in F or N, %"], rows)
    yield text("""
        Three sets differ, and in each flpy's negative log-likelihood is the lower.
        On `cod-hockey` and `hake7-default`, FLa4a ends at a local
        minimum. On `mullet9-ricker`, its curve meets a [wrong SSB](a4a.md#where-flpy-differs).
        """)
