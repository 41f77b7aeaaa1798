"""Indices at age from a stratified trawl survey."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy._errors import DataWarning, InputError, suggest
from flpy.dynamics import Array
from flpy.objects.index import Index
from flpy.objects.stock import Stock
from flpy.samples import ageing
from flpy.samples.borrowing import Keys, cells_of, check_steps, record_table
from flpy.samples.columns import checked, label
from flpy.samples.hauls import checked_hauls, raise_hauls
from flpy.samples.keys import age_range, checked_fish, make_key
from flpy.samples.length_weight import Weighing, check_weighing
from flpy.samples.spelling import warn_of_misspelt
from flpy.samples.strata import ALL, Design, strata_sets
from flpy.samples.survey_year import Cell, SurveyYear

MOST_REPLICATES = 100_000


@attrs.frozen(eq=False)
class SurveyIndices:
    """The `index` at age, a `stock` with the survey's weights and maturity, and tables in thousands and tonnes.

    `totals`, `at_length` and `by_strata` (at age) cover the whole survey, each set of strata and each stratum.
    `at_age`, `uncovered` and the replicates in `bootstrap` are for the strata of the index. `hauls` has what each
    haul caught, with a note where it was treated specially, and `borrowed` records every borrowing of samples.
    """

    index: Index
    stock: Stock
    totals: pd.DataFrame
    at_length: pd.DataFrame
    at_age: pd.DataFrame
    by_strata: pd.DataFrame
    bootstrap: pd.DataFrame
    hauls: pd.DataFrame
    borrowed: pd.DataFrame
    uncovered: pd.DataFrame


def survey_indices(
    hauls: pd.DataFrame,
    strata: pd.DataFrame,
    lengths: pd.DataFrame,
    ages: pd.DataFrame,
    catch: pd.DataFrame | None = None,
    *,
    keys: Keys = ageing.ONE_KEY,
    length_weight: Weighing = "spline",
    plus_group: int | None = None,
    sets: Mapping[str, Sequence[Any]] | None = None,
    index_strata: str = ALL,
    length_range: tuple[float, float] | None = None,
    replicates: int = 0,
    seed: int = 0,
    timing: tuple[float, float] | None = None,
    name: str = "survey",
) -> SurveyIndices:
    """Swept-area totals of one species, I = sum over strata of A x mean(n / swept area) (ICES 2021, eq. 4-17).

    Without `catch`, every fish was measured. `sets` names lists of strata, and `index_strata` the set or stratum that
    the index is of. `length_range` limits `totals` to the fish from one length to another, both included.
    `replicates` sets the size of a bootstrap over hauls, which adds the columns that end in `_se`.
    """
    _check_options(length_range, replicates, seed)
    tows = checked_hauls(hauls, strata, keys.by)
    groups, index_strata = strata_sets(tows.areas, sets or {}), label(index_strata)
    if index_strata not in groups:
        raise InputError(f"'{index_strata}' is no stratum or set. {suggest(index_strata, groups)}", "index_strata")
    lengths = checked(lengths, "lengths", [*tows.identity(lengths), "length", "count"], optional=keys.by)
    lengths, fish = tows.join(lengths, keys.by), tows.join(checked_fish(ages, tows.identity(ages), keys.by), keys.by)
    check_steps(keys, lengths, fish)
    check_weighing(length_weight, fish)
    warn_of_misspelt(lengths, [fish], keys)
    all_ages, place = age_range(fish, plus_group), list(groups).index(index_strata)
    table, raised = raise_hauls(tows, lengths, catch, keys.by)

    years, by_strata, drawn = [], [], []
    for _, rows in table.groupby("year"):
        stratum = tows.areas.index.get_indexer(pd.Index(rows["stratum"]))
        design = Design(stratum, rows["count"].notna().to_numpy(), tows.areas.to_numpy(), groups)
        year = int(rows["year"].iloc[0])
        sampled = fish[fish["year"] == year]
        cells = list(_cells(rows, raised, sampled, all_ages, keys, length_weight))
        years.append(SurveyYear(year, rows, design, cells, _places(sampled, rows), all_ages))
        estimates, draws = years[-1].at_age(replicates, seed)
        by_strata.append(estimates)
        labels = {"replicate": np.repeat(np.arange(replicates), all_ages.size), "age": np.tile(all_ages, replicates)}
        drawn.append(pd.DataFrame({"year": year, **labels} | {k: v[:, place].ravel() for k, v in draws.items()}))

    every = pd.concat(by_strata, ignore_index=True)
    at_age = every[every["strata"] == index_strata].drop(columns="strata").reset_index(drop=True)
    uncovered = ageing.uncovered_table([row for each in years for row in each.uncovered(place)], keys)
    totals = pd.concat([each.totals(length_range) for each in years], ignore_index=True)
    found = pd.concat([at_age, uncovered]).groupby("year")["numbers"].sum()
    ageing.warn_of_uncovered(uncovered, found, "They are not in the index")
    _warn_of_hauls(table, totals[totals["strata"].isin(tows.areas.index)])
    values = ageing.over_years_and_ages(at_age, index="numbers")["index"].assign_attrs(units="thousands")
    biology = ageing.over_years_and_ages(
        at_age, stock_weight="weight", spawning_weight="mature_weight", maturity="maturity"
    )
    at_length = [part for each in years for part in each.at_length()]
    empty = pd.DataFrame(columns=["year", "strata", *keys.by, "length", "numbers", "biomass"])
    return SurveyIndices(
        index=Index(values, name, timing, plus_group is not None),
        stock=Stock(biology, name, plus_group=plus_group is not None),
        totals=totals,
        at_length=pd.concat(at_length or [empty], ignore_index=True),
        at_age=at_age,
        by_strata=every,
        bootstrap=pd.concat(drawn, ignore_index=True),
        hauls=table,
        borrowed=record_table([row for each in years for cell in each.cells for row in cell.key.borrowed], keys),
        uncovered=uncovered,
    )


def _check_options(length_range: tuple[float, float] | None, replicates: int, seed: int) -> None:
    if length_range is not None and not (len(length_range) == 2 and 0 <= length_range[0] <= length_range[1]):
        raise InputError(f"must be a shortest and a longest length, but is {list(length_range)}", "length_range")
    if replicates != 0 and replicates not in range(2, MOST_REPLICATES + 1):
        raise InputError(f"must be 0, or from 2 to {MOST_REPLICATES:,}, but is {replicates}", "replicates")
    if seed < 0:
        raise InputError(f"must be 0 or more, but is {seed}", "seed")


def _places(rows: pd.DataFrame, hauls: pd.DataFrame) -> Array:
    return hauls.index.get_indexer(pd.Index(rows["position"]))


def _cells(
    hauls: pd.DataFrame, raised: pd.DataFrame, fish: pd.DataFrame, ages: Array, keys: Keys, weighing: Weighing
) -> Iterator[Cell]:
    for labels, rows in cells_of(raised[raised["position"].isin(hauls.index)], keys.by):
        cell = {"year": int(hauls["year"].iloc[0]), **labels}
        lengths, column = np.unique(rows["length"].to_numpy(float), return_inverse=True)
        density = np.zeros((len(hauls), lengths.size))
        np.add.at(density, (_places(rows, hauls), column), rows["density"].to_numpy(float) / 1000)
        yield Cell(cell, make_key(fish, cell, lengths, ages, keys, weighing), density)


def _warn_of_hauls(hauls: pd.DataFrame, by_stratum: pd.DataFrame) -> None:
    if notes := [f"{count} with {note}" for note, count in hauls["note"].value_counts().items() if note]:
        message = f"Some hauls have a note in the table `hauls`. {'. '.join(notes)}."
        warnings.warn(message, DataWarning, stacklevel=3)
    for count, problem in enumerate(["no haul, so any set with them has no total", "one haul, and so no variance"]):
        rows = by_stratum[by_stratum["hauls"] == count]
        if places := [f"{stratum} in {year}" for stratum, year in zip(rows["strata"], rows["year"], strict=True)]:
            listed = ", ".join(places[:10]) + f" and {len(places) - 10} more" * (len(places) > 10)
            warnings.warn(f"These strata have {problem}: {listed}.", DataWarning, stacklevel=3)
