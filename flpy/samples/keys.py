"""One cell's key: what a fish of each length adds to the sums at age."""

import itertools
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.samples.borrowing import Keys, Source, length_groups, sources
from flpy.samples.columns import OLDEST_AGE, checked, refuse, require
from flpy.samples.length_weight import FEWEST_LENGTHS, LengthWeight, Weighing, fitted_weights, given_weights

# Sums that add over hauls and cells. Every mean is a ratio of two of them.
SUMS = ("numbers", "biomass", "length", "length_squared", "staged", "mature", "mature_biomass", "mature_length")
MEANS = ("weight", "length", "length_sd", "maturity", "mature_weight", "mature_length")


def checked_fish(ages: pd.DataFrame, full: list[str], optional: tuple[str, ...] = ()) -> pd.DataFrame:
    """The table of sampled fish, with all its optional columns. A fish with no age can still give a weight."""
    fish = checked(ages, "ages", [*full, "length"], ["age"], ["count", "weight", "mature", *optional])
    if "count" in fish:
        require(fish, "count")
    if "weight" in fish:
        refuse(fish, fish["weight"] == 0, lambda _: "weight is 0; leave it blank if the fish was not weighed")
    absent = {"count": 1.0, "weight": np.nan, "mature": np.nan}
    return fish.assign(**{name: value for name, value in absent.items() if name not in fish})


def age_range(fish: pd.DataFrame, plus_group: int | None) -> Array:
    """From the youngest fish to the oldest, or to the plus group."""
    read = fish.loc[fish["count"] > 0, "age"].dropna()
    if read.empty:
        raise InputError("no fish has an age", source=fish.attrs["source"])
    if plus_group is not None and plus_group not in range(int(read.min()), OLDEST_AGE + 1):
        raise InputError(f"is {plus_group}, but must be an age from {read.min():g} to {OLDEST_AGE}", "plus_group")
    return np.arange(int(read.min()), int(read.max() if plus_group is None else plus_group) + 1)


@attrs.frozen(eq=False)
class Key:
    """The fish that a cell's key and its weights rest on, chosen once so that a bootstrap can weigh them anew."""

    lengths: Array
    groups: Array  # The row of the key that each length takes.
    shape: tuple[int, int]
    aged: Array  # Positions in the year's fish, with their flat places in the key and their maturity.
    places: Array
    mature: Array
    weighing: Weighing
    weighed: Array
    sizes: Array  # The length and weight of each weighed fish.
    count: Array
    borrowed: list[dict[str, Any]]

    @property
    def is_covered(self) -> Array:
        return np.isin(self.groups, self.places // self.shape[1])

    def weights(self, times: Array | None = None) -> Array:
        """The weight at each length, in kg. `times` is how often each of the year's fish was drawn."""
        if isinstance(self.weighing, LengthWeight):
            return given_weights(self.weighing, self.lengths)
        count = (self.count if times is None else self.count * times)[self.weighed]
        length, weight = self.sizes[count > 0].T
        if np.unique(length).size < FEWEST_LENGTHS:
            return np.full(self.lengths.size, np.nan) if times is None else self.weights()
        return fitted_weights(self.weighing, length, weight, count[count > 0], self.lengths)

    def per_fish(self, times: Array | None = None) -> Array:
        """The `SUMS` for one fish, over length, sum and age (ICES 2021, eq. 7-11).

        P[L, a] = K[L, a] / sum over a of K[L, a], and its mature part is P M / (M + IM). A length group that loses
        all its fish in a draw keeps its key, or every replicate would be biased low.
        """
        counts = self._counts(self.count)
        if times is not None:
            drawn = self._counts(self.count * times)
            counts = np.where(drawn[0].sum(axis=1, keepdims=True) > 0, drawn, counts)
        aged, staged, mature = counts[:, self.groups]
        share = aged / np.where(aged.any(axis=1), aged.sum(axis=1), 1)[:, None]
        mature = share * mature / np.where(staged > 0, staged, 1)
        length, weight = self.lengths[:, None], self.weights(times)[:, None]
        biomass, mature_biomass = (np.where(each > 0, each * weight, 0) for each in (share, mature))
        sums = [share, biomass, share * length, share * length**2, share * (staged > 0), mature, mature_biomass]
        return np.stack([*sums, mature * length], axis=1)

    def _counts(self, count: Array) -> Array:
        parts = [count[self.aged] * each for each in (1, ~np.isnan(self.mature), self.mature == 1)]
        size = self.shape[0] * self.shape[1]
        return np.stack([np.bincount(self.places, each, size).reshape(self.shape) for each in parts]).astype(float)


def make_key(
    fish: pd.DataFrame, cell: Mapping[str, Any], lengths: Array, ages: Array, keys: Keys, weighing: Weighing
) -> Key:
    """A key for the `lengths` of one cell, from the `fish` of its year."""
    groups, rows = np.unique(length_groups(lengths, keys), return_inverse=True)
    fish_groups = length_groups(fish["length"].to_numpy(), keys)
    aged, borrowed = _aged_fish(fish, cell, groups, fish_groups, keys)
    age = fish["age"].to_numpy()[aged].clip(max=ages[-1]).astype(int)
    weighed = np.zeros(0, int)
    if not isinstance(weighing, LengthWeight):
        weighed, records = _weighed_fish(fish, cell, keys)
        borrowed += records
    return Key(
        lengths=lengths,
        groups=rows,
        shape=(groups.size, ages.size),
        aged=aged,
        places=np.searchsorted(groups, fish_groups[aged]) * ages.size + age - ages[0],
        mature=fish["mature"].to_numpy()[aged],
        weighing=weighing,
        weighed=weighed,
        sizes=fish[["length", "weight"]].to_numpy()[weighed],
        count=fish["count"].to_numpy(),
        borrowed=[{**cell, **record} for record in borrowed],
    )


def _aged_fish(
    fish: pd.DataFrame, cell: Mapping[str, Any], groups: Array, fish_groups: Array, keys: Keys
) -> tuple[Array, list[dict[str, Any]]]:
    count = np.where(fish["age"].notna(), fish["count"], 0)
    chosen, records, has_key = np.zeros(len(fish), bool), [], False
    for source in sources(fish, cell, keys):
        if count[source.rows].sum() < keys.min_fish:
            continue
        new = source.rows & (count > 0) & np.isin(fish_groups, np.setdiff1d(groups, fish_groups[chosen]))
        if has_key:
            filled = np.unique(fish_groups[new])
            records += [source.record("key", count[new & (fish_groups == each)].sum(), each) for each in filled]
        elif source.step:
            records.append(source.record("key", count[source.rows].sum()))
        chosen, has_key = chosen | new, True
        if not keys.fill_gaps or np.isin(groups, fish_groups[chosen]).all():
            break
    return np.flatnonzero(chosen), records


def _weighed_fish(fish: pd.DataFrame, cell: Mapping[str, Any], keys: Keys) -> tuple[Array, list[dict[str, Any]]]:
    """Weights are borrowed like keys, and in the last resort from all the fish of the year."""
    count = np.where(fish["weight"].notna(), fish["count"], 0)
    everything = Source(len(keys.borrow) + 1, "the whole year", np.ones(len(fish), bool))
    for source in itertools.chain(sources(fish, cell, keys), [everything]):
        rows = source.rows & (count > 0)
        is_enough = count[rows].sum() >= keys.min_fish or source is everything
        if is_enough and np.unique(fish["length"].to_numpy()[rows]).size >= FEWEST_LENGTHS:
            return np.flatnonzero(rows), [source.record("weights", count[rows].sum())] if source.step else []
    return np.zeros(0, int), []


def means_at_age(sums: Array) -> dict[str, Array]:
    """The `MEANS` from the `SUMS` on the first axis, with sd = sqrt(mean of L^2 - (mean L)^2). No fish have no mean."""
    numbers, biomass, length, squared, staged, mature, mature_biomass, mature_length = sums
    with np.errstate(invalid="ignore", divide="ignore"):
        variance = squared / numbers - (length / numbers) ** 2
        sd = np.sqrt(np.where(variance < 1e-13 * squared / numbers, 0, variance))  # Less than that is rounding.
        maturity = (mature / staged).clip(max=1)
        values = [biomass / numbers, length / numbers, sd, maturity, mature_biomass / mature, mature_length / mature]
    return dict(zip(MEANS, values, strict=True))


def rows_at_age(labels: Mapping[str, Any], ages: Array, sums: Array) -> pd.DataFrame:
    return pd.DataFrame({**labels, "age": ages, "numbers": sums[0], "biomass": sums[1], **means_at_age(sums)})
