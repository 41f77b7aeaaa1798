"""Write the data, fits and results of the folder `release-0.2`, beside its TOML files.

All come of the simulated stocks in the other folders. The script refuses to run once they exist, as a sample is never
made again. `test_stored_plans.py` reads them with the same functions.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import flpy
from flpy.cli import main as command

HERE = Path(__file__).parent
FOLDER = HERE / "release-0.2"
FITS = ("a4a-fit.nc", "fleet-fit.nc", "parts-fit.nc")
STUDIES = {"study.toml": "results.nc", "fleet-study.toml": "fleet-results.nc"}
# Each file's command, a table that it writes, and the columns that name and hold that table's values.
ANALYSES = {
    "assessment.toml": ("assess", "summary", "year", "ssb"),
    "fleet-assessment.toml": ("assess", "summary", "year", "ssb"),
    "production.toml": ("assess", "reference_points", "name", "estimate"),
    "advice.toml": ("advise", "quotas", "fleet", "allowed_catch"),
    "production-advice.toml": ("advise", "advice", "year", "tac"),
    "index-advice.toml": ("advise", "advice", "name", "value"),
    "refpoints.toml": ("refpoints", "reference_points", "name", "value"),
}


def totals(data):
    return {name: values.sum().item() for name, values in data.items() if values.dtype.kind in "fib"}


def contents(fit):
    """The sum of each variable that a fit stores, by its group."""
    groups = {"estimates": fit.data, "stock": fit.stock.data}
    groups |= {f"index {name}": index.data for name, index in fit.indices.items()}
    if fit.stock.parts is not None:
        groups["parts"] = fit.stock.parts
    return {name: totals(data) for name, data in groups.items()}


def answer(name, out):
    """Run a TOML file's command, and give the values of its table."""
    verb, table, label, value = ANALYSES[name]
    assert command([verb, str(FOLDER / name), "--out", str(out)]) == 0
    return pd.read_csv(out / f"{table}.csv", dtype={label: str}).set_index(label)[value].to_dict()


def store_data():
    """The catch of version 1's stock, split between two fleets; and version 3's stock as tables."""
    stock = flpy.read_stock(HERE / "version-1" / "stock.nc")
    catch = stock["catch_numbers"]
    noise = catch.copy(data=np.random.default_rng(1).lognormal(0, 0.4, catch.shape))
    odds = noise * catch["age"] / 5
    fleets = {"trawl": catch / (1 + odds), "nets": catch * odds / (1 + odds)}
    for name, numbers in fleets.items():
        tables = xr.Dataset({"catch_numbers": numbers, "catch_weight": stock["catch_weight"]})
        flpy.write_stock(flpy.Stock(tables), FOLDER / f"{name}.csv")
    yearly = HERE / "version-3" / "yearly-stock.nc"
    flpy.write_stock(flpy.read_stock(yearly), FOLDER / "yearly-stock.csv", indices=flpy.read_indices(yearly))


def store_fits():
    """The built-in models pool a stock's parts, so the fit with parts is put together as a plugin would do it."""
    a4a = flpy.assess(FOLDER / "assessment.toml")
    fleets = flpy.assess(FOLDER / "fleet-assessment.toml")
    with_parts = flpy.Fit(fleets.model, fleets.stock_by_fleet, fleets.indices, fleets.data)
    fits = dict(zip(FITS, (a4a, fleets, with_parts), strict=True))
    for name, fit in fits.items():
        fit.save(FOLDER / name)
    return {name: contents(fit) for name, fit in fits.items()}


def store_results():
    sums = {}
    for study, name in STUDIES.items():
        results = flpy.load_study(FOLDER / study).run(workers=1)
        results.save(FOLDER / name)
        sums[name] = totals(results.data)
    return sums


def store():
    if (FOLDER / "sums.json").exists():
        sys.exit(f"{FOLDER} has its samples already")
    store_data()
    sums = store_fits()
    sums |= store_results()
    with tempfile.TemporaryDirectory() as out:
        sums |= {name: answer(name, Path(out, name)) for name in ANALYSES}
    (FOLDER / "sums.json").write_text(json.dumps(sums, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    store()
