"""Age-length keys, and numbers at length spread over ages by them."""

import warnings
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy._errors import DataWarning
from flpy.dynamics import Array
from flpy.samples.borrowing import Keys, cells_of, check_steps, length_groups, record_table
from flpy.samples.columns import checked
from flpy.samples.keys import Key, age_range, checked_fish, make_key, rows_at_age
from flpy.samples.length_weight import Weighing, check_weighing

ONE_KEY = Keys()


@attrs.frozen(eq=False)
class AgedFish:
    """Numbers and means `at_age` in each cell, what was `borrowed`, and the fish that are `uncovered` by any key."""

    at_age: pd.DataFrame
    borrowed: pd.DataFrame
    uncovered: pd.DataFrame


def age_length_keys(ages: pd.DataFrame, keys: Keys = ONE_KEY) -> pd.DataFrame:
    """Each cell's own key: the aged `fish`, their `proportion` of the length group, and their `maturity`.

    P[L, a] = K[L, a] / sum over a of K[L, a] (ICES 2021, eq. 7). `length` is the lower end of the group.
    """
    fish = checked_fish(ages, ["year", *keys.by]).query("age >= 0 and count > 0").astype({"age": int})
    count, group = fish["count"], ["year", *keys.by, "length"]
    fish = fish.assign(length=length_groups(fish["length"].to_numpy(), keys), fish=count)
    fish = fish.assign(staged=count * fish["mature"].notna(), mature=count * fish["mature"])
    key = fish.groupby([*group, "age"], as_index=False)[["fish", "staged", "mature"]].sum()
    key["proportion"] = key["fish"] / key.groupby(group)["fish"].transform("sum")
    return key.assign(maturity=key["mature"] / key["staged"]).drop(columns=["staged", "mature"])


def apply_keys(
    lengths: pd.DataFrame,
    ages: pd.DataFrame,
    keys: Keys = ONE_KEY,
    *,
    length_weight: Weighing = "power",
    plus_group: int | None = None,
) -> AgedFish:
    """Spread each cell's `count` at `length` over ages, n[a] = sum over L of P[L, a] n[L] (ICES 2021, eq. 8).

    `numbers` are in the unit of `count`, and `biomass` is that times kg. A cell with no key has missing numbers.
    """
    columns = ["year", *keys.by]
    lengths, fish = checked(lengths, "lengths", [*columns, "length", "count"]), checked_fish(ages, columns)
    check_steps(keys, lengths, fish)
    check_weighing(length_weight, fish)
    all_ages = age_range(fish, plus_group)
    at_age, borrowed, uncovered = [], [], []
    for cell, rows in cells_of(lengths, columns):
        measured, numbers = distribution(rows)
        key = make_key(fish[fish["year"] == cell["year"]], cell, measured, all_ages, keys, length_weight)
        sums = np.tensordot(numbers, key.per_fish(), 1)
        at_age.append(rows_at_age(cell, all_ages, sums if key.is_covered.any() or not numbers.any() else sums * np.nan))
        borrowed += key.borrowed
        uncovered += uncovered_rows(cell, key, numbers)
    left = uncovered_table(uncovered, keys)
    warn_of_uncovered(left, lengths.groupby("year")["count"].sum(), "They are in no age")
    return AgedFish(pd.concat(at_age, ignore_index=True), record_table(borrowed, keys), left)


def distribution(rows: pd.DataFrame) -> tuple[Array, Array]:
    """The lengths that have fish, and their counts."""
    counts = rows[rows["count"] > 0].groupby("length")["count"].sum()
    return counts.index.to_numpy(float), counts.to_numpy(float)


def uncovered_rows(cell: Mapping[str, Any], key: Key, numbers: Array) -> list[dict[str, Any]]:
    left = ~key.is_covered & (numbers > 0)
    if not left.any():
        return []
    cause = "no aged fish of this length" if key.aged.size else "no key"
    rows = zip(key.lengths[left], numbers[left], (numbers * key.weights())[left], strict=True)
    return [{**cell, "length": length, "numbers": n, "biomass": b, "cause": cause} for length, n, b in rows]


def uncovered_table(rows: list[dict[str, Any]], keys: Keys) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=["year", *keys.by, "length", "numbers", "biomass", "cause"])
    return table.astype({"year": int, "length": float, "numbers": float, "biomass": float})


def warn_of_uncovered(uncovered: pd.DataFrame, totals: pd.Series, fate: str) -> None:
    shares = (uncovered.groupby("year")["numbers"].sum() / totals).dropna()
    if listed := ", ".join(f"{100 * share:.3g}% in {year}" for year, share in shares.items() if share > 0):
        message = f"No key covers some of the fish: {listed}. {fate}; the table `uncovered` lists them."
        warnings.warn(message, DataWarning, stacklevel=3)


def over_years_and_ages(at_age: pd.DataFrame, **names: str) -> xr.Dataset:
    """The named columns that have any values, with every year from the first to the last. The first always stays."""
    data = at_age.set_index(["year", "age"]).to_xarray()
    data = data.reindex(year=np.arange(at_age["year"].min(), at_age["year"].max() + 1))
    kept = [name for n, (name, column) in enumerate(names.items()) if not n or at_age[column].notna().any()]
    return xr.Dataset({name: data[names[name]] for name in kept})
