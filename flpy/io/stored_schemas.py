"""JSON Schemas of our netCDF files. Each describes what xarray's `Dataset.to_dict(data=False)` gives for one."""

from collections.abc import Mapping, Sequence
from typing import Any

from flpy.io import netcdf
from flpy.io.settings import DATA_FORMAT_VERSION, SETTING_COLUMNS
from flpy.objects import results
from flpy.objects.variables import LONG_NAMES, STOCK_UNITS, TOTALS
from flpy.pipeline.recording import VARIABLES

Schema = dict[str, Any]


def _object(properties: Mapping[str, Any], required: Sequence[str] = ()) -> Schema:
    return {"type": "object", "properties": dict(properties), "required": list(required)}


def _variable(description: str, units: str, *dims: Sequence[str]) -> Schema:
    attributes = _object({"units": {"const": units}}, ["units"]) if units else _object({})
    return {"description": description} | _object(
        {"dims": {"enum": [list(each) for each in dims]}, "attrs": attributes}
    )


def _file(title: str, version: int, attributes: Schema, variables: Schema, required: Sequence[str] = ()) -> Schema:
    header = _object(
        {"format": {"const": title}, "format_version": {"const": version}, **attributes}, ["format", "format_version"]
    )
    body = _object({"attrs": header, "data_vars": _object(variables, required)}, ["attrs", "data_vars"])
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": title, **body}


def _stock() -> Schema:
    variables = {}
    for name, units in STOCK_UNITS.items():
        dims = ["year"] if name in TOTALS else ["year", "age"]
        variables[name] = _variable(LONG_NAMES[name], netcdf.CF_UNITS[units], dims, [*dims, "replicate"])
    attributes = {name: {"type": "number"} for name in SETTING_COLUMNS[1:]} | {"title": {"type": "string"}}
    count = {"type": "integer", "description": "The indices are the groups index_1, index_2 and so on; see $defs"}
    details = {"title": {"type": "string"}, "plus_group": {"enum": [0, 1]}, "timing": {"type": "array"}}
    shapes = [["year", *age, *replicate] for age in ([], ["age"]) for replicate in ([], ["replicate"])]
    values = _object({"index": _variable("index of abundance", "1", *shapes)}, ["index"])
    index = _object({"attrs": _object(details, ["title", "plus_group"]), "data_vars": values})
    return _file(netcdf.FORMAT, DATA_FORMAT_VERSION, attributes | {"index_count": count}, variables) | {
        "$defs": {"index": index}
    }


def _results() -> Schema:
    variables = {
        name: _variable(text, units, results.DIMENSIONS[: 3 if name == "blim" else 4])
        for name, (units, text) in VARIABLES.items()
    }
    attributes: Schema = {
        "study": {"type": "string", "description": "The resolved study with its input data, as JSON"},
        "versions": {"type": "string", "description": "The version of each package, as JSON"},
        "seed": {"type": "integer"},
    }
    return _file("flpy results", results.FORMAT_VERSION, attributes, variables, results.REQUIRED)


def stored_schemas() -> dict[str, Schema]:
    return {"stock": _stock(), "results": _results()}
