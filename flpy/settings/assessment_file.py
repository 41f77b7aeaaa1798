"""What to fit, from a TOML file or from a folder that a plugin claims; and the fit that a study names."""

import json
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from flpy._errors import FitWarning, InputError, in_file, under_key
from flpy.analysis.given_points import GivenPoints
from flpy.components.description import STUDY_FORMAT_VERSION
from flpy.components.protocols import Assessment
from flpy.components.registry import registry
from flpy.components.structuring import Hooks, Structurer
from flpy.disk.paths import user_path
from flpy.formats.checking import announce, checked_stock
from flpy.formats.one_look import one_look
from flpy.formats.reading import chosen_indices, read_indices, read_stock
from flpy.formats.sam import stored_fit
from flpy.formats.sam.places import find_places
from flpy.formats.sam.runs import is_stored, only_fit
from flpy.formats.stock_settings import check_version
from flpy.formats.text import find_path, read_toml
from flpy.objects.fit import Fit
from flpy.objects.index import Index
from flpy.objects.remarks import Remarks
from flpy.objects.sam_configuration import SamConfiguration
from flpy.objects.stock import Stock
from flpy.objects.table import Table
from flpy.objects.tags import Tags
from flpy.settings.data_tables import (
    index_from_table,
    indices_from,
    sam_configuration_from,
    stock_from_table,
    table_from,
    tags_from,
)
from flpy.settings.given_points import given_points
from flpy.storage.fit_file import open_fit
from flpy.storage.recorded_data import recorded_fit

_NEEDED = ("stock", "indices", "assessment")
KEYS = ("format_version", "title", *_NEEDED, "reference_points")
_SAME_LIKELIHOOD = 0.01


class _Task(NamedTuple):
    model: Any
    stock: Stock
    indices: Mapping[str, Index]
    title: str = ""
    notes: Sequence[str] = ()
    points: GivenPoints = GivenPoints()

    def fit(self) -> Fit:
        fit = self.model.fit(self.stock, self.indices)
        fit = attrs.evolve(fit, data=fit.data.assign_attrs(title=self.title or self.stock.name))
        fit = self.points.kept_in(fit)
        return _with_first_notes(fit, self.notes) if self.notes else fit


def _with_first_notes(fit: Fit, notes: Sequence[str]) -> Fit:
    all_notes = [*notes, *json.loads(fit.data.attrs["notes"])]
    return attrs.evolve(fit, data=fit.data.assign_attrs(notes=json.dumps(all_notes)))


def file_structurer(folder: Path, components: Sequence[Any] = ()) -> Structurer:
    """For a TOML file in this folder, which may name data files, fits and other TOML files."""
    hooks: Hooks = {
        Stock: stock_from_table,
        Table: table_from,
        Index: index_from_table,
        SamConfiguration: sam_configuration_from,
        Tags: tags_from,
        Fit: _fit_once,
    }
    return Structurer(folder, components, hooks)


def assess(source: str | os.PathLike[str], *, components: Sequence[Any] = ()) -> Fit:
    """Fit the assessment that a TOML file describes, or the one in a SAM folder or a stored SAM fit."""
    path = user_path(source)
    with in_file(path):
        if path.is_dir():
            return _folder_task(path).fit()
        if is_stored(path):
            return _refit_of_sam(path)
        if path.suffix.lower() == ".nc":
            raise InputError("does not say what to fit; give a TOML file with the stock, indices and assessment")
        return _task(read_toml(path), file_structurer(path.parent, components)).fit()


def _folder_task(folder: Path) -> _Task:
    """That defaults were fitted is said in the title, which heads both the command's output and the report."""
    with one_look():
        task = _Task(registry().claim(folder), read_stock(folder), read_indices(folder))
        places = find_places(folder)
    if places is None or places.configuration is not None:
        return task
    return task._replace(
        title=f"SAM's default settings were fitted to {task.stock.name}, as no configuration was found",
        notes=["SAM's default settings were fitted, as no model.cfg or conf.cfg was found."],
    )


def _refit_of_sam(path: Path) -> Fit:
    """A stored fit has SAM's own likelihood, which shows whether ours is the same model at the same optimum."""
    theirs = only_fit(path)
    model = registry().claim(path)
    stock = checked_stock(stored_fit.stock_in_fit(theirs), settings={"name": path.stem})
    announce([stock], path)
    indices = chosen_indices({"": lambda: stored_fit.indices_in_fit(theirs)}, None)
    fit = _Task(model, stock, indices).fit()
    stored = stored_fit.stored_likelihood(theirs)
    if stored is None or not fit.converged:
        return fit
    if abs(fit.negative_log_likelihood - stored) <= _SAME_LIKELIHOOD:
        return _with_first_notes(fit, [f"The stored SAM fit has the same negative log-likelihood, {stored:.4f}."])
    doubt = (
        f"This is not the fit that {path.name} holds, whose negative log-likelihood is {stored:.4f}, and not "
        f"{fit.negative_log_likelihood:.4f}. SAM found another optimum, or used bounds or options that were not read."
    )
    warnings.warn(doubt, FitWarning, stacklevel=3)
    doubted = attrs.evolve(fit.stock, remarks=fit.stock.remarks + Remarks(warnings=[doubt]))
    return _with_first_notes(attrs.evolve(fit, stock=doubted), [doubt])


def load_fit(path: Path, components: Sequence[Any] = ()) -> Fit:
    """From a stored fit, an assessment file or a folder."""
    return (open_fit if path.suffix.lower() == ".nc" else assess)(path, components=components)


def _task(table: Any, structurer: Structurer) -> _Task:
    table = structurer.match_keys(table, KEYS, "an assessment file")
    check_version(table.get("format_version", 1), STUDY_FORMAT_VERSION)
    for key in _NEEDED:
        if key not in table:
            raise InputError("is missing; a fit needs a stock, its indices, and the type of assessment", key)
    model = structurer.structure(table["assessment"], Assessment, "assessment")
    if not callable(getattr(model, "fit", None)):
        fitting = [entry.name for entry in registry().of_kind("assessment") if hasattr(entry.value, "simulate")]
        raise InputError(f"does not fit data. The choices are: {', '.join(fitting)}.", "assessment.type")
    with under_key("indices"):
        indices = indices_from(table["indices"], structurer)
    title = structurer.structure(table.get("title", ""), str, "title")
    points = given_points(table.get("reference_points", {}), structurer)
    return _Task(model, structurer.structure(table["stock"], Stock, "stock"), indices, title, points=points)


def _fit_once(value: Any, structurer: Structurer) -> Fit:
    """A fit that a file names twice is made once."""
    if (key := repr(value)) not in structurer.made:
        structurer.made[key] = _fit_from_table(value, structurer)
    return structurer.made[key]


def _fit_from_table(value: Any, structurer: Structurer) -> Fit:
    """The path of a stored fit, an assessment file or a folder; such a file's tables; or the record of a fit."""
    if isinstance(value, str):
        fit = load_fit(find_path(structurer.folder, value), structurer.supplied)
    elif isinstance(value, Mapping) and "estimates" in value:
        fit = recorded_fit(value, structurer)
    else:
        fit = _task(value, structurer).fit()
    fit.check_converged()
    return fit
