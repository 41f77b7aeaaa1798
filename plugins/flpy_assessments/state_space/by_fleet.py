"""The catch of several fleets as the parts of a stock: from a fit, and into one."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy import Remarks, Stock
from flpy.dynamics import Array
from flpy_assessments.data import Data
from flpy_assessments.fleet_shares import whole_catch
from flpy_assessments.state_space.catches import Catches, table_of

_SPLIT = ("landings_numbers", "discards_numbers", "landings_weight", "discards_weight")
_OUTRANKED = "The stock has a catch for each fleet, which is used in place of that in the model's settings."


def catch_tables(catches: Catches, f: Array, weights: Array, stock: Stock, data: Data) -> dict[str, Array]:
    """Each fleet's catch, and its landings and discards if there are any, over (fleet, year, age).

    Where a fleet has none of its own, it lands the stock's share, and their weights differ as the stock's do.
    """
    numbers = whole_catch(np.array([catches.numbers[name] for name in catches.fisheries]), data.catch, f)
    weights = np.where(np.arange(data.years.size)[:, None] < data.fished, weights, np.nan)
    tables = {"catch_numbers": numbers, "catch_weight": weights}
    if not any(name in each for each in (stock, *catches.stocks.values()) for name in _SPLIT[1::2]):
        return tables
    usual = np.nan_to_num(_landing(stock, data), nan=1.0)
    own = np.array([_landing(each, data) for each in catches.stocks.values()])
    share, landed_size, discarded_size = np.where(np.isnan(own), usual, own).swapaxes(0, 1)
    parts = (numbers * share, numbers * (1 - share), weights * landed_size, weights * discarded_size)
    return tables | dict(zip(_SPLIT, parts, strict=True))


def _landing(stock: Stock, data: Data) -> Array:
    """The share that is landed, and the weights of landings and discards over that of the catch; or blanks."""
    landed, discarded, *weights = (table_of(stock, name, data) for name in _SPLIT)
    caught = table_of(stock, "catch_weight", data)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = landed / (landed + discarded)
        mean = np.where(share == 0, 0, share * weights[0]) + np.where(share == 1, 0, (1 - share) * weights[1])
        usual = np.where(caught > 0, caught, mean)
        sizes = [np.where((each > 0) & (usual > 0), each / usual, 1.0) for each in weights]
    return np.where(np.isnan(share), np.nan, [share, *sizes])


def with_the_stocks_fleets(model: Any, stock: Stock) -> tuple[Any, Stock]:
    """A `StateSpace` whose fleets take their values from a stock with the same fleets, as simulated data have."""
    caught = None if stock.parts is None else stock.parts.get("catch_numbers")
    configuration = model.configuration
    own = {name: fleet.data for name, fleet in model.catch_fleets.items()}
    if configuration is not None:
        own = {f"catch {number}": each for number, each in enumerate(configuration.catch_fleets, 1)}
    if caught is None or set(caught.dims) != {"year", "fleet", "age"} or set(caught["fleet"].values) != set(own):
        return model, stock

    def renewed(fleet: Stock, names: Sequence[str]) -> Stock:
        return _renewed(fleet, caught.sel(fleet=list(names)).sum("fleet", skipna=False), stock.plus_group)

    new = {name: renewed(each, [name]) for name, each in own.items()}
    if all(new[name] is own[name] for name in own):
        return model, stock
    stock = stock.replace(remarks=stock.remarks + Remarks([_OUTRANKED]))
    if configuration is None:
        return attrs.evolve(model, catch_fleets=_with_data(model.catch_fleets, new)), stock
    their_sum = configuration.catch_sum
    if their_sum is not None:
        their_sum = renewed(their_sum, [f"catch {number}" for number in configuration.summed_fleets])
    configuration = attrs.evolve(configuration, catch_fleets=tuple(new.values()), catch_sum=their_sum)
    return attrs.evolve(model, configuration=configuration), stock


def _with_data(fleets: Mapping[str, Any], stocks: Mapping[str, Stock]) -> dict[str, Any]:
    return {name: attrs.evolve(fleet, data=stocks[name]) for name, fleet in fleets.items()}


def _renewed(fleet: Stock, caught: xr.DataArray, plus_group: bool) -> Stock:
    """Its blanks and zeros stay. It is the same object if nothing differs."""
    last = int(caught["age"][-1])
    merged = fleet.with_plus_group(last) if plus_group and fleet.ages[0] <= last < fleet.ages[-1] else fleet
    old = merged["catch_numbers"]
    new = caught.reindex_like(old).where(old > 0).fillna(old)
    return fleet if np.allclose(new, old, rtol=1e-9, atol=0, equal_nan=True) else merged.replace(catch_numbers=new)
