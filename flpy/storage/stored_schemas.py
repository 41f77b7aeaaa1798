"""JSON Schemas of our netCDF files. Each describes what xarray's `Dataset.to_dict(data=False)` gives for one."""

from collections.abc import Mapping, Sequence
from typing import Any

from flpy.formats import netcdf
from flpy.formats.stock_settings import DATA_FORMAT_VERSION, SETTING_COLUMNS, YEARLY_FORMAT_VERSION
from flpy.loop.recording import VARIABLES
from flpy.loop.true_points import TRUE_POINTS
from flpy.objects import results
from flpy.objects.breakdown import BREAKDOWNS, breakdown_in
from flpy.objects.fit import FIT_FORMAT_VERSION
from flpy.objects.stock_parts import EXTRA_LONG_NAMES, PART_UNITS, dimensions_of
from flpy.objects.variables import LONG_NAMES, STOCK_UNITS, TOTALS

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
    attributes: Schema = {name: {"type": "number"} for name in SETTING_COLUMNS[1:]} | {"title": {"type": "string"}}
    count = {"type": "integer", "description": "The indices are the groups index_1, index_2 and so on; see $defs"}
    details = {"title": {"type": "string"}, "plus_group": {"enum": [0, 1]}, "timing": {"type": "array"}}
    shapes = [["year", *age, *replicate] for age in ([], ["age"]) for replicate in ([], ["replicate"])]
    values = _object({"index": _variable("index of abundance", "1", *shapes)}, ["index"])
    index = _object({"attrs": _object(details, ["title", "plus_group"]), "data_vars": values})
    attributes |= {"index_count": count, "format_version": {"enum": list(range(1, YEARLY_FORMAT_VERSION + 1))}}
    attributes["attributes_of_parts"] = {"type": "string", "description": "What else a model's file held, as JSON"}
    by_version = {
        "if": _object({"attrs": _object({"format_version": {"const": DATA_FORMAT_VERSION}})}),
        "then": _object({"data_vars": _object(variables)}),
    }
    any_version = {name: _of_parts(name) for name in PART_UNITS}
    return _file(netcdf.FORMAT, DATA_FORMAT_VERSION, attributes, any_version) | by_version | {"$defs": {"index": index}}


def _of_parts(name: str) -> Schema:
    variable = _variable((LONG_NAMES | EXTRA_LONG_NAMES)[name], netcdf.CF_UNITS[PART_UNITS[name]])
    variable["properties"]["dims"] = {"type": "array", "items": {"enum": list(dimensions_of(name))}}
    return variable


def _dimensions_of(name: str) -> Sequence[str]:
    if breakdown := breakdown_in(name):
        return (*results.DIMENSIONS, breakdown)
    return results.DIMENSIONS[: 3 if name == "blim" else 4]


def _results() -> Schema:
    known = VARIABLES | TRUE_POINTS
    variables = {name: _variable(text, units, _dimensions_of(name)) for name, (units, text) in known.items()}
    attributes: Schema = {
        "format_version": {"enum": [1, 2], "description": "2 with the dimension fleet or area, and else 1"},
        "study": {"type": "string", "description": "The resolved study with its input data, as JSON"},
        "versions": {"type": "string", "description": "The version of each package, as JSON"},
        "seed": {"type": "integer"},
        "weights": {"type": "string", "description": "The weight of each scenario, if they have any, as JSON"},
        "notes": {"type": "string", "description": "What the components have to say, and the warnings, as JSON"},
        "warnings": {"type": "string", "description": "The notes that put the numbers in doubt, as JSON"},
        "history": {"type": "string", "description": "Each scenario's past recruitment and SSB, as JSON"},
        "fingerprint": {"type": "string", "description": "Hashes of the study, by which a run knows its own results"},
        "run_warnings": {"type": "string", "description": "The runs in which components gave each warning, as JSON"},
        "lacking": {"type": "string", "description": "The runs that lack each fleet or area, if any do, as JSON"},
        "failures": {"type": "string", "description": "Why each procedure that is left out failed, as JSON"},
    }
    has_breakdown = _object({"dims": {"anyOf": [{"required": [each]} for each in BREAKDOWNS]}}, ["dims"])
    versions = {"if": has_breakdown, "then": _object({"attrs": _object({"format_version": {"const": 2}})})}
    return _file("flpy results", results.FORMAT_VERSION, attributes, variables, results.REQUIRED) | versions


def _fit() -> Schema:
    units = {"recruitment": "thousands", "ssb": "t", "fbar": "per year"}
    ends = {"": "Estimate", "_low": "Lower end of the 95% interval", "_high": "Upper end of the 95% interval"}
    variables = {
        name + end: _variable(text, unit, ["year"]) for name, unit in units.items() for end, text in ends.items()
    }
    by_parameter = {
        **{f"estimate{end}": f"{text}, on the natural scale" for end, text in ends.items()},
        "scale": "The working scale: linear, log or correlation",
        "working": "Estimate on the working scale, which is that of the next four and of the matrices",
        "standard_error": "Missing if fixed, binding or undetermined",
        "lower": "Lower bound",
        "upper": "Upper bound",
        "gradient": "Of the negative log-likelihood",
        "fixed": "It was held",
        "binding": "A bound holds it back",
        "undetermined": "The data do not determine it",
    }
    variables |= {name: _variable(text, "", ["parameter"]) for name, text in by_parameter.items()}
    variables |= {
        "curvature": _variable("The optimiser's Hessian", "", ["parameter", "other_parameter"]),
        "covariance": _variable("Of the estimates", "", ["parameter", "other_parameter"]),
        "numbers_sd": _variable("Of the process error in log N", "", ["age"]),
        "f_step_covariance": _variable("Of the yearly steps in log F", "", ["age", "other_age"]),
    }
    attributes: Schema = {
        "format_version": {"enum": list(range(1, YEARLY_FORMAT_VERSION + 1))},
        "model": {"type": "string", "description": "The model's type and settings, as JSON"},
        "converged": {"enum": [0, 1]},
        "negative_log_likelihood": {"type": "number"},
        "notes": {"type": "string", "description": "What was assumed or left out, as JSON"},
        "index_count": {"type": "integer", "description": "The groups stock, index_1 and so on are as in a stock file"},
    }
    return _file("flpy fit", FIT_FORMAT_VERSION, attributes, variables, list(by_parameter))


def stored_schemas() -> dict[str, Schema]:
    return {"stock": _stock(), "results": _results(), "fit": _fit()}
