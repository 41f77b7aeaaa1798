"""A small table of settings, such as the biology of each sex or the targets of each fleet."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy._errors import InputError


def _as_columns(table: Any) -> dict[str, tuple[Any, ...]]:
    try:
        frame = pd.DataFrame(table.columns if isinstance(table, Table) else table)
    except (TypeError, ValueError):
        raise InputError("must be a data frame, or lists of equal length by the names of the columns") from None
    names = [str(name) for name in frame]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"has the column '{twice[0]}' twice; remove one")
    return {str(name): tuple(_cell(each, str(name)) for each in column.tolist()) for name, column in frame.items()}


def _cell(value: Any, column: str) -> Any:
    """All blanks are the one object, so that equal tables compare as equal."""
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return math.nan
    if not isinstance(value, str | int | float):
        raise InputError(f"must hold numbers or text, but holds a {type(value).__name__}", column)
    return value


@attrs.frozen(repr=False)
class Table:
    """Made from a data frame, from lists by name, or by `read_table`. In a TOML file, give the path of its file.

    A blank is NaN. Unlike a data frame it cannot change, and it is written out in the record of a study.
    """

    columns: Mapping[str, tuple[Any, ...]] = attrs.field(converter=_as_columns)

    def __repr__(self) -> str:
        return f"<Table of {len(self.frame)} rows: {', '.join(self.columns)}>"

    @property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(dict(self.columns))
