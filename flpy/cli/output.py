"""The folder that a run writes to. Nothing in it changes until all the new files are whole."""

import itertools
import re
from pathlib import Path

import pandas as pd

from flpy._errors import InputError
from flpy.io.results_file import open_results_data
from flpy.io.staging import staging as staging
from flpy.pipeline.study import Study

RESULTS = "results.nc"


def choose_folder(study: Study, out: Path | None, overwrite: bool) -> Path:
    """`out`, if it is free for this study; or else a folder of the study's own under flpy-results."""
    if out is not None:
        if not overwrite and _holds_another(out, study):
            cure = "choose another --out, or add --overwrite to replace them"
            raise InputError(f"holds the results of another study, or of other settings; {cure}", source=str(out))
        return out
    stem = re.sub(r"[^\w-]+", "-", study.name).strip("-")[:80] or "study"
    folders = (Path("flpy-results", stem if number == 1 else f"{stem}-{number}") for number in itertools.count(1))
    return next(folder for folder in folders if overwrite or not _holds_another(folder, study))


def _holds_another(folder: Path, study: Study) -> bool:
    try:
        with open_results_data(folder / RESULTS) as data:
            return bool(data.attrs["study"] != study._as_json())
    except InputError:
        return (folder / RESULTS).exists()
    except OSError:
        return False  # Writing will say why.


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""

    def harmless(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell

    table.map(harmless).to_csv(path, index=False)
