"""The columns of a table that tell a stock's seasons, sexes, groups, areas and fleets apart."""

import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.formats.limits import check_limit
from flpy.formats.names import plain, same_labels, split_unit
from flpy.formats.numbers import MISSING
from flpy.formats.read_parts import kind_of_units
from flpy.formats.tables.blocks import Block
from flpy.formats.tables.cells import Cells
from flpy.objects.stock_parts import OF_FLEETS, PART_DIMENSIONS
from flpy.objects.variables import TOTALS

SEASON_COLUMNS = ("season_length", "is_spawning_season")
_WHOLE = {*MISSING, "all", "unique", "total", "both", "combined"}
_OF_A_SURVEY = {"index", "ind", "fj", "cpue", "effort"}
_SEASON = re.compile(r"[^\W\d]*[ _.]?([0-9]{1,3})(?:[.,]0+)?")
_FISHED = {"f", "catch_numbers", "landings_numbers", "discards_numbers", *TOTALS}


def is_of_flr(block: Block) -> bool:
    """FLR's 'unit' is a sex or a spawning group, and its F and M are those of a season."""
    return bool(block.own_keys & {"slot", "data", "iter"})


def _ends_a_year_early(has_row: xr.DataArray, dimensions: list[str]) -> bool:
    """Whether a part that has rows in all other years has none in the last, as if they had yet to be added."""
    by_year = has_row.any([each for each in has_row.dims if each not in ("year", *dimensions)])
    is_cut = by_year.isel(year=slice(None, -1)).all("year") & ~by_year.isel(year=-1)
    return by_year.sizes["year"] > 2 and bool(is_cut.any())


class PartColumns:
    """A row whose label is blank or 'all' is of the whole stock. So is a table that has one row for each cell."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self._places: dict[str, Array] = {}  # Of each row among the labels, or -1 for the whole.
        self.labels: dict[str, Array] = {}
        self.filled: list[str] = []  # The variables in which a part that has no row was given a zero.
        self.cut_short: list[str] = []  # Those of them in which a part has rows up to the last year but one.
        titles = self._titles()
        if titles and self._has_repeated_cells():
            for title in titles:
                self._add(title)

    def _titles(self) -> list[str]:
        block = self.cells.block
        is_of_a_survey = not _OF_A_SURVEY.isdisjoint(plain(split_unit(title)[0]) for title in block.titles)
        is_of_a_survey = is_of_a_survey or bool(block.own_keys & {"survey", "qname", "cname"})
        titles = [title for title in PART_DIMENSIONS if title != "fleet" or not is_of_a_survey]
        return [title for title in [*titles, *["unit"] * is_of_flr(block)] if title in block.titles]

    def _has_repeated_cells(self) -> bool:
        block = self.cells.block
        variables = {"variable": block.column("variable")} if "variable" in block.titles else {}
        return bool(pd.DataFrame(self.cells.keys | variables).duplicated().any())

    def _add(self, title: str) -> None:
        column = same_labels(self.cells.block.column(title))
        names = [each for each in dict.fromkeys(column) if each.lower() not in _WHOLE]
        if not names or len(set(column)) < 2:
            return
        check_limit("seasons" if title == "season" else "parts", len(names))
        places = {name: self._season(name, column) - 1 if title == "season" else n for n, name in enumerate(names)}
        dimension = kind_of_units(names) if title == "unit" else title
        self.labels[dimension] = np.arange(1, max(places.values()) + 2) if title == "season" else np.array(names)
        self._places[dimension] = np.array([places.get(each, -1) for each in column])

    def _season(self, name: str, column: list[str]) -> int:
        if not (found := _SEASON.fullmatch(name)) or not int(found[1]):
            problem = f"the season is {name[:40]!r}, but must be a number from 1, in the order of the year"
            raise InputError(problem, f"line {self.cells.lines[column.index(name)]}")
        return int(found[1])

    def array(self, name: str, column: str, rows: Any) -> xr.DataArray:
        """One variable, over the parts that its rows name."""
        cells, at_age = self.cells, name not in TOTALS
        values = cells.numbers(column, rows)
        if not self.labels:
            return cells.array(name, values, rows, at_age)
        rows = np.arange(cells.lines.size)[rows]
        dimensions = self._dimensions(name, rows[~np.isnan(values)])
        is_own = ~np.isnan(values) | self._is_laid_out_as(dimensions, rows, rows[~np.isnan(values)])
        rows, values = rows[is_own], values[is_own]
        parts = {each: (self.labels[each], self._places[each]) for each in dimensions}
        table = cells.array(name, values, rows, at_age, parts)
        if name not in _FISHED or not dimensions:
            return table
        has_row = cells.array(name, np.ones(rows.size), rows, at_age, parts).notnull()
        is_left_out = ~has_row & table.notnull().any(dimensions)
        self.filled += [name] * bool(is_left_out.any())
        if _ends_a_year_early(has_row, dimensions):
            self.cut_short.append(name)
        return table.where(~is_left_out, 0.0)

    def _dimensions(self, name: str, filled: Array) -> list[str]:
        dimensions = []
        for dimension, places in self._places.items():
            is_whole = places[filled] < 0
            if is_whole.all() or (dimension == "fleet" and name not in {*OF_FLEETS, "landed_share"}):
                continue
            if is_whole.any():
                problem = f"{name} is given for no {dimension} or for all here, and by {dimension} in other rows"
                line = self.cells.lines[filled][is_whole][0]
                raise InputError(f"{problem}; name the {dimension}, or remove the row", f"line {line}")
            dimensions.append(dimension)
        return dimensions

    def _is_laid_out_as(self, dimensions: list[str], rows: Array, filled: Array) -> Array:
        """A blank in a row of other parts is no gap: that row is there for another variable."""
        is_alike = np.ones(rows.size, dtype=bool)
        for dimension, places in self._places.items():
            if dimension in dimensions:
                is_alike &= places[rows] >= 0
            elif filled.size:
                is_alike &= (places[rows] < 0) & (places[filled] < 0).all()
        return is_alike

    def by_season(self, title: str) -> xr.DataArray:
        """A column that has one value for each season."""
        places = self._places["season"]
        values = pd.Series(self.cells.numbers(title))[places >= 0].groupby(places[places >= 0])
        own = values.first().reindex(range(self.labels["season"].size))
        if own.isna().any() or (values.nunique() > 1).any():
            raise InputError(f"{title} must have one value for each season", f"line {self.cells.block.line}")
        return xr.DataArray(own.to_numpy(), {"season": self.labels["season"]})
