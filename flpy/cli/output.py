"""The folder that a run writes to. Nothing in it changes until all the new files are whole."""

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
    text = table.map(harmless).rename(columns=harmless).to_csv(index=False, lineterminator="\r\n")
    path.write_bytes(for_spreadsheets(text))


def read_csv(path: Path, columns: Sequence[str]) -> pd.DataFrame:
    """These columns of a table that `write_csv` wrote."""
    names = {each: as_written for each in columns if each in _NAMES}
    blanks = {each: [""] for each in columns if each not in names}
    try:
        table = pd.read_csv(path, converters=names, keep_default_na=False, na_values=blanks)
        table = table[list(columns)]
        table.drop(columns=list(names)).astype(float)
    except (OSError, ValueError, KeyError):
        raise InputError("is not as flpy wrote it; remove it, or make it again", source=str(path)) from None
    return table
