"""A simulated stock, as SAM's users would keep it."""

import numpy as np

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
