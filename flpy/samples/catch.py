"""Catch at age, from landings and samples of them."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy._errors import DataWarning, InputError
from flpy.objects.stock import Stock
from flpy.samples import ageing
from flpy.samples.borrowing import Keys, cells_of, check_steps, record_table, sources
from flpy.samples.columns import checked, refuse, source_of
from flpy.samples.keys import SUMS, age_range, checked_fish, make_key, rows_at_age
from flpy.samples.length_weight import FEWEST_LENGTHS, LengthWeight, Weighing, check_weighing
from flpy.samples.spelling import warn_of_misspelt


@attrs.frozen(eq=False)
class CatchAtAge:
    """The catch as a `stock`, and as tables `at_age` and `by_cell`, in thousands and tonnes.

    `balance` has each cell's landings and the tonnes that were raised to ages and that were not. `borrowed` records
    every borrowing, and `uncovered` the fish that no key covers. `notes` name the labels that have landings, but no
    sample in any year.
    """

    stock: Stock
    at_age: pd.DataFrame
    by_cell: pd.DataFrame
    balance: pd.DataFrame
    borrowed: pd.DataFrame
    uncovered: pd.DataFrame
    notes: tuple[str, ...] = ()


def catch_at_age(
    landings: pd.DataFrame,
    ages: pd.DataFrame,
    lengths: pd.DataFrame | None = None,
    *,
    keys: Keys = ageing.ONE_KEY,
    length_weight: Weighing = "power",
    plus_group: int | None = None,
    spread_uncovered: bool = True,
    name: str = "",
) -> CatchAtAge:
    """Raise samples to the `landings` (tonnes) of each cell (ICES 2021, "Calculation of catch in numbers").

    C[L, a] = P[L, a] n[L], and the catch at age is landings x sum over L of C[L, a] / sum of C[L, a] W[L]. So the
    fish that a key covers carry all the cell's weight; without `spread_uncovered` the others keep their own share,
    and are in no age. Without `lengths`, the fish in `ages` are taken to be a random sample of the landings.
    """
    columns = ["year", *keys.by]
    landings = checked(landings, "landings", [*columns, "landings"], optional=["cond", "power"])
    fish = checked_fish(ages, columns)
    lengths = fish if lengths is None else checked(lengths, "lengths", [*columns, "length", "count"])
    check_steps(keys, landings, fish, lengths)
    check_weighing(length_weight, fish)
    warn_of_misspelt(landings, [fish, lengths], keys)
    all_ages = age_range(fish, plus_group)
    nothing = np.zeros((len(SUMS), all_ages.size))
    years = dict.fromkeys(sorted(landings["year"].unique()), nothing)
    by_cell, balance, borrowed, uncovered, caught = [], [], [], [], dict.fromkeys(years, 0.0)
    for cell, rows in cells_of(landings, columns):
        year, tonnes = cell["year"], rows["landings"].sum()
        sample, records = _length_sample(lengths[lengths["year"] == year], cell, keys) if tonnes else (None, [])
        sums = nothing
        if sample is not None:
            measured, counts = ageing.distribution(sample)
            key = make_key(fish[fish["year"] == year], cell, measured, all_ages, keys, _weighing(rows, length_weight))
            weights = key.weights()
            if np.isnan(weights).any():
                problem = f"{year} has weighed fish of under {FEWEST_LENGTHS} lengths, too few to fit their weights"
                raise InputError(f"{problem}; give `length_weight` a cond and a power", source=source_of(fish))
            numbers = counts * tonnes / (counts @ weights)
            sums = np.tensordot(numbers, key.per_fish(), 1)
            if spread_uncovered and sums[1].sum():
                sums = sums * tonnes / sums[1].sum()
            years[year], caught[year] = years[year] + sums, caught[year] + numbers.sum()
            borrowed += records + key.borrowed
            uncovered += ageing.uncovered_rows(cell, key, numbers)
        elif tonnes:
            uncovered.append({**cell, "biomass": tonnes, "cause": "no lengths"})
        raised = sums[1].sum()
        by_cell.append(rows_at_age(cell, all_ages, sums if raised or not tonnes else nothing * np.nan))
        unraised = 0.0 if np.isclose(raised, tonnes, rtol=1e-9, atol=0) else tonnes - raised
        balance.append({**cell, "landings": tonnes, "raised": raised, "unraised": unraised})

    totals = pd.DataFrame(balance).groupby("year")[["landings", "raised", "unraised"]].sum()
    unknown = totals.index[(totals["raised"] == 0) & (totals["landings"] > 0)]
    at_age = pd.concat(
        [rows_at_age({"year": y}, all_ages, sums * np.nan if y in unknown else sums) for y, sums in years.items()],
        ignore_index=True,
    )
    left = ageing.uncovered_table(uncovered, keys)
    fate = "The aged fish of their cell, if any, carry their weight" if spread_uncovered else "They are in no age"
    ageing.warn_of_uncovered(left, pd.Series(caught), fate)
    _warn_of_unraised(totals)
    _warn_of_strays(landings, [fish] if lengths is fish else [fish, lengths], columns)
    data = ageing.over_years_and_ages(at_age, catch_numbers="numbers", catch_weight="weight", maturity="maturity")
    data["reported_landings"] = totals["landings"].to_xarray()
    return CatchAtAge(
        stock=Stock(data, name, plus_group=plus_group is not None),
        at_age=at_age,
        by_cell=pd.concat(by_cell, ignore_index=True),
        balance=pd.DataFrame(balance),
        borrowed=record_table(borrowed, keys),
        uncovered=left,
        notes=tuple(_unsampled(landings, [fish, lengths], keys)),
    )


def _length_sample(
    lengths: pd.DataFrame, cell: Mapping[str, Any], keys: Keys
) -> tuple[pd.DataFrame | None, list[dict[str, Any]]]:
    for source in sources(lengths, cell, keys):
        if (count := lengths["count"].to_numpy()[source.rows].sum()) >= keys.min_fish:
            return lengths[source.rows], [{**cell, **source.record("lengths", count)}] if source.step else []
    return None, []


def _weighing(rows: pd.DataFrame, default: Weighing) -> Weighing:
    """A cell's own cond and power, if its landings have them."""
    given = rows.reindex(columns=["cond", "power"])
    if given.isna().all(axis=None):
        return default
    differs = (given != given.iloc[0]).any(axis=1)
    refuse(rows, differs, lambda _: "needs both cond and power, and the same ones in every row of its cell")
    try:
        return LengthWeight(*map(float, given.iloc[0]))
    except InputError as error:
        raise InputError(str(error), f"{rows.index.name or 'row'} {rows.index[0]}", source_of(rows)) from None


def _unsampled(landings: pd.DataFrame, samples: list[pd.DataFrame], keys: Keys) -> Iterator[str]:
    for column in keys.by:
        sampled = {label for table in samples for label in table[column]}
        tonnes = landings.groupby(column)["landings"].sum()
        if listed := [f"{label} ({each:,.6g} t)" for label, each in tonnes.items() if each and label not in sampled]:
            yield f"No sample has {column} {', '.join(listed)}, so those landings can be raised only by borrowing."


def _warn_of_unraised(totals: pd.DataFrame) -> None:
    short = totals[totals["unraised"] > 0]
    if listed := ", ".join(f"{y['unraised']:,.6g} of {y['landings']:,.6g} t in {n}" for n, y in short.iterrows()):
        cure = "Add a step of borrowing; the table `balance` has the cells."
        warnings.warn(f"The catch at age leaves out landings: {listed}. {cure}", DataWarning, stacklevel=3)


def _warn_of_strays(landings: pd.DataFrame, samples: list[pd.DataFrame], columns: list[str]) -> None:
    """A sample with a label that no landing has is most often spelt another way."""
    for table in samples:
        for column in columns:
            if strays := sorted(map(str, set(table[column]) - set(landings[column]))):
                message = f"{source_of(table)}: {column} {', '.join(strays[:10])} has samples but no landings."
                warnings.warn(message, DataWarning, stacklevel=3)
