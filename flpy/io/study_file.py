"""Study files: TOML, checked as a whole and turned into a `Study`."""

import json
import os
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from flpy._errors import InputError, in_file, under_key
from flpy.io.results_file import check_version, open_results_data
from flpy.io.structuring import Structurer, match_keys
from flpy.io.text import read_text
from flpy.io.variations import structure_recorded, structure_variations
from flpy.pipeline.description import STUDY_FORMAT_VERSION
from flpy.pipeline.pipeline import Pipeline
from flpy.pipeline.registry import registry
from flpy.pipeline.signatures import build, parameters_of
from flpy.pipeline.study import Study

AXES = ("scenarios", "procedures")
SETTINGS = [name for name in parameters_of(Study) if name not in ("pipeline", *AXES)]


def load_study(study: str | os.PathLike[str], *, components: Sequence[Any] = ()) -> Study:
    """A study from a TOML file, from a built-in name, or from the record in a results file.

    `components` are classes, functions or objects that the study names and no plugin offers. No code is ever run
    from the file itself.
    """
    path = locate(study)
    with in_file(path):
        if path.suffix.lower() == ".nc":
            with open_results_data(path) as data:
                table = json.loads(data.attrs["study"])
            return _structure(table, path, Structurer(path.parent, components), recorded=True)
        try:
            table = tomllib.loads(read_text(path))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"is not valid TOML: {error}") from None
        return _structure(table, path, Structurer(path.parent, components), recorded=False)


def locate(study: str | os.PathLike[str]) -> Path:
    """A path as it is; a bare name that is no file is that of a built-in study."""
    path = Path(study)
    if path.is_file() or path.suffix or len(path.parts) > 1:
        return path
    try:
        return Path(registry().find("study", str(study)).value)
    except InputError as error:
        raise InputError(f"there is no file '{study}', and {error.problem}") from None


def _structure(table: Mapping[str, Any], path: Path, structurer: Structurer, recorded: bool) -> Study:
    check_version(table.get("format_version", STUDY_FORMAT_VERSION), STUDY_FORMAT_VERSION)
    table = match_keys(table, ["format_version", *SETTINGS, *parameters_of(Pipeline), *AXES], "a study")
    parts = {name: value for name, value in table.items() if name in parameters_of(Pipeline)}
    pipeline = build(Pipeline, structurer.fields(parts, Pipeline, "a study"))
    settings = structurer.fields({name: table[name] for name in SETTINGS if name in table}, Study, "a study")
    for axis in AXES:
        with under_key(axis):
            structure = structure_recorded if recorded else structure_variations
            settings[axis] = structure(table.get(axis, {}), pipeline, structurer)
    settings.setdefault("name", path.stem)
    return Study(pipeline, **settings)
