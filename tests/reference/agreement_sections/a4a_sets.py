"""FLa4a's reference fits: each set's data and formulas, our fit to them, and how far the two lie apart."""

import warnings

import attrs
import numpy as np
import pandas as pd
import xarray as xr

import flpy
from flpy_assessments import A4a

# FLa4a ends at a local minimum in the first two. In the third, its curve meets a wrong SSB.
MARKED = ("cod-hockey", "hake7-default", "mullet9-ricker")


def entries(path):
    """`key: value` lines. A default that was written out is left to the model."""
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#") and "sca() default" not in line]
    return dict(line.split(": ", 1) for line in lines if line)


def read_set(folder):
    settings = entries(folder / "model.txt")
    table = xr.Dataset.from_dataframe(pd.read_csv(folder / "stock.csv").set_index(["year", "age"]))
    fbar_ages = tuple(map(int, settings.pop("fbar_ages").split()))
    stock = flpy.Stock(table, folder.name, fbar_ages=fbar_ages, plus_group=settings.pop("plus_group") == "true")
    indices = {}
    for name, rows in pd.read_csv(folder / "indices.csv").groupby("name", sort=False):
        is_biomass = rows["age"].isna().all()
        ages = rows[["biomass_min_age", "biomass_max_age"]].iloc[0].astype(int).tolist() if is_biomass else None
        labelled = rows.set_index("year") if is_biomass else rows.astype({"age": int}).set_index(["year", "age"])
        values = xr.Dataset.from_dataframe(labelled[["index", "variance"]].dropna(axis=1, how="all"))
        indices[name] = flpy.Index(values, name, rows["timing"].iloc[0], biomass_ages=ages)
    formulas = {"qmodel": {}, "vmodel": {}}
    for key, text in settings.items():
        kind, _, name = key.partition(".")
        formulas[kind] = formulas[kind] | {name: text} if name else text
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
