"""One finished chunk on disk: NumPy arrays in a zip file, whose checksums show any damage."""

import json
import zipfile
from pathlib import Path

import attrs
import numpy as np

from flpy.components.context import Series
from flpy.runs.jobs import Job, Records


class DamagedChunk(Exception):
    """The message says what is wrong with the file."""


def write_chunk(path: Path, run: str, job: Job, records: Records) -> None:
    """The file appears whole, or not at all. `run` is the digest of the run's fingerprint."""
    variables = {name: [each.units, each.stage] for name, each in records.items()}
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
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            header = json.loads(arrays["arr_0"].item())
            if header["run"] != run:
                raise DamagedChunk("belongs to another run")
            variables = enumerate(header["variables"].items(), 1)
            series = {name: Series(arrays[f"arr_{n}"], *rest) for n, (name, rest) in variables}
            return Job(*header["job"]), Records(series, header["warnings"])
    except (OSError, EOFError, KeyError, TypeError, ValueError, NotImplementedError, zipfile.BadZipFile):
        raise DamagedChunk("is cut short or damaged") from None
