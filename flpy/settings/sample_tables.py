"""A table of samples as a settings file describes it: its file, our names for its columns, its units and its rows."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from flpy._errors import InputError, suggest
from flpy.formats.frames import read_frame
from flpy.formats.names import plain
from flpy.formats.numbers import MISSING_CODES, is_number
from flpy.formats.text import find_path
from flpy.samples.columns import NUMBERS, label, labels, refuse, require

_MILE = 1.852
_AREAS = {"km2": 1.0, "m2": 1e-6, "ha": 0.01, "nmi2": _MILE**2}
# The factors that lead to cm, kg, tonnes, km, m and km2.
UNITS = {
    "length": {"cm": 1.0, "mm": 0.1, "m": 100.0},
    "weight": {"kg": 1.0, "g": 1e-3, "t": 1e3},
    "landings": {"t": 1.0, "kg": 1e-3, "kt": 1e3},
    "distance": {"km": 1.0, "m": 1e-3, "nmi": _MILE},
    "width": {"m": 1.0, "km": 1e3, "nmi": 1e3 * _MILE},
    "swept_area": _AREAS,
    "stratum_area": _AREAS,
}
_OF_DATES = ("year", "month", "quarter")
_ISO_DATE = r"^(\d{4})[-/.](0?[1-9]|1[0-2])[-/.](?:0?[1-9]|[12]\d|3[01])(?:[ t].*)?$"


def _column_name(name: str) -> str:
    return name.lower() if name.lower() in _OF_DATES else name


def _listed(values: Any) -> list[str]:
    return [label(each) for each in (values if isinstance(values, list) else [values])]


@attrs.frozen
class Grouping:
    """A column made from another, such as seasons from months. Values that `labels` does not list are `others`."""

    of: str = attrs.field(converter=_column_name)
    labels: dict[str, list[Any]]
    others: str | None = None

    def __attrs_post_init__(self) -> None:
        values = [value for each in self.labels.values() for value in _listed(each)]
        if twice := [value for value in values if values.count(value) > 1]:
            raise InputError(f"lists {twice[0]} twice; keep one", "labels")


@attrs.frozen
class Table:
    """`columns` gives the file's title for each of our names, and `where` the values to keep under its own titles."""

    file: str
    columns: dict[str, str] = attrs.Factory(dict)
    units: dict[str, str] = attrs.Factory(dict)
    where: dict[str, Any] = attrs.Factory(dict)
    constants: dict[str, Any] = attrs.Factory(dict)
    immature: list[Any] | None = None


@attrs.frozen
class TableReader:
    """Reads the tables of one settings file. `filters` has every title that any of them selects rows by."""

    folder: Path
    groups: Mapping[str, Grouping]
    filters: Sequence[str]
    plus_group: int | None

    def read(self, table: Table, key: str, needed: Sequence[str], optional: Sequence[str] = ()) -> pd.DataFrame:
        """The table under our names and in our units. Its index is the line, and it knows its file."""
        wanted = [*needed, *optional]
        wanted += [self.groups[name].of for name in wanted if name in self.groups]
        known = list(dict.fromkeys([*wanted, *["date"] * bool(set(_OF_DATES) & set(wanted))]))
        for part in ("columns", "units", "constants"):
            for name in getattr(table, part):
                if name not in (choices := [each for each in known if part != "units" or each in UNITS]):
                    raise InputError(f"is not used in this table. {suggest(name, choices)}", f"{key}.{part}.{name}")
        if both := sorted(table.columns.keys() & table.constants.keys()):
            raise InputError("is also in `columns`; keep one", f"{key}.constants.{both[0]}")

        path = find_path(self.folder, table.file)
        made = {*table.columns, *table.constants, *self.groups, *_OF_DATES}
        titles = [*table.columns.values(), *table.where, *(name for name in needed if name not in made)]
        raw = read_frame(path, list({plain(title): title for title in titles}.values()))
        raw.attrs["source"] = str(path)
        raw = self._selected(raw, table, key)
        frame = pd.DataFrame(index=raw.index)
        frame.attrs["source"] = str(path)
        mapped = set(map(plain, table.columns.values()))
        for name in known:
            if name in table.constants:
                if not isinstance(table.constants[name], str | int | float):
                    raise InputError("must be one number or label", f"{key}.constants.{name}")
                frame[name] = table.constants[name]
            elif name in table.columns or (plain(name) not in mapped and name not in self.groups):
                title = _title(raw, table.columns.get(name, name))
                if title is not None:
                    frame[name] = raw[title]
        _add_dates(frame, [name for name in _OF_DATES if name in wanted and name not in frame])
        for name in wanted:
            if name in self.groups and name not in frame and self.groups[name].of in frame:
                frame[name] = _grouped(frame, name, self.groups[name])
        for name in needed:
            if name not in frame:
                lacking = self.groups[name].of if name in self.groups else name
                have = ", ".join(raw.columns)
                raise InputError(
                    f"has no column '{lacking}'; name it in {key}.columns. It has: {have}.", source=str(path)
                )
        return self._in_our_units(frame, table, key)

    def _selected(self, raw: pd.DataFrame, table: Table, key: str) -> pd.DataFrame:
        for written, values in table.where.items():
            title = str(_title(raw, written))
            require(raw, title)
            found = labels(raw[title])
            kept = found.isin(_listed(values))
            if not kept.any():
                choices = suggest("".join(_listed(values)[:1]), sorted(found.unique())[:30])
                raise InputError(f"no row of {table.file} has this value. {choices}", f"{key}.where.{written}")
            raw = raw[kept]
        for written in self.filters:  # Else one table could hold one species, and the next all of them.
            other = _title(raw, written)
            if other and plain(written) not in map(plain, table.where) and raw[other].nunique() > 1:
                problem = f"another table is selected by {other}, and {table.file} has several values of it"
                raise InputError(f"{problem}; list those to keep", f"{key}.where")
        is_total = raw.tail(1).map(label).isin(["total", "totals", "sum", "grand total"]).any(axis=1)
        if len(raw) > 1 and not raw.iloc[-2].map(label).isin(["total", "sum"]).any():
            refuse(raw.tail(1), is_total, lambda _: "looks like a row of totals, which would count twice; remove it")
        return raw

    def _in_our_units(self, frame: pd.DataFrame, table: Table, key: str) -> pd.DataFrame:
        if table.immature is not None:
            if "mature" not in frame:
                raise InputError("needs the column of stages; name it under columns.mature", f"{key}.immature")
            stage = labels(frame["mature"]).mask(lambda each: each.isin(list(map(str, MISSING_CODES))))
            frame["mature"] = (~stage.isin(_listed(table.immature))).astype(float).mask(stage.isna())
        for name in [name for name in frame.columns if name in NUMBERS]:
            values = self._numbers(frame, name)
            frame[name] = values.mask(values.isin(MISSING_CODES))
            if name in UNITS:
                unit = table.units.get(name, "")
                if plain(unit) not in UNITS[name]:
                    problem = f"'{unit}' is not known" if unit else "is missing, and units are never guessed"
                    raise InputError(f"{problem}. {suggest(unit, UNITS[name])}", f"{key}.units.{name}")
                frame[name] = (frame[name] * UNITS[name][plain(unit)]).mask(frame[name] < 0, frame[name])
        return frame

    def _numbers(self, frame: pd.DataFrame, name: str) -> pd.Series:
        if pd.api.types.is_numeric_dtype(frame[name]):
            return frame[name].astype(float)
        text = labels(frame[name]).fillna("nan").astype(str)
        if name == "mature":
            text = text.replace({"true": "1", "false": "0"})
        if name == "age":
            plus = text.str.extract(r"^(\d+) ?\+$")[0]
            early = plus.notna() & ~(
                plus.astype(float) >= (float("inf") if self.plus_group is None else self.plus_group)
            )
            refuse(frame, early, lambda row: f"age {row['age']} needs a plus_group of that age or less; set one")
            text = plus.fillna(text)
        wrong = ~text.map(lambda cell: cell == "nan" or is_number(cell)).astype(bool)
        if not wrong.any():
            wrong = ~text.map(lambda cell: bool(re.fullmatch(r"nan|-?\d+(\.0*)?", cell))).astype(bool)
        cure = "which is not a number; correct it, or write NA if it is missing"
        refuse(frame, wrong, lambda row: f"{name} is {str(row[name])[:40]!r}, {cure}")
        return text.astype(float)


def _title(raw: pd.DataFrame, written: str) -> str | None:
    found = [title for title in raw.columns if plain(title) == plain(written)]
    if len(found) > 1:
        raise InputError(f"has the column '{written}' twice; remove one", source=raw.attrs["source"])
    return found[0] if found else None


def _add_dates(frame: pd.DataFrame, names: Sequence[str]) -> None:
    """Only dates that start with the year are read, since 01/02/2024 has two readings."""
    if names and "date" in frame:
        require(frame, "date")
        parts = labels(frame["date"]).astype(str).str.extract(_ISO_DATE).astype(float)
        refuse(frame, parts[0].isna(), lambda row: f"the date {row['date']} must be written like 2024-01-31")
        made = {"year": parts[0], "month": parts[1], "quarter": (parts[1] + 2) // 3}
        for name in names:
            frame[name] = made[name]


def _grouped(frame: pd.DataFrame, name: str, grouping: Grouping) -> pd.Series:
    require(frame, grouping.of)
    names = {value: group for group, values in grouping.labels.items() for value in _listed(values)}
    grouped = labels(frame[grouping.of]).map(lambda value: names.get(value, grouping.others))
    cure = f"is in no {name}; list it under groups.{name}.labels, or set `others`"
    refuse(frame, grouped.isna(), lambda row: f"{grouping.of} {label(row[grouping.of])} {cure}")
    return grouped
