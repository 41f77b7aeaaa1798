"""A simulated stock as FLR's objects in an R file, for the guide whose reader has one of their own."""

from pathlib import Path

import numpy as np

from flpy.testing.simulated import simulated_stock
from formats.r.writer import Value, flindex, flstock, quant, save

SLOTS = {
    "catch.n": ("catch_numbers", "1000"),
    "catch.wt": ("catch_weight", "kg"),
    "stock.wt": ("stock_weight", "kg"),
    "m": ("m", "m"),
    "mat": ("maturity", ""),
}


def flquant(array, units="NA"):
    return quant(array.transpose("age", "year"), units, ages=array["age"].values, years=array["year"].values)


def as_flstock(stock, data):
    slots = {slot: flquant(data[name], units) for slot, (name, units) in SLOTS.items()}
    slots |= dict.fromkeys(["harvest.spwn", "m.spwn"], flquant(0 * data["m"], ""))
    slots |= dict.fromkeys(["catch", "discards.n", "stock.n", "harvest"])
    limits = [*stock.ages[[0, -1, -1]], *data["year"].values[[0, -1]], *stock.fbar_ages]
    return flstock(
        slots, zip(["min", "max", "plusgroup", "minyear", "maxyear", "minfbar", "maxfbar"], limits, strict=True)
    )


def as_flindex(name, index, last_year):
    values = index.index.sel(year=slice(None, last_year))
    slots = {"name": name, "index": flquant(values), "index.var": flquant(np.nan * values), "effort": None}
    ages = values["age"].values
    return flindex(slots, {"min": ages[0], "max": ages[-1], "startf": index.timing[0], "endf": index.timing[1]})


def save_simulated(path):
    """As is usual in FLR, the stock and its surveys end with the last catch."""
    stock, indices = simulated_stock(1, f_sd=0.08, survival_sd=0.08)
    last = stock.last_catch_year
    members = [as_flindex(name, index, last) for name, index in indices.items()]
    flindices = Value(members, {"class": "FLIndices"}, names=list(indices))
    save(Path(path), {"stock": as_flstock(stock, stock.data.sel(year=slice(None, last))), "indices": flindices})
