"""What a folder already holds, and whether a run may build on it."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import attrs
import numpy as np
import xarray as xr

from flpy.components.context import Series
from flpy.disk.paths import for_netcdf
from flpy.objects.breakdown import breakdowns_of, with_own_labels
from flpy.objects.results import DIMENSIONS, FORMAT_VERSION, open_lazily
from flpy.runs.fingerprint import Fingerprint, in_words
from flpy.runs.jobs import Job, Records, Work

RESULTS, PERFORMANCE, REPORT = "results.nc", "performance.csv", "report.html"
UNFINISHED, MANIFEST = "flpy-unfinished", "run.json"
CHUNKS_FORMAT_VERSION = 1
AFRESH = "choose another folder, or add --overwrite (in Python, overwrite=True) to start afresh"
# Settings that change no simulated value.
LABELS: tuple[str, ...]
LABELS = ("the name", "the title", "the description", "the weights", "the periods", "the statistics", "the order")
LABELS += ("the objectives",)
_GROW = "add --grow (in Python, grow=True) to run only what is new"


@attrs.frozen
class Identity:
    """What makes one run's values those of another."""

    fingerprint: Fingerprint
    replicates: int

    def as_json(self) -> dict[str, Any]:
        return {"settings": self.fingerprint.settings, "replicates": self.replicates}

    @classmethod
    def from_json(cls, found: Mapping[str, Any]) -> Self | None:
        """None for that of another version of flpy."""
        return cls(Fingerprint(dict(found["settings"])), int(found["replicates"])) if "settings" in found else None

    def changes_since(self, earlier: "Identity") -> list[str]:
        changes = self.fingerprint.changes_since(earlier.fingerprint)
        if set(changes) - set(LABELS):
            changes = [each for each in changes if each != "the order"]
        return changes + ["the replicates"] * (self.replicates != earlier.replicates)

    def obstacles_to_growing(self, earlier: "Identity") -> list[str]:
        """All that has changed, apart from new scenarios, procedures and replicates, and the labels."""
        settings = [name for name in earlier.fingerprint.settings if name not in LABELS]
        changes = self.fingerprint.changes_since(earlier.fingerprint, settings)
        gone = set(settings) - set(self.fingerprint.settings)
        changes = [f"{each} is gone or renamed" if each in gone else each for each in changes]
        return changes + ["fewer replicates"] * (self.replicates < earlier.replicates)


@attrs.frozen
class Stored:
    """Results or chunks in a folder. `obstacle` says why a run may not take them for its own, and the cure.

    `details` are the attributes of the results, or the manifest of the chunks.
    """

    obstacle: str = ""
    cure: str = AFRESH
    details: Mapping[str, Any] = attrs.field(factory=dict)


def stored_results(folder: Path, identity: Identity, grow: bool) -> Stored | None:
    import netCDF4

    if not os.path.lexists(folder / RESULTS):
        return None
    try:
        with for_netcdf(folder / RESULTS, "r") as name, netCDF4.Dataset(name) as file:
            found = {key: file.getncattr(key) for key in file.ncattrs()}
        if found.get("format_version", 0) > FORMAT_VERSION:
            return Stored(f"holds a {RESULTS} of the later format version {found['format_version']}")
        earlier = Identity.from_json(json.loads(found.get("fingerprint", "{}")))
        return _compared(identity, earlier, grow, "holds the results of another study, or of other settings", found)
    except (AttributeError, KeyError, OSError, RuntimeError, TypeError, ValueError):
        return Stored(f"holds a {RESULTS} that is cut short, damaged or unreadable")


def stored_chunks(folder: Path, identity: Identity, grow: bool) -> Stored | None:
    """An unfinished run counts once it has a chunk."""
    manifest = folder / UNFINISHED / MANIFEST
    if not os.path.lexists(manifest) or not any(manifest.parent.glob("*.npz")):
        return None
    try:
        found = json.loads(manifest.read_bytes())
        if found["format_version"] > CHUNKS_FORMAT_VERSION:
            return Stored(f"holds an unfinished run of the later format version {found['format_version']}")
        earlier = Identity.from_json(found["fingerprint"])
        only_labels = earlier is not None and set(identity.changes_since(earlier)) <= set(LABELS)
        return _compared(
            identity, earlier, grow or only_labels, "holds an unfinished run that cannot be continued", found
        )
    except (AttributeError, KeyError, OSError, TypeError, ValueError):
        return Stored(f"holds an unfinished run whose {MANIFEST} is cut short, damaged or unreadable")


def _compared(identity: Identity, earlier: Identity | None, grow: bool, problem: str, details: Any) -> Stored:
    if earlier is None:
        return Stored(problem)
    obstacles = identity.obstacles_to_growing(earlier)
    changes = obstacles if grow else identity.changes_since(earlier)
    if not changes:
        return Stored(details=details)
    return Stored(problem + in_words(changes), AFRESH if obstacles else f"{_GROW}; or {AFRESH}", details)


class FinishedRuns:
    """The results of a smaller study, as chunks of this one."""

    def __init__(self, path: Path, work: Work, sizes: Mapping[tuple[str, str], int]) -> None:
        self._data = data = open_lazily(path)
        self._work = work
        self._warnings = json.loads(data.attrs.get("run_warnings", "{}"))
        runs = [(str(scenario), str(each)) for scenario in data["scenario"].values for each in data["procedure"].values]
        count = data.sizes["replicate"]
        self.jobs = [
            Job(*run, start, min(start + sizes[run], count)) for run in runs for start in range(0, count, sizes[run])
        ]

    def read(self, job: Job) -> Records:
        data = with_own_labels(self._data, job.scenario, job.procedure)
        run = data.sel(scenario=job.scenario, procedure=job.procedure).isel(replicate=slice(job.start, job.stop))
        if "age" in run.dims:
            run = run.sel(age=self._work.pipelines[job.scenario, job.procedure].operating.stock.ages)
        recorded = {str(name): each for name, each in run.data_vars.items() if each.dims[:2] == DIMENSIONS[2:]}
        series = {name: _series(each) for name, each in recorded.items() if each.size}
        return Records(series, [text for text, runs in self._warnings.items() if [job.scenario, job.procedure] in runs])

    def close(self) -> None:
        self._data.close()


def _series(variable: xr.DataArray) -> Series:
    overs = [(each, tuple(map(str, variable[each].values))) for each in breakdowns_of(variable)]
    return Series(np.moveaxis(variable.values, 0, -1), variable.attrs.get("units", ""), "", *overs)
