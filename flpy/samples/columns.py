"""The columns of sample tables, and the checks that each must pass."""

import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from flpy._errors import InputError

OLDEST_AGE = 299

_Rule = tuple[str, Callable[[pd.Series], pd.Series]]
_POSITIVE: _Rule = ("above 0", lambda x: x > 0)
_AMOUNT: _Rule = ("0 or more", lambda x: x >= 0)
# A column that is not listed here holds labels.
NUMBERS: dict[str, _Rule] = {
    "year": ("a whole year of four digits", lambda x: x.between(1000, 9999) & (x % 1 == 0)),
    "age": (f"a whole number from 0 to {OLDEST_AGE}", lambda x: x.between(0, OLDEST_AGE) & (x % 1 == 0)),
    "mature": ("0 or 1", lambda x: x.isin([0, 1])),
    **dict.fromkeys(["length", "cond", "power", "distance", "width", "swept_area", "stratum_area"], _POSITIVE),
    **dict.fromkeys(["count", "counted", "weight", "landings"], _AMOUNT),
}


def label(value: Any) -> str:
    """As text in lower case, so that 70, 70.0 and '70' are the same in every table, and so are NET and net."""
    is_whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value)) if is_whole else unicodedata.normalize("NFKC", str(value)).strip().casefold()


def source_of(table: pd.DataFrame) -> str:
    return str(table.attrs.get("source", ""))


def refuse(table: pd.DataFrame, wrong: Any, problem: Callable[[pd.Series], str]) -> None:
    """Raise for the first row that is `wrong`, naming its table and its place."""
    (rows,) = np.nonzero(np.asarray(wrong))
    if rows.size:
        place = f"{'line' if table.index.name == 'line' else 'row'} {table.index[rows[0]]}"
        place += f" (and {rows.size - 1:,} more)" * (rows.size > 1)
        raise InputError(problem(table.astype(object).iloc[rows[0]]), place, source_of(table))


def refuse_repeats(table: pd.DataFrame, columns: Sequence[str]) -> None:
    def problem(row: pd.Series) -> str:
        return f"repeats {', '.join(f'{name} {row[name]}' for name in columns)}; keep one row for each"

    refuse(table, table.duplicated(list(columns)), problem)


def checked(
    table: pd.DataFrame, name: str, full: Sequence[str], gappy: Sequence[str] = (), optional: Sequence[str] = ()
) -> pd.DataFrame:
    """A copy with just these columns. Those in `full` have no gaps; those in `optional` may be absent."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"must be a pandas DataFrame, but is a {type(table).__name__}", source=name)
    source = source_of(table) or name
    if lacking := [column for column in (*full, *gappy) if column not in table]:
        have = ", ".join(map(str, table.columns))
        raise InputError(f"has no column {', '.join(map(repr, lacking))}. Its columns are: {have}.", source=source)
    if table.empty:
        raise InputError("has no rows", source=source)
    table = table[[column for column in dict.fromkeys([*full, *gappy, *optional]) if column in table]].copy()
    if table.columns.has_duplicates:
        raise InputError(f"has the column '{table.columns[table.columns.duplicated()][0]}' twice", source=source)
    table.attrs = {"source": source}
    for column in table.columns:
        table[column] = _numbers(table, column) if column in NUMBERS else labels(table[column])
        if column in full:
            require(table, column)
    return table.astype({"year": int}) if "year" in full else table


def require(table: pd.DataFrame, column: str) -> None:
    refuse(table, table[column].isna(), lambda _: f"{column} is missing; fill it in, or remove the row")


def labels(values: pd.Series) -> pd.Series:
    names = {value: label(value) or None for value in values.dropna().unique()}
    return values.astype(object).map(names).astype(object)


def _numbers(table: pd.DataFrame, column: str) -> pd.Series:
    values = pd.to_numeric(table[column], errors="coerce").astype(float)
    wanted, is_valid = NUMBERS[column]
    wrong = table[column].notna() & ~(np.isfinite(values) & is_valid(values))
    refuse(table, wrong, lambda row: f"{column} is {label(row[column])}, but must be {wanted}; correct it")
    return values
