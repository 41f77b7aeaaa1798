"""The years before a simulation, on the parts and seasons of its operating model.

The stock's own parts and seasons count as far as it has any. Where the model splits it further, the fish are shared out
as in the first simulated year. A history has no efforts, so the fleets have that year's F for a unit of effort.
"""

import attrs
import numpy as np
import xarray as xr

from flpy.components.seen import SeenSeason, SeenYear
from flpy.dynamics import Array, divide
from flpy.objects.biology import seasonal_tables
from flpy.objects.pooling import spawning_biomass
from flpy.objects.population import Population, structure_of
from flpy.objects.seasonal_numbers import total_f
from flpy.objects.seasons import at_efforts
from flpy.objects.stock import Stock


class PastParts:
    """A class of fish is those parts that the stock's own tables do not tell apart."""

    def __init__(self, stock: Stock, start: Population) -> None:
        structure = attrs.evolve(structure_of(start), renew=None)
        self._structure = structure
        self._start = start
        self._can_spawn = structure.maturity.any(axis=1, keepdims=True)
        self._first = at_efforts(structure, start.layout, structure.usual_efforts)
        self._tables = seasonal_tables(stock)
        self._first_year = int(stock.years[0])
        self._kinds = [kind for kind in structure.kinds if kind in self._tables.dims]
        classes = list(zip(*(structure.kinds[kind] for kind in self._kinds), strict=True))
        classes = classes or [()] * len(structure.numbers)
        self._is_same_class = np.array([[one == other for other in classes] for one in classes], dtype=float)
        self._has_seasons = self._tables.sizes["season"] == len(structure.seasons)

        tables = self._tables
        blank = xr.DataArray(np.nan)
        f = total_f(tables).where(tables["age"] >= (stock.first_catch_age or 0), 0.0)
        has_ssb = {"numbers", "maturity"} <= set(tables) and bool({"stock_weight", "spawning_weight"} & set(tables))
        spawners = spawning_biomass(tables) if has_ssb else blank
        self._arrays = {
            "numbers": self._on_parts(tables.get("numbers", blank)),
            "f": self._on_parts(f * tables["season_length"]),
            "m": self._on_parts(tables.get("m", blank) * tables["season_length"]),
            "stock_weight": self._on_parts(tables.get("stock_weight", blank)),
            "spawners": self._on_parts(spawners.where(tables["age"] >= (stock.first_ssb_age or 0), 0.0)),
        }
        weights = tables.get("catch_weight", blank)
        own_fleets = weights["fleet"].values.tolist() if "fleet" in weights.dims else []
        self._own_weights = {name: self._on_parts(weights.sel(fleet=name, drop=True)) for name in own_fleets}

    def _on_parts(self, values: xr.DataArray) -> Array:
        """Over (year, the stock's season, part, age, replicate or 1). Each part has the value of its whole class."""
        labels = {kind: list(self._structure.kinds[kind]) for kind in self._kinds if kind in values.dims}
        values = values.sel({kind: xr.DataArray(each, dims="part") for kind, each in labels.items()})
        sizes = {
            "year": self._tables.sizes["year"],
            "season": self._tables.sizes["season"],
            "part": len(self._structure.numbers),
            "age": self._tables.sizes["age"],
            "replicate": values.sizes.get("replicate", 1),
        }
        return values.variable.set_dims(sizes).values

    def _of_class(self, values: Array) -> Array:
        """For each part, the sum over its class."""
        return np.tensordot(self._is_same_class, values, axes=1)

    def _share_of_class(self, row: int) -> Array:
        """At the start of a season. At an age that has no fish in the first year, the shares are those of all ages."""
        numbers = self._first.seasons[row].numbers
        all_ages = (numbers + 1e-100).sum(axis=1, keepdims=True)
        total = self._of_class(numbers)
        return np.where(total > 0, divide(numbers, total), all_ages / self._of_class(all_ages))

    def _mean_of_class(self, values: Array, row: int) -> Array:
        return self._of_class(values * self._share_of_class(row))

    def year(self, year: int, pooled_catch_weight: Array) -> SeenYear:
        own = {name: values[year - self._first_year] for name, values in self._arrays.items()}
        structure = self._structure
        numbers, z = (own["numbers"], own["f"] + own["m"]) if self._has_seasons else self._over_seasons(own)
        growth = divide(np.nan_to_num(pooled_catch_weight), self._start.array("catch_weight"))
        seasons = []
        for row, tables in enumerate(structure.seasons):
            own_row = row if self._has_seasons else 0
            in_first_year = self._mean_of_class(structure.seasons[own_row].stock_weight, own_row)
            of_parts = numbers[row] * self._share_of_class(row)
            catch_weight = tables.weights["catch"] * np.where(growth > 0, growth, 1.0)
            seasons.append(
                SeenSeason(
                    numbers=of_parts,
                    z=z[row],
                    stock_weight=own["stock_weight"][own_row] * divide(tables.stock_weight, in_first_year, 1.0),
                    selection=structure.selection_in(tables, np.nan_to_num(of_parts)),
                    catch_weight=self._with_own_weights(catch_weight, year, own_row),
                    efforts=structure.usual_efforts[row],
                )
            )
        return SeenYear(structure, seasons, self._spawners(own["spawners"][0]) * self._can_spawn)

    def _spawners(self, of_classes: Array) -> Array:
        return of_classes * self._share_of_class(self._structure.spawning_season - 1)

    def counted_share_of_ssb(self, years: int) -> Array:
        """Over (year, age, replicate or 1). It is below 1 if the model counts only the females, and the stock all."""
        spawners = self._spawners(self._arrays["spawners"][:years, 0])
        spawners = np.nan_to_num(spawners)
        return divide((spawners * self._can_spawn).sum(axis=1), spawners.sum(axis=1), otherwise=1.0)

    def _over_seasons(self, own: dict[str, Array]) -> tuple[list[Array], list[Array]]:
        """The numbers and Z of a history without seasons. Its F and recruits have the first year's seasons."""
        structure = self._structure
        f_by_season = [self._mean_of_class(each.f, row) for row, each in enumerate(self._first.seasons)]
        settled = np.array([self._of_class(each) for each in structure.settlement]).cumsum(axis=0)
        alive = own["numbers"][0]
        is_youngest = (np.arange(alive.shape[1]) == 0)[:, None]
        numbers, z = [], []
        for row, season in enumerate(structure.seasons):
            has_arrived = divide(settled[row], settled[-1], otherwise=1.0)[:, None]
            numbers.append(alive * np.where(is_youngest, has_arrived, 1.0))
            share_of_f = divide(f_by_season[row], sum(f_by_season), otherwise=season.length)
            z.append(own["f"][0] * share_of_f + own["m"][0] * season.length)
            alive = np.where(alive == 0, 0.0, alive * np.exp(-z[-1]))
        return numbers, z

    def _with_own_weights(self, weights: Array, year: int, row: int) -> Array:
        """Those of the fleets that the stock has, where it has them."""
        by_fleet = []
        for name, usual in zip(self._structure.fleets, weights, strict=True):
            own = self._own_weights[name][year - self._first_year, row] if name in self._own_weights else usual
            by_fleet.append(np.where(own > 0, own, usual))
        return np.array(np.broadcast_arrays(*by_fleet))
