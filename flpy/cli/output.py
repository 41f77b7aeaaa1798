"""The folder that a run writes to. Nothing in it changes until all the new files are whole."""

import itertools
import re
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from flpy._errors import InputError
from flpy.formats.formulas import as_written, harmless
from flpy.formats.writing import for_spreadsheets
from flpy.runs.fingerprint import Fingerprint
from flpy.runs.folder import RESULTS as RESULTS
from flpy.runs.folder import stored_chunks, stored_results

_NAMES = ("without", "parameter")


def choose_folder(name: str, fingerprint: Fingerprint, overwrite: bool, notify: Callable[[str], None]) -> Path:
    """The folder under flpy-results that this study has begun or finished in; or else the first that is free."""
    stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:80] or "study"
    first, numbered = Path("flpy-results", stem), re.compile(rf"{re.escape(stem)}-\d+")
    others = sorted(each for each in first.parent.glob(f"{stem}-*") if numbered.fullmatch(each.name))
    obstacles = {}
    for folder in (first, *others):
        if found := [each for look in (stored_chunks, stored_results) if (each := look(folder, fingerprint))]:
            obstacles[folder] = next((each.obstacle for each in found if each.obstacle), "")
            if not obstacles[folder]:
                return folder
    if overwrite or first not in obstacles:
        return first
    folders = (first.with_name(f"{stem}-{number}") for number in itertools.count(2))
    free = next(folder for folder in folders if folder not in obstacles)
    latest = max(obstacles, key=lambda folder: folder.stat().st_mtime)
    notify(f"{latest} {obstacles[latest]}, so this run goes to {free}.")
    return free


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
