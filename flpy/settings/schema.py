"""The JSON Schemas of our TOML files, generated from the registered components.

Write them with `python -m flpy.settings.schema schemas`.
"""

import inspect
import json
import sys
import types
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import xarray as xr

from flpy.analysis.index_advice import IndexAdvice
from flpy.analysis.reference_points import LongTerm
from flpy.analysis.short_term import ShortTerm
from flpy.components.description import STUDY_FORMAT_VERSION
from flpy.components.kinds import KIND_OF_PROTOCOL, KINDS, STAGES, kind_of
from flpy.components.protocols import Assessment
from flpy.components.registry import Entry, registry
from flpy.components.signatures import REQUIRED, Parameter, parameters_of
from flpy.components.structuring import is_mapping, is_sequence, is_union
from flpy.loop.pipeline import Pipeline
from flpy.objects.fit import Fit
from flpy.objects.index import INDEX_VARIABLES, Index
from flpy.objects.parameters import BOUNDS
from flpy.objects.sam_configuration import SamConfiguration
from flpy.objects.stock import Stock
from flpy.objects.table import Table
from flpy.objects.tags import Tags
from flpy.objects.variables import STOCK_UNITS, YEARLY_UNITS
from flpy.runs.study import Study
from flpy.settings.analysis_files import ADVICE_KEYS, REFERENCE_KEYS
from flpy.settings.study_file import AXES, SETTINGS
from flpy.storage.recorded_data import LABELS
from flpy.storage.stored_schemas import stored_schemas

Schema = dict[str, Any]
_PLAIN = {bool: "boolean", int: "integer", float: "number", str: "string"}
_NUMBERS = {"anyOf": [{"type": "number"}, {"type": "array", "items": {"$ref": "#/$defs/numbers"}}]}
_LABELS = {"type": "array", "items": {"type": ["integer", "string"]}}
_PATHS = {"type": ["string", "array"], "items": {"type": "string"}}


def study_schema() -> Schema:
    """It covers the components of flpy's own distribution, so that it is the same on every machine."""
    settings = {name: each for name, each in parameters_of(Study).items() if name in SETTINGS}
    schema = _table({**settings, **parameters_of(Pipeline)})
    changes = {"type": "object", "description": "Changes to the pipeline. Those under 'grid' are lists of values."}
    schema["properties"] |= {axis: {"type": "object", "additionalProperties": changes} for axis in AXES}
    schema["properties"]["format_version"] = {"const": STUDY_FORMAT_VERSION}
    schema["properties"]["extends"] = {"type": "string", "description": "A study whose pipeline this one changes"}
    whole = {"required": schema.pop("required"), "properties": {s: schema["properties"][s] for s in STAGES}}
    schema["properties"] |= {stage: {} for stage in STAGES}
    schema |= {"if": {"not": {"required": ["extends"]}}, "then": whole}
    labelled = {"type": "object", "properties": {"values": {"$ref": "#/$defs/numbers"}}, "required": ["values"]}
    definitions = {
        "numbers": _NUMBERS,
        "labelled": labelled | {"additionalProperties": _LABELS},
        "stock": {"anyOf": [_PATHS, _data_table(Stock, list(STOCK_UNITS | YEARLY_UNITS))]},
        "index": {"anyOf": [{"type": "string"}, _data_table(Index, ["index", *INDEX_VARIABLES])]},
        **{kind: _kind(kind) for kind in KINDS},
        "fit": {"anyOf": [{"type": "string"}, _assessment_file()]},
        "advice": _file(ShortTerm, ADVICE_KEYS),
        "index_advice": _file(IndexAdvice, {"title": str, "indices": str | dict[str, Index], "lengths": str}),
        "refpoints": _file(LongTerm, REFERENCE_KEYS),
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "flpy study",
        **schema,
        "$defs": definitions,
    }


def _assessment_file() -> Schema:
    keys = {"stock": Stock, "indices": str | dict[str, Index], "assessment": Assessment}
    return _file(None, {"title": str, **keys, "reference_points": ADVICE_KEYS["reference_points"]}) | {
        "required": list(keys)
    }


def _file(factory: type | None, others: Mapping[str, Any]) -> Schema:
    schema = _table({} if factory is None else parameters_of(factory))
    schema["properties"] |= {key: _value(hint) for key, hint in others.items()}
    schema["properties"]["format_version"] = {"const": STUDY_FORMAT_VERSION}
    return schema


def _kind(kind: str) -> Schema:
    entries = [entry for entry in registry().of_kind(kind) if entry.package == "flpy-mse"]
    names = [entry.name for entry in entries]
    third_party = {
        "type": "object",
        "properties": {"type": {"type": "string", "not": {"enum": names}}},
        "required": ["type"],
    }
    return {"anyOf": [*map(_component, entries), {"type": "string"}, third_party]}


def _component(entry: Entry) -> Schema:
    schema = _table(parameters_of(entry.value))
    schema["properties"] = {"type": {"const": entry.name}, **schema["properties"]}
    summary = (inspect.getdoc(entry.value) or "").partition("\n")[0]
    return {"description": summary, **schema, "required": ["type", *schema["required"]]}


def _data_table(cls: type, variables: list[str]) -> Schema:
    schema = _table({name: each for name, each in parameters_of(cls).items() if name != "data"})
    texts = {"type": "object", "additionalProperties": {"type": "string"}}
    schema["properties"] |= {"path": _PATHS, "columns": texts} | (
        {"units": texts} if cls is Stock else {"timing": _NUMBERS}
    )
    schema["properties"] |= dict.fromkeys(LABELS, _LABELS) | {name: {"$ref": "#/$defs/numbers"} for name in variables}
    return schema


def _table(parameters: dict[str, Parameter]) -> Schema:
    return {
        "type": "object",
        "properties": {name: _parameter(each) for name, each in parameters.items()},
        "required": [name for name, each in parameters.items() if each.default is REQUIRED],
        "additionalProperties": False,
    }


def _parameter(parameter: Parameter) -> Schema:
    meta = parameter.metadata
    schema = _value(parameter.type) | {
        BOUNDS[name].schema_keyword: bound for name, bound in meta.get("bounds", {}).items()
    }
    if meta.get("choices"):
        schema["enum"] = list(meta["choices"])
    if description := ", in ".join(filter(None, [meta.get("doc"), meta.get("doc") and meta.get("units")])):
        schema["description"] = description
    if type(parameter.default) in _PLAIN:
        schema["default"] = parameter.default
    return schema


def _value(hint: Any) -> Schema:
    arguments = typing.get_args(hint)
    if hint in _PLAIN:
        return {"type": _PLAIN[hint]}
    if hint is types.NoneType:
        return {"const": False}
    if name := {xr.DataArray: "labelled", Stock: "stock", Index: "index", Fit: "fit", **KIND_OF_PROTOCOL}.get(hint):
        return {"$ref": f"#/$defs/{name}"}
    if hint in (SamConfiguration, Tags):
        return {"type": ["string", "object"]}
    if hint is Table:
        return {"type": ["string", "object"]}
    if is_union(hint):
        return {"anyOf": [_value(option) for option in arguments]}
    if is_mapping(hint):
        return {"type": "object", "additionalProperties": _value(arguments[1])}
    if is_sequence(hint):
        is_fixed = typing.get_origin(hint) is tuple and arguments[-1] is not ...
        length = {"minItems": len(arguments), "maxItems": len(arguments)} if is_fixed else {}
        return {"type": "array", "items": _value(arguments[0]), **length}
    if isinstance(hint, type) and (kind := kind_of(hint)):
        return {"anyOf": [{"$ref": f"#/$defs/{kind}"}, _table(parameters_of(hint))]}
    return _nested_table(hint) if attrs.has(hint) else {}


def _nested_table(cls: type) -> Schema:
    """A table may hold a list of its own kind, as a condition does. The keys of those are left to the reader."""
    parameters = parameters_of(cls)
    own_kind = [name for name, each in parameters.items() if cls in typing.get_args(each.type)]
    return _table(parameters | {name: attrs.evolve(parameters[name], type=list[Any]) for name in own_kind})


def schema_files() -> dict[str, str]:
    """Those of the other TOML files point into the study's, which has the components."""
    others = {"assessment": "fit", "advice": "advice", "index-advice": "index_advice", "refpoints": "refpoints"}
    pointers = {
        name: {"title": f"flpy {name}", "$ref": f"study.schema.json#/$defs/{key}"} for name, key in others.items()
    }
    schemas = {"study": study_schema(), **pointers, **stored_schemas()}
    return {
        f"{name}.schema.json": json.dumps(each, indent=1, ensure_ascii=False) + "\n" for name, each in schemas.items()
    }


if __name__ == "__main__":
    for name, text in schema_files().items():
        Path(sys.argv[1], name).write_text(text, encoding="utf-8")
