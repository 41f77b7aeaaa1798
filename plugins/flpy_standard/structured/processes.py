"""Processes on a stock with parts. The maturity that they read and set is that of the sexes that count in SSB."""

from collections.abc import Mapping

import attrs
import numpy as np
import xarray as xr

import flpy
from flpy import Context, InputError, Population, Process, Stock, Structure
from flpy.dynamics import Array
from flpy_standard.structured.history import KINDS


def history_for_processes(stock: Stock, native: xr.Dataset) -> Stock:
    """The pooled stock. If a sex never spawns, as in Stock Synthesis, its maturity is that of the others."""
    plain = stock.pooled()
    if "maturity" not in native or "sex" not in native["maturity"].dims:
        return plain
    spawning = native.isel(season=int(native["is_spawning_season"].values.argmax()), drop=True)
    maturity = spawning["maturity"]
    spawns = (maturity > 0).any([name for name in maturity.dims if name != "sex"])
    if spawns.all() or not spawns.any():
        return plain
    kinds = [name for name in KINDS if name in spawning["numbers"].dims]
    counts = (spawning["numbers"].fillna(0.0) + 1e-100) * spawns
    return plain.replace(maturity=(maturity * counts).sum(kinds, min_count=1) / counts.sum(kinds))


def after_processes(
    processes: Mapping[str, Process], population: Population, previous: Population | None, context: Context
) -> Population:
    if not processes:
        return population
    maturing = _of_spawning_sexes(_structure(population))
    if maturing is not None:
        population = _with_maturing(population, maturing)
        previous = None if previous is None else _with_maturing(previous, maturing)
    for key, process in processes.items():
        population = flpy.call(process.update, population, previous=previous, context=context.within(key))
    _structure(population)
    return population if maturing is None else _with_maturing(population, None)


def _of_spawning_sexes(structure: Structure) -> Array | None:
    """A flag for each part, unless all are alike in this."""
    if "sex" not in structure.kinds:
        return None
    sexes = np.array(structure.kinds["sex"])
    spawns = np.isin(sexes, sexes[structure.maturity.any(axis=(1, 2))])
    return None if spawns.all() or not spawns.any() else spawns


def _with_maturing(population: Population, maturing: Array | None) -> Population:
    return population.with_structure(attrs.evolve(_structure(population), maturing=maturing))


def _structure(population: Population) -> Structure:
    if population.structure is None:
        raise InputError("a process has made a new stock, without the parts; change it by `replace`", "processes")
    return population.structure
