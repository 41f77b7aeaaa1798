"""The tables of a stock with few data: a catch by year, and indices of biomass by time."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from flpy._errors import InputError, in_file, under_key
from flpy.dynamics import Array
from flpy.formats.found import Found, Piece
from flpy.formats.frames import read_frame
from flpy.formats.limits import LAST_YEAR, check_limit
from flpy.formats.names import plain, same_labels, split_unit
from flpy.formats.numbers import MISSING_CODES, is_value
from flpy.formats.stock_settings import settings_from_text
from flpy.formats.tables.sheets import read_sheets
from flpy.objects.index import Index
from flpy.objects.remarks import Remarks
from flpy.objects.variables import YEARLY_UNITS, is_catch_by_year

_OF_THE_STOCK = {
    "year": "year",
    "catch": "reported_catch",
    "landings": "reported_landings",
    "discards": "reported_discards",
    "advice": "advised_catch",
    "advicelandings": "advised_landings",
    "advicediscards": "advised_discards",
    "sdfactor": "catch_sd_factor",
} | {plain(name): name for name in YEARLY_UNITS}
_OF_AN_INDEX = {"time": "time", "index": "index", "cpue": "index", "sdfactor": "sd_factor", "year": "year"}
_OF_AN_INDEX |= dict.fromkeys(["name", "fleet", "survey"], "name")
_SAME_TIME = 1e-9


def catch_by_year(path: Path, columns: Mapping[str, str]) -> Found | None:
    """A stock without ages, if the file is one table with a year and a catch or landings, and no ages."""
    with in_file(path):
        table = _table(path, columns, _OF_THE_STOCK, "year", {"reported_catch", "reported_landings"})
        if table is None:
            return None
        frame, titles = table
        years = _times(frame, titles.pop("year"))
        _check_once_a_year(years, frame.index, "a catch by year has one row for each")
        if (is_broken := years % 1 != 0).any():
            raise InputError(f"{years[is_broken][0]:g} is no whole year", f"line {frame.index[is_broken][0]}")
        if "format_version" in frame:
            settings_from_text({"format_version": frame["format_version"].iloc[0]})
        found = Found("catch by year", final=True)
        for name, title in titles.items():
            values = _by_year(_numbers(frame, title), years)
            found.pieces.append(Piece(name, values, path.name, split_unit(title)[1]))
        found.notes += _unread(frame, ["year", "formatversion", *map(plain, titles.values())], path, columns)
        return found


def is_of_the_catch(titles: list[str]) -> bool:
    """Whether these columns are those of a catch by year, and so no indices."""
    words = [plain(split_unit(title)[0]).removeprefix("advice") or "advice" for title in titles]
    return all(word in _OF_THE_STOCK for word in words) and is_catch_by_year(_OF_THE_STOCK[word] for word in words)


def indices_by_time(path: Path, columns: Mapping[str, str]) -> list[Index] | None:
    """Indices of biomass, if the file is one table with a `time`, such as 2020.75, and an `index`."""
    with in_file(path):
        table = _table(path, columns, _OF_AN_INDEX, "time", {"index"})
        if table is None or "year" in table[1]:
            return None
        frame, titles = table
        names = np.array([path.stem] * len(frame))
        if "name" in titles:
            if (is_blank := frame[titles["name"]].isna()).any():
                raise InputError("has no name of an index; give it one", f"line {frame.index[is_blank][0]}")
            names = np.array(same_labels(f"{x:g}" if isinstance(x, float) else x for x in frame[titles["name"]]))
        unread = _unread(frame, list(map(plain, titles.values())), path, columns)
        distinct = dict.fromkeys(names.tolist())
        check_limit("fleets", len(distinct))
        return [_index(frame[names == name], titles, name, unread) for name in distinct]


def _index(frame: pd.DataFrame, titles: Mapping[str, str], name: str, notes: list[str]) -> Index:
    with under_key(f"the index '{name}'", separator=", "):
        times = _times(frame, titles["time"])
        _check_once_a_year(times, frame.index, "give the values of each season a name of their own")
        data = xr.Dataset({"index": _by_year(_numbers(frame, titles["index"]), times)})
        if "sd_factor" in titles:
            data["sd_factor"] = _by_year(_numbers(frame, titles["sd_factor"]), times)
        shares = times % 1
        if np.ptp(shares) < _SAME_TIME:
            return Index(data, name, round(shares[0], 10), remarks=Remarks(notes))
        data["timing"] = _by_year(shares, times)
        return Index(data, name, (shares.min(), shares.max()), remarks=Remarks(notes))


def _table(
    path: Path, columns: Mapping[str, str], known: Mapping[str, str], key: str, values: set[str]
) -> tuple[pd.DataFrame, dict[str, str]] | None:
    """The table under a header that has the `key` and one of the `values`, and its own titles by our names."""
    mapped = {plain(theirs): plain(ours) for theirs, ours in columns.items()}

    def word(title: str) -> str:
        bare = plain(split_unit(title)[0])
        return mapped.get(plain(title), mapped.get(bare, bare))

    def is_header(cells: list[str]) -> bool:
        names = {known.get(word(cell)) for cell in cells}
        return key in names and bool(names & values) and "age" not in map(word, cells)

    rows = (row for sheet in read_sheets(path, is_header) for row in sheet.rows[:200])
    header = next((row for row in rows if is_header(row.cells)), None)
    if header is None:
        return None
    titles: dict[str, str] = {}
    for title in (cell for cell in header.cells if word(cell) in known):
        if (other := titles.setdefault(known[word(title)], title)) != title:
            raise InputError(f"the columns '{other}' and '{title}' say the same; remove one", f"line {header.line}")
    frame = read_frame(path, list(titles.values()))
    if frame.empty:
        raise InputError("is a header with no rows of data below it; add them", f"line {header.line}")
    return frame, titles


def _numbers(frame: pd.DataFrame, title: str) -> Array:
    column = frame[title]
    if column.dtype != float:
        line = next((line for line, cell in column.dropna().items() if not is_value(cell)), column.index[0])
        raise InputError(f"the column '{title}' has a value that is no number; correct it", f"line {line}")
    return np.where(np.isin(column, MISSING_CODES), np.nan, column)


def _times(frame: pd.DataFrame, title: str) -> Array:
    times = _numbers(frame, title)
    if (is_wrong := ~((times >= 0) & (times <= LAST_YEAR))).any():
        raise InputError(f"the column '{title}' needs a year here", f"line {frame.index[is_wrong][0]}")
    check_limit("years", int(np.ptp(times)) + 1)
    return times


def _check_once_a_year(times: Array, lines: pd.Index, cure: str) -> None:
    if (is_again := pd.Index(np.floor(times)).duplicated()).any():
        raise InputError(f"has the year {int(times[is_again][0])} twice; {cure}", f"line {lines[is_again][0]}")


def _by_year(values: Array, times: Array) -> xr.DataArray:
    years = times.astype(int)
    return xr.DataArray(values, {"year": years}).reindex(year=np.arange(years.min(), years.max() + 1))


def _unread(frame: pd.DataFrame, used: list[str], path: Path, columns: Mapping[str, str]) -> list[str]:
    known = {*used, *map(plain, columns)}
    return [f"The column '{title}' of {path.name} was not read." for title in frame if plain(str(title)) not in known]
