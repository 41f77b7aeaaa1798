"""A survey's tables joined by haul, and the fish of each haul raised to numbers at length."""

from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd

from flpy._errors import InputError
from flpy.samples.columns import checked, refuse, refuse_repeats, require, source_of

NO_COUNT = "no count: left out of the numbers"
NO_WEIGHT = "no weight: left out of the biomass"
NO_LENGTHS = "no lengths: given those of its stratum"
NO_LENGTHS_NEARBY = "no lengths, nor any in its stratum: in no length or age"
OVER_MEASURED = "more measured than caught: scaled to the count"


@attrs.frozen(eq=False)
class Hauls:
    """The checked table of hauls. Other tables point into it by `haul`, and by `year` if the names recur."""

    table: pd.DataFrame
    areas: pd.Series

    def identity(self, table: pd.DataFrame) -> list[str]:
        """A table's own year always counts, or another year's haul of the same name would pass for this one."""
        has_year = "year" in getattr(table, "columns", ())
        return ["haul"] if self.table["haul"].is_unique and not has_year else ["year", "haul"]

    def join(self, table: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
        """Add each row's `position` among the hauls, its year, and those of the columns `by` that it lacks."""
        identity = self.identity(table)
        known = pd.MultiIndex.from_frame(self.table[identity])
        position = known.get_indexer(pd.MultiIndex.from_frame(table[identity]))
        cure = f"is not in {source_of(self.table)}; add it there, or remove the row"
        refuse(table, position < 0, lambda row: f"{', '.join(f'{c} {row[c]}' for c in identity)} {cure}")
        table = table.assign(position=position, year=self.table["year"].to_numpy()[position])
        for column in by:
            if column not in table and column not in self.table:
                problem = f"has no column '{column}' for the keys, and neither have the hauls or the strata"
                raise InputError(problem, source=source_of(table))
            if column not in table:
                require(self.table, column)
                table[column] = self.table[column].to_numpy()[position]
            require(table, column)
        return table


def checked_hauls(hauls: pd.DataFrame, strata: pd.DataFrame, by: Sequence[str]) -> Hauls:
    """The swept area in km2 is given, or is distance (km) x width (m) / 1000."""
    strata = checked(strata, "strata", ["stratum", "stratum_area"], optional=by)
    refuse_repeats(strata, ["stratum"])
    size = ["swept_area"] if "swept_area" in getattr(hauls, "columns", ()) else ["distance", "width"]
    hauls = checked(hauls, "hauls", ["haul", "year", "stratum", *size], optional=by)
    refuse_repeats(hauls, ["year", "haul"])
    cure = f"is not in {source_of(strata)}; add its area there, or remove the haul"
    refuse(hauls, ~hauls["stratum"].isin(strata["stratum"]), lambda row: f"stratum {row['stratum']} {cure}")
    if "swept_area" not in hauls:
        hauls["swept_area"] = hauls["distance"] * hauls["width"] / 1000
    by_stratum = strata.set_index("stratum")
    for column in by:
        if column not in hauls and column in by_stratum:
            require(strata, column)
            hauls[column] = hauls["stratum"].map(by_stratum[column])
    # In a fixed order, so that the order of the rows does not change a bootstrap.
    return Hauls(hauls.sort_values(["year", "stratum", "haul"]), by_stratum["stratum_area"].sort_index())


def raise_hauls(
    hauls: Hauls, lengths: pd.DataFrame, catch: pd.DataFrame | None, by: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each haul's totals with a `note` on what is odd in it, and its `density` at length in fish per km2.

    n[L] = measured[L] / P, where P = measured / (measured + counted) (ICES 2021, eq. 4 and 5).
    """
    table = hauls.table[["haul", "year", "stratum", "swept_area"]].reset_index(drop=True)
    lengths = lengths[lengths["count"] > 0]
    table["measured"] = np.bincount(lengths["position"], lengths["count"], len(table)).astype(float)
    table = table.assign(count=table["measured"]) if catch is None else _with_catch(table, hauls, lengths, catch)
    per_fish = (table["count"] / table["measured"] / table["swept_area"]).to_numpy()
    raised = lengths.assign(density=lengths["count"] * per_fish[lengths["position"]]).dropna(subset="density")
    raised = raised[["position", *by, "length", "density"]]

    table["note"] = np.where(table["measured"] > table["count"], OVER_MEASURED, "")
    table.loc[table["count"].isna(), "note"] = NO_COUNT
    parts = [raised]
    for position in table.index[(table["count"] > 0) & (table["measured"] == 0)]:
        haul = table.loc[position]
        nearby = table.index[(table["year"] == haul["year"]) & (table["stratum"] == haul["stratum"])]
        pooled = raised[raised["position"].isin(nearby)].groupby([*by, "length"], as_index=False)["density"].sum()
        table.loc[position, "note"] = NO_LENGTHS if len(pooled) else NO_LENGTHS_NEARBY
        density = pooled["density"] / pooled["density"].sum() * haul["count"] / haul["swept_area"]
        own = {column: hauls.table[column].iloc[position] for column in by if column in hauls.table}
        parts.append(pooled.assign(position=position, density=density, **own))
    if "weight" in table:
        lacking = table["weight"].isna()
        table.loc[lacking, "note"] = (table.loc[lacking, "note"] + "; " + NO_WEIGHT).str.removeprefix("; ")
    return table, pd.concat(parts, ignore_index=True)


def _with_catch(table: pd.DataFrame, hauls: Hauls, lengths: pd.DataFrame, catch: pd.DataFrame) -> pd.DataFrame:
    """A haul with no row caught only what was measured. A 0 is a missing value if the haul clearly had fish."""
    catch = checked(catch, "catch", hauls.identity(catch), optional=["count", "counted", "weight"])
    if ("count" in catch) == ("counted" in catch):
        problem = "needs one column of numbers: 'count' for all the fish, or 'counted' for those not measured"
        raise InputError(problem, source=source_of(catch))
    refuse_repeats(catch, hauls.identity(catch))
    catch = hauls.join(catch)
    if "count" in catch:
        cure = f"has no row in {source_of(catch)}; add its count there"
        refuse(lengths, ~lengths["position"].isin(catch["position"]), lambda row: f"haul {row['haul']} {cure}")
    given = catch.set_index("position").filter(["count", "counted", "weight"]).reindex(table.index, fill_value=0.0)
    count = given["count"] if "count" in given else given["counted"] + table["measured"]
    has_fish = (count > 0) | (table["measured"] > 0) | (given.get("weight", 0) > 0)
    table = table.assign(count=count.mask((count == 0) & has_fish))
    return table.assign(weight=given["weight"].mask((given["weight"] == 0) & has_fish)) if "weight" in given else table
