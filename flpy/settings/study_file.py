"""Study files: TOML, checked as a whole and turned into a `Study`."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from flpy._errors import InputError, in_file, under_key
from flpy.components.description import STUDY_FORMAT_VERSION
from flpy.components.registry import registry
from flpy.components.signatures import build, parameters_of
from flpy.components.structuring import Structurer, match_keys
from flpy.disk.paths import user_path
from flpy.formats.stock_settings import check_version
from flpy.formats.text import find_path, read_toml
from flpy.loop.pipeline import Pipeline
from flpy.runs.study import Study
from flpy.settings.assessment_file import file_structurer
from flpy.settings.patterns import weights_by_scenario
from flpy.settings.variations import check_runs, structure_changes, structure_recorded, structure_variations
from flpy.storage.results_file import open_results_data

AXES = ("scenarios", "procedures")
SETTINGS = [name for name in parameters_of(Study) if name not in ("pipeline", *AXES)]


def load_study(study: str | os.PathLike[str], *, components: Sequence[Any] = ()) -> Study:
    """A study from a TOML file, from a built-in name, or from the record in a results file.

    `components` are classes, functions or objects that the study names and no plugin offers. No code is ever run
    from the file itself.
    """
    return _load(study, components, ())


def _load(study: str | os.PathLike[str], components: Sequence[Any], chain: tuple[Path, ...]) -> Study:
    """`chain` are the files that extend this one, the nearest last."""
    path = locate(study, chain[-1].parent if chain else Path())
    with in_file(path):
        if any(path.resolve() == each.resolve() for each in chain) or len(chain) > 20:
            raise InputError("extends itself, or is one of a chain of over 20 studies; break the chain")
        if path.suffix.lower() == ".nc":
            with open_results_data(path) as data:
                table = json.loads(data.attrs["study"])
        else:
            table = read_toml(path)
        return _structure(table, file_structurer(path.parent, components), (*chain, path))


def locate(study: str | os.PathLike[str], folder: Path) -> Path:
    """A path within the folder; a bare name that is no file is that of a built-in study."""
    path = find_path(folder, str(user_path(study) if str(study).startswith("~") else study))
    if path.is_file() or path.suffix or len(Path(study).parts) > 1:
        return path
    try:
        return Path(registry().find("study", str(study)).value)
    except InputError as error:
        raise InputError(f"there is no file '{study}', and {error.problem}") from None


def _structure(table: Mapping[str, Any], structurer: Structurer, chain: tuple[Path, ...]) -> Study:
    path = chain[-1]
    check_version(table.get("format_version", 1), STUDY_FORMAT_VERSION)
    table = match_keys(table, ["format_version", "extends", *SETTINGS, *parameters_of(Pipeline), *AXES], "a study")
    check_runs(*(table.get(axis) for axis in AXES), key=" and ".join(filter(table.get, AXES)))
    parts = {name: value for name, value in table.items() if name in parameters_of(Pipeline)}
    if "extends" in table:
        with under_key("extends"):
            base = _load(structurer.structure(table["extends"], str), structurer.supplied, chain).pipeline
        pipeline = base.replace(structure_changes(parts, base, structurer))
    else:
        pipeline = build(Pipeline, structurer.fields(parts, Pipeline, "a study"))
    settings = structurer.fields({name: table[name] for name in SETTINGS if name in table}, Study, "a study")
    for axis in AXES:
        with under_key(axis):
            structure = structure_recorded if path.suffix.lower() == ".nc" else structure_variations
            settings[axis] = structure(table.get(axis, {}), pipeline, structurer)
    settings["weights"] = weights_by_scenario(settings.get("weights", {}), settings["scenarios"])
    settings.setdefault("name", path.stem)
    return Study(pipeline, **settings)
