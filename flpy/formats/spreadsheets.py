"""Tables of results as CSV files that are safe to open in a spreadsheet."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from flpy._errors import InputError
from flpy.formats.formulas import as_written, harmless
from flpy.formats.writing import for_spreadsheets

_NAMES = ("without", "parameter")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    # With this line end, a carriage return within a name is quoted on every system, and so cannot begin a row.
    text = table.apply(_harmless_column).rename(columns=harmless).to_csv(index=False, lineterminator="\r\n")
    path.write_bytes(for_spreadsheets(text))


def _harmless_column(column: pd.Series) -> pd.Series:
    return column if pd.api.types.is_numeric_dtype(column) else column.map(harmless)


def read_csv(path: Path, columns: Sequence[str], texts: Sequence[str] = _NAMES) -> pd.DataFrame:
    """These columns of a table that `write_csv` wrote. Those among the `texts` hold names, and the rest numbers."""
    names = {each: as_written for each in columns if each in texts}
    blanks = {each: [""] for each in columns if each not in names}
    try:
        table = pd.read_csv(
            path, converters=names, keep_default_na=False, na_values=blanks, float_precision="round_trip"
        )
        table = table[list(columns)]
        table.drop(columns=list(names)).astype(float)
    except (OSError, ValueError, KeyError):
        raise InputError("is not as flpy wrote it; remove it, or make it again", source=str(path)) from None
    return table
