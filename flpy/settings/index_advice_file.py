"""The TOML file of advice from a catch by year, indices and lengths."""

from pathlib import Path
from typing import Any

from flpy._errors import in_file, under_key
from flpy.analysis.index_advice import IndexAdvice
from flpy.components.description import STUDY_FORMAT_VERSION
from flpy.components.signatures import build, parameters_of
from flpy.components.structuring import match_keys
from flpy.formats.lengths import read_lengths
from flpy.formats.stock_settings import check_version
from flpy.formats.text import find_path, read_toml
from flpy.settings.assessment_file import file_structurer
from flpy.settings.data_tables import indices_from

_OWNER = "advice from a catch by year"


def is_index_advice(path: Path) -> bool:
    """Its mark is the key `catch`."""
    with in_file(path):
        return path.suffix.lower() == ".toml" and path.is_file() and "catch" in map(str.lower, read_toml(path))


def load_index_advice(path: Path) -> tuple[IndexAdvice, str | None]:
    """The settings, and any title."""
    with in_file(path):
        table = match_keys(read_toml(path), ["format_version", "title", *parameters_of(IndexAdvice)], _OWNER)
        check_version(table.pop("format_version", 1), STUDY_FORMAT_VERSION)
        structurer = file_structurer(path.parent)
        title = structurer.structure(table.pop("title", None), str | None, "title")
        data: dict[str, Any] = {}
        if "indices" in table:
            with under_key("indices"):
                data["indices"] = indices_from(table.pop("indices"), structurer)
        if "lengths" in table:
            with under_key("lengths"):
                data["lengths"] = read_lengths(find_path(path.parent, structurer.structure(table.pop("lengths"), str)))
        return build(IndexAdvice, structurer.fields(table, IndexAdvice, _OWNER) | data), title
