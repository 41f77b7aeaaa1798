"""One year of a survey: its hauls' densities at length and at age, and their stratified totals."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy.dynamics import Array
from flpy.samples.ageing import uncovered_rows
from flpy.samples.keys import MEANS, SUMS, Key, means_at_age
from flpy.samples.strata import Design, with_errors

_AMOUNTS = {"numbers": 0, "biomass": 1, "mature_numbers": 5, "mature_biomass": 6}  # Places in SUMS.


@attrs.frozen(eq=False)
class Cell:
    """The fish that share a key, in thousands per km2 over haul and the key's lengths."""

    labels: dict[str, Any]
    key: Key
    density: Array


@attrs.frozen(eq=False)
class SurveyYear:
    """`hauls` has the year's rows of the raised hauls, and `fish_hauls` the place among them of each sampled fish."""

    year: int
    hauls: pd.DataFrame
    design: Design
    cells: list[Cell]
    fish_hauls: Array
    ages: Array

    def totals(self, length_range: tuple[float, float] | None) -> pd.DataFrame:
        """Numbers and biomass of each set of strata: as counted and weighed, or else from lengths (eq. 5 and 6)."""
        numbers = (self.hauls["count"] / self.hauls["swept_area"]).to_numpy() / 1000
        if length_range is not None:
            numbers = self._from_lengths(length_range, weighed=False)
        if length_range is None and "weight" in self.hauls:
            biomass = (self.hauls["weight"] / self.hauls["swept_area"]).to_numpy() / 1000
            weighed = attrs.evolve(self.design, used=~np.isnan(biomass))
        else:
            biomass, weighed = self._from_lengths(length_range or (0, np.inf), weighed=True), self.design
        return pd.DataFrame(
            {"year": self.year, "strata": list(self.design.sets), "hauls": self.design.hauls()}
            | with_errors("numbers", self.design.total(numbers), self.design.variance(numbers))
            | with_errors("biomass", weighed.total(biomass), weighed.variance(biomass))
        )

    def _from_lengths(self, span: tuple[float, float], weighed: bool) -> Array:
        density = np.zeros(len(self.hauls))
        for cell in self.cells:
            within = (span[0] <= cell.key.lengths.round(6)) & (cell.key.lengths.round(6) <= span[1])
            density += _product(cell.density, np.where(within, cell.key.weights() if weighed else 1.0, 0))
        return np.where(self._unmeasured() > 0, np.nan, density)

    def _unmeasured(self) -> Array:
        """The density of fish that have no length."""
        has_lengths = sum((cell.density.sum(axis=1) for cell in self.cells), np.zeros(len(self.hauls))) > 0
        return np.where(has_lengths, 0, self.hauls["count"] / self.hauls["swept_area"] / 1000)

    def at_length(self) -> list[pd.DataFrame]:
        tables = []
        for cell in self.cells:
            numbers, lengths = self.design.total(cell.density), cell.key.lengths
            labels = {"year": self.year, "strata": np.repeat(list(self.design.sets), lengths.size), **cell.labels}
            values = {"numbers": numbers.ravel(), "biomass": (numbers * cell.key.weights()).ravel()}
            table = pd.DataFrame({**labels, "length": np.tile(lengths, len(numbers)), **values})
            tables.append(table[table["numbers"] != 0])
        return tables

    def uncovered(self, place: int) -> list[dict[str, Any]]:
        """The fish of one set of strata that are in no age."""
        rows = []
        for cell in self.cells:
            rows += uncovered_rows(cell.labels, cell.key, self.design.total(cell.density)[place])
        if (unmeasured := self.design.total(self._unmeasured())[place]) > 0:
            rows.append({"year": self.year, "numbers": unmeasured, "cause": "no lengths"})
        return rows

    def _by_haul(self, times: Array | None = None) -> Array:
        """The `SUMS` over haul, sum and age (eq. 8 to 11)."""
        sums = np.zeros((len(self.hauls), len(SUMS), self.ages.size))
        for cell in self.cells:
            sums += _product(cell.density, cell.key.per_fish(None if times is None else times[self.fish_hauls]))
        return sums

    def at_age(self, replicates: int, seed: int) -> tuple[pd.DataFrame, dict[str, Array]]:
        """The table for every set of strata, and the bootstrap's values over replicate, set and age."""
        by_haul = self._by_haul()
        sums, variance = self.design.total(by_haul), self.design.variance(by_haul)
        # Where fish were caught but none has an age, the numbers at age are unknown, not zero.
        caught = self.design.total(self.hauls["count"].to_numpy()) > 0
        known = np.where(caught & (sums[:, 0].sum(axis=1) == 0), np.nan, 1)[:, None, None]
        sums, variance = (np.moveaxis(each * known, 1, 0) for each in (sums, variance))
        staged = np.where((sums[0] > 0) & (sums[4] == 0), np.nan, 1)
        columns: dict[str, Array] = {}
        for name, place in _AMOUNTS.items():
            mask = staged if name.startswith("mature") else 1
            columns |= with_errors(name, sums[place] * mask, variance[place] * mask)
        columns |= means_at_age(sums)
        drawn = self._bootstrap(replicates, seed, known) if replicates else {}
        for name, values in drawn.items():
            sd = pd.DataFrame(values.reshape(replicates, -1)).std().to_numpy().reshape(values.shape[1:])
            columns[f"{name}_se"] = np.where(np.isnan(variance[0]), np.nan, sd)
        labels = {"strata": np.repeat(list(self.design.sets), self.ages.size), "age": np.tile(self.ages, len(known))}
        return pd.DataFrame({"year": self.year, **labels} | {k: v.ravel() for k, v in columns.items()}), drawn

    def _bootstrap(self, replicates: int, seed: int, known: Array) -> dict[str, Array]:
        """Aged fish go with their haul, so keys and weights are made anew in each replicate."""
        generator, draws = np.random.default_rng([seed, self.year]), []
        for _ in range(replicates):
            times = self.design.draw(generator)
            draws.append(self.design.total(self._by_haul(times) * times[:, None, None]) * known)
        sums = np.moveaxis(np.array(draws), 2, 0)
        means = means_at_age(sums)
        return {"numbers": sums[0], "biomass": sums[1]} | {name: means[name] for name in MEANS}


def _product(density: Array, per_fish: Array) -> Array:
    """A sum over lengths, in which a missing weight spoils only the hauls that have such fish."""
    missing = np.isnan(per_fish)
    product = np.tensordot(density, np.where(missing, 0, per_fish), 1)
    return np.where(np.tensordot(density, missing, 1) > 0, np.nan, product) if missing.any() else product
