"""A small table of settings, such as the biology of each sex or the targets of each fleet."""

from collections.abc import Mapping
from typing import Any

import attrs
import pandas as pd

from flpy._errors import InputError


def _as_columns(table: Any) -> dict[str, tuple[Any, ...]]:
    try:
        frame = pd.DataFrame(table.columns if isinstance(table, Table) else table)
    except (TypeError, ValueError):
        raise InputError("must be a data frame, or lists of equal length by the names of the columns") from None
    return {str(name): tuple(frame[name].tolist()) for name in frame}


@attrs.frozen(repr=False)
class Table:
    """Made from a data frame, or from lists by name. In a TOML file, give the path of a CSV file or a workbook.

    A blank is NaN. Unlike a data frame it cannot change, and it is written out in the record of a study.
    """

    columns: Mapping[str, tuple[Any, ...]] = attrs.field(converter=_as_columns)

    def __repr__(self) -> str:
        return f"<Table of {len(self.frame)} rows: {', '.join(self.columns)}>"

    @property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(dict(self.columns))
