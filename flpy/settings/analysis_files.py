"""The TOML files of a short-term forecast and of reference points."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from flpy._errors import in_file
from flpy.analysis.projection import Target
from flpy.analysis.reference_points import LongTerm
from flpy.analysis.short_term import ShortTerm
from flpy.components.description import STUDY_FORMAT_VERSION
from flpy.components.protocols import Rule
from flpy.components.signatures import build, parameters_of
from flpy.components.structuring import match_keys
from flpy.formats.sam.runs import is_stored
from flpy.formats.stock_settings import check_version
from flpy.formats.text import read_toml
from flpy.settings.assessment_file import file_structurer, load_fit

ADVICE_KEYS = {"title": str, "rule": Rule, "options": Mapping[str, Target], "targets": Sequence[Target]}
REFERENCE_KEYS = {"title": str}


class Analysis(NamedTuple):
    """The object that a file describes, and the file's other keys."""

    settings: Any
    rest: dict[str, Any]


def load_short_term(path: Path) -> Analysis:
    return _load(path, ShortTerm, ADVICE_KEYS)


def load_long_term(path: Path) -> Analysis:
    return _load(path, LongTerm, REFERENCE_KEYS)


def _load(path: Path, factory: type, others: Mapping[str, Any]) -> Analysis:
    """A fit, an assessment file or a folder stands for a file that names it and sets nothing else."""
    with in_file(path):
        table = None if path.is_dir() or is_stored(path) or path.suffix.lower() == ".nc" else read_toml(path)
        if table is None or "assessment" in map(str.lower, table):
            return Analysis(factory(load_fit(path)), {})
        table = match_keys(table, ["format_version", *others, *parameters_of(factory)], "this kind of file")
        check_version(table.pop("format_version", 1), STUDY_FORMAT_VERSION)
        structurer = file_structurer(path.parent)
        rest = {key: structurer.structure(table.pop(key), hint, key) for key, hint in others.items() if key in table}
        return Analysis(build(factory, structurer.fields(table, factory, "this kind of file")), rest)
