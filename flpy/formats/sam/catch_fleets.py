"""The catches of several fleets: each as a stock of its own for the fit, and all of them as the parts of the stock."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import xarray as xr

from flpy._errors import InputError
from flpy.formats.found import Piece, common_labels
from flpy.objects.stock import Stock

Tables = Mapping[str, xr.DataArray]


class CatchFleets(NamedTuple):
    """Each fleet's tables, by our names for them. `summed` are the fleets in `their_sum`, counted from 1."""

    fleets: Sequence[Tables]
    their_sum: xr.DataArray | None = None
    summed: tuple[int, ...] = ()

    def check(self) -> None:
        if self.their_sum is None:
            return
        if wrong := [number for number in self.summed if not 1 <= number <= len(self.fleets)]:
            raise InputError(f"the sum fleet is said to hold fleet {wrong[0]}, but {len(self.fleets)} fleets catch")
        for number in self.summed:
            if both := _years_caught(self.their_sum) & _years_caught(self.fleets[number - 1]["catch_numbers"]):
                problem = f"fleet {number} has a catch of its own in {min(both)}, and is also in that year's sum"
                raise InputError(f"{problem}. The same fish would count twice; remove one of the two")

    def settings(self) -> dict[str, Any]:
        """By the names of the fields of a `SamConfiguration`."""
        self.check()
        return {
            "catch_fleets": tuple(map(_as_stock, self.fleets)),
            "catch_sum": None if self.their_sum is None else _as_stock({"catch_numbers": self.their_sum}),
            "summed_fleets": self.summed,
        }

    def pieces(self, source: str) -> tuple[list[Piece], list[str]]:
        """The tables over `fleet`, and notes on them. A blank beside another fleet's catch is no catch."""
        self.check()
        every = [table for fleet in self.fleets for table in fleet.values()]
        labels = common_labels([*every, *[self.their_sum] * (self.their_sum is not None)])  # type: ignore[list-item]
        fleets = xr.DataArray([f"catch {number + 1}" for number in range(len(self.fleets))], dims="fleet")

        def stacked(name: str) -> xr.DataArray:
            return xr.concat([fleet[name].reindex(labels) for fleet in self.fleets], fleets)

        own = stacked("catch_numbers")
        numbers = own if self.their_sum is None else self._with_sum_split(own, self.their_sum.reindex(labels))
        tables = {"catch_numbers": numbers.fillna(0.0).where(numbers.notnull().any("fleet"))}
        names = [
            name for name in self.fleets[0] if name != "catch_numbers" and all(name in each for each in self.fleets)
        ]
        landed = stacked("landed_share").clip(max=1) if "landed_share" in names else xr.DataArray(1.0)
        counts = {"landings_weight": numbers * landed, "discards_weight": numbers * (1 - landed)}
        tables |= {name: stacked(name).fillna(_mean(stacked(name), counts.get(name, numbers))) for name in names}
        notes = [
            f"The catch is the sum of {len(self.fleets)} fleets, and its weights are their means by numbers caught."
        ]
        if self.their_sum is not None:
            notes.append("Where only a sum of fleets is known, it is split by their shares of each age in other years.")
        lacking = (numbers.isnull().all("age") & numbers.notnull().any(["fleet", "age"])).any("year")
        if lacking.any():
            which = ", ".join(str(number) for number, each in enumerate(lacking.values, 1) if each)
            notes.append(f"Fleet {which} has no catch in some years, so the total there is that of the others.")
        return [Piece(name, table, source) for name, table in tables.items()], notes

    def _with_sum_split(self, numbers: xr.DataArray, total: xr.DataArray) -> xr.DataArray:
        is_member = xr.DataArray([number + 1 in self.summed for number in range(len(self.fleets))], dims="fleet")
        sizes = (numbers.sum("year") + 1e-9) * is_member
        return numbers.where(~(is_member & (total > 0)), total * sizes / sizes.sum("fleet"))


def _years_caught(table: xr.DataArray) -> set[int]:
    return set(table["year"].values[(table > 0).any("age").values].tolist())


def _mean(values: xr.DataArray, counts: xr.DataArray) -> xr.DataArray:
    """Over fleets. Where none caught anything, all that have a value count alike."""
    counts = counts.fillna(0.0).where(values.notnull(), 0.0)
    total = counts.sum("fleet")
    return (
        ((values * counts).sum("fleet") / total.where(total > 0))
        .fillna(values.where(values > 0).mean("fleet"))
        .fillna(values.min("fleet"))
    )


def _as_stock(tables: Tables) -> Stock:
    own = {name: table for name, table in tables.items() if name in ("catch_numbers", "catch_weight")}
    if {"landed_share", "landings_weight", "discards_weight"} <= tables.keys():
        landed = tables["catch_numbers"] * tables["landed_share"].clip(max=1)
        own |= {"landings_numbers": landed, "discards_numbers": tables["catch_numbers"] - landed}
        own |= {name: tables[name] for name in ("landings_weight", "discards_weight")}
    labels = common_labels(own.values())
    return Stock(xr.Dataset({name: table.reindex(labels) for name, table in own.items()}))
