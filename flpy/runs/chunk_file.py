"""One finished chunk on disk: NumPy arrays in a zip file, whose checksums show any damage."""

import io
import json
import zipfile
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from flpy.components.context import Series
from flpy.dynamics import Array
from flpy.runs.jobs import Job, Records


class DamagedChunk(Exception):
    """The message says what is wrong with the file."""


def write_chunk(path: Path, run: str, job: Job, records: Records) -> None:
    """The file appears whole, or not at all. `run` is the name that the run has given itself."""
    variables = {name: [each.units, each.stage, each.over] for name, each in records.items()}
    header = json.dumps({"run": run, "job": attrs.astuple(job), "variables": variables, "warnings": records.warnings})
    partial = path.with_suffix(".part")
    try:
        with partial.open("wb") as file:
            np.savez(file, np.array(header), *(each.values for each in records.values()))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def read_chunk(path: Path, run: str) -> tuple[Job, Records]:
    try:
        with zipfile.ZipFile(path) as file:
            header = json.loads(_array(file, 0).item())
            variables = enumerate(header["variables"].items(), 1)
            series = {name: _series(_array(file, number), *rest) for number, (name, rest) in variables}
        job = Job(*header["job"])
        is_whole = all(each.values.shape[-1] == job.size for each in series.values())
    except Exception:  # A damaged file can make a parser raise anything.
        is_whole = False
    if not is_whole:
        raise DamagedChunk("is cut short or damaged")
    if header["run"] != run:
        raise DamagedChunk("belongs to another run")
    return job, Records(series, header["warnings"])


def _series(values: Array, units: str, stage: str, over: Any = None) -> Series:
    return Series(values, units, stage, (over[0], tuple(over[1])) if over else None)


def _array(file: zipfile.ZipFile, number: int) -> Array:
    """It is read whole, so that its checksum is tested before any of it is parsed."""
    return np.load(io.BytesIO(file.read(f"arr_{number}.npy")), allow_pickle=False)
