"""A simulated stock, as SAM's users would keep it."""

import itertools

import numpy as np
import xarray as xr

import flpy
from saved_files import table

STOCK, INDICES = flpy.testing.simulated_stock(years=15, f_sd=0.1, survival_sd=0.15)
# A power on a fourth fleet, which is an index of biomass.
BIOMASS_KEYS = {"keyQpow": [["-1"] * 8] * 3 + [["0"] + ["-1"] * 7]}
VARIABLES = {
    "cn": "catch_numbers",
    "cw": "catch_weight",
    "sw": "stock_weight",
    "mo": "maturity",
    "nm": "m",
    "pf": "f_before_spawning",
    "pm": "m_before_spawning",
}


def tag_rows(scans=2):
    """Each year, 2,000 fish of ages 3 and 4 are tagged, and half survive it. Later catches are scanned for them."""
    generator = np.random.default_rng(1)
    rows = []
    for year, age, scan in itertools.product(range(2014, 2023), (3, 4), range(scans)):
        mean = 0.5 * 400_000 * 2000 / (1000 * STOCK["numbers"].sel(year=year, age=age).item())
        count = generator.negative_binomial(mean, 0.5)
        rows.append((year, year + 1 + scan % 2, year - age, 400_000, 2000, int(count), 1))
    return rows


def _fleets():
    """The catch as that of two fleets, each with errors of its own. The nets take ever more of the older fish."""
    catch = STOCK["catch_numbers"]
    noise = np.exp(0.4 * np.random.default_rng(1).standard_normal(catch.shape))
    odds = (catch["year"] - 2000) / 20 * catch["age"] / 5 * noise
    numbers = {"trawl": catch / (1 + odds), "nets": catch * odds / (1 + odds)}
    tables = {name: {"catch_numbers": own, "catch_weight": STOCK["catch_weight"]} for name, own in numbers.items()}
    return {name: flpy.Stock(xr.Dataset(own)) for name, own in tables.items()}


TAGS = flpy.Tags(tag_rows())
TAG_FILE = "ReleaseY RecaptureY Yearclass Nscan R r Type\n" + "".join(" ".join(map(str, r)) + "\n" for r in tag_rows())
FLEETS = _fleets()


def _span(values, dimension):
    return f"{values[dimension].values[0]} {values[dimension].values[-1]}"


def _rows(values, start=""):
    return "\n".join(start + " ".join(map(repr, row)) for row in np.nan_to_num(values.values, nan=-1).tolist())


def sam_files(pattern="{}.dat"):
    files = {}
    for role, name in VARIABLES.items():
        values = STOCK[name]
        files[role] = table(2, _rows(values), title="Cod", years=_span(values, "year"), ages=_span(values, "age"))
    files["survey"] = f"Surveys\n{100 + len(INDICES)}\n"
    for name, index in INDICES.items():
        values = index.index
        start, end = index.timing
        header = f"{name}\n{_span(values, 'year')}\n1 1 {start} {end}\n{_span(values, 'age')}"
        files["survey"] += f"{header}\n{_rows(values, '1 ')}\n"
    return {pattern.format(role): text for role, text in files.items()}
