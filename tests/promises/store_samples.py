"""Write a sample of each stored format, from simulated data: `python tests/promises/store_samples.py FOLDER`.

Run it once for each new format version, into a new folder. The samples that are there are never made again.
`python tests/promises/store_samples.py FOLDER fleets` writes only results by fleet and area, which came with version 2.
With `parts` in the place of `fleets`, it writes stocks with parts, which did too; and with `yearly`, a stock and a fit
without ages, which came with version 3.
"""

import json
import sys
from pathlib import Path

import numpy as np

import flpy
from flpy.testing import simulated_stock

HEAD = 'format_version = 1\ntitle = "Simulated stock"\n'
FILES = {
    "assessment.toml": 'stock = "stock.nc"\nindices = "stock.nc"\nassessment = { type = "state-space" }\n',
    "advice.toml": 'fit = "fit.nc"\nlast_tac = 20_000\nrule = { type = "ices", fmsy = 0.3, btrigger = 35_000 }\n',
    "refpoints.toml": 'fit = "fit.nc"\nblim = 25_000\nreplicates = 20\nyears = 40\nkept_years = 20\n',
    "study.toml": """years = 3
replicates = 4
blim = 25_000
weights = { assessed = 1, drawn = 3 }
periods.all = { steps = [1, 3] }
statistics = [{ type = "distribution", variable = "tac" }]

operating = { type = "age-structured", stock = "stock.nc", recruitment = { type = "fitted" } }
observation = { type = "perfect" }
assessment = { type = "shortcut", sd = 0.2, rho = 0.5 }
rule = { type = "ices", fmsy = 0.3, btrigger = 35_000 }
fishery = { type = "baranov" }

[scenarios.assessed]

[scenarios.drawn]
operating = { type = "from-fit", fit = "fit.nc" }

[procedures.f]
grid.rule.fmsy = [0.2, 0.4]
""",
}


def store(folder):
    from flpy_assessments import Separable

    folder.mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(HEAD + text, encoding="utf-8")
    stock, indices = simulated_stock(years=12, f_sd=0.1, survival_sd=0.15)
    flpy.write_stock(stock, folder / "stock.nc", indices=indices)
    flpy.write_stock(stock, folder / "stock.csv")
    fits = {"fit.nc": flpy.assess(folder / "assessment.toml"), "separable-fit.nc": Separable().fit(stock, indices)}
    for name, fit in fits.items():
        fit.save(folder / name)
    results = flpy.load_study(folder / "study.toml").run()
    results.save(folder / "results.nc")
    sums = {
        "stock": {name: values.sum().item() for name, values in stock.data.items()},
        "indices": {name: index.index.sum().item() for name, index in indices.items()},
        "results": {name: values.sum().item() for name, values in results.data.items()},
        "fits": {name: fit.summary().sum().to_dict() for name, fit in fits.items()},
        "statistics": results.performance()["statistic"].unique().tolist(),
    }
    (folder / "sums.json").write_text(json.dumps(sums, indent=1) + "\n", encoding="utf-8")


def store_fleets(folder):
    sys.path.append(str(Path(__file__).parents[1]))
    from toy_fleets import fleet_study

    folder.mkdir(exist_ok=True)
    results = fleet_study(replicates=4).run()
    results.save(folder / "fleet-results.nc")
    table = results.performance()
    sums = {
        "results": {name: values.sum().item() for name, values in results.data.items()},
        "labels": {name: results.data[name].values.tolist() for name in ("fleet", "area")},
        "statistics": {name: rows["statistic"].unique().tolist() for name, rows in table.groupby("scenario")},
    }
    (folder / "fleet-sums.json").write_text(json.dumps(sums, indent=1) + "\n", encoding="utf-8")


def store_parts(folder):
    sys.path.append(str(Path(__file__).parents[1]))
    from parted import simulated_parts

    folder.mkdir(exist_ok=True)
    parts = simulated_parts(["season", "sex", "fleet"], recruiting=(2,), spawning=3)[0]
    flpy.write_stock(flpy.Stock(parts, fbar_ages=(1, 3)), folder / "stock-with-parts.csv")
    parts, recruits, _ = simulated_parts(["season", "area", "fleet"], recruiting=(2,), spawning=3, moves=True)
    parts = parts.assign(recruits=recruits).assign_attrs(steepness=0.8)
    flpy.write_stock(flpy.Stock(parts, fbar_ages=(1, 3)), folder / "stock-with-parts.nc")
    sums = {}
    for path in sorted(folder.glob("stock-with-parts.*")):
        stock = flpy.read_stock(path)
        totals = {name: values.sum().item() for name, values in stock.parts.items()}
        sums[path.name] = {"parts": totals, "ssb": stock.ssb.sum().item(), "attributes": stock.parts.attrs}
    (folder / "parts-sums.json").write_text(json.dumps(sums, indent=1) + "\n", encoding="utf-8")


def store_yearly(folder):
    from flpy_assessments import Production

    folder.mkdir(exist_ok=True)
    aged, _ = simulated_stock(years=25, f_sd=0.1, survival_sd=0.15)
    (folder / "catch.csv").write_text(aged.catch.dropna("year").to_series().round().to_csv(), encoding="utf-8")
    stock = flpy.read_stock(folder / "catch.csv")
    (folder / "catch.csv").unlink()
    noise = np.random.default_rng(1).lognormal(0, 0.15, aged.years.size)
    indices = {"survey": flpy.Index(aged.biomass() * noise / 1000, "survey", timing=0.0)}
    fit = Production(fixed={"n": 2}, priors={"r": (0.5, 0.5)}).fit(stock, indices)
    fit.save(folder / "production-fit.nc")
    flpy.write_stock(stock, folder / "yearly-stock.nc", indices=indices)
    sums = {"catch": stock.catch.sum().item(), "fit": fit.summary().sum().to_dict()}
    (folder / "yearly-sums.json").write_text(json.dumps(sums, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    {"": store, "fleets": store_fleets, "parts": store_parts, "yearly": store_yearly}["".join(sys.argv[2:])](
        Path(sys.argv[1])
    )
