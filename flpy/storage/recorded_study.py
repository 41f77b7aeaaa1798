"""What the study that is recorded in results tells: its history, its rule, its grids. No component is built."""

import functools
import itertools
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from flpy._errors import InputError
from flpy.objects.performance import WEIGHTED, scenario_names
from flpy.objects.results import Results
from flpy.objects.stock import Stock
from flpy.storage.recorded_data import record_structurer

_parsed = functools.lru_cache(1)(json.loads)
_HISTORIES = ("ssb", "catch", "landings", "discards", "fbar", "recruitment")


def recorded_study(results: Results) -> Mapping[str, Any]:
    return _parsed(results.data.attrs.get("study", "{}"))


def recorded_pipelines(results: Results, scenario: str, procedure: str) -> list[Mapping[str, Any]]:
    """The study with the changes of one run; for the mixture, of one run in each scenario."""
    study, names = recorded_study(results), scenario_names(results.data)
    is_mixture = scenario == WEIGHTED and scenario not in results.data["scenario"].values
    pipelines = []
    for name in names[:-1] if is_mixture else [scenario]:
        changes = {**study.get("scenarios", {}).get(name, {}), **study.get("procedures", {}).get(procedure, {})}
        pipeline = study
        for path in sorted(changes, key=lambda path: path.count(".")):
            pipeline = _changed(pipeline, path, changes[path])
        pipelines.append(pipeline)
    return pipelines


def _changed(table: Any, path: str, value: Any) -> dict[str, Any]:
    name, _, rest = path.partition(".")
    table = table if isinstance(table, Mapping) else {}
    return {**table, name: _changed(table.get(name), rest, value) if rest else value}


def stock_table(pipeline: Mapping[str, Any]) -> Mapping[str, Any]:
    """The operating model's stock, or its fit's; empty if it has recorded neither."""
    operating = pipeline.get("operating", {})
    for owner in (operating, operating.get("fit")):
        if isinstance(owner, Mapping) and isinstance(table := owner.get("stock"), Mapping) and "ages" in table:
            return table
    return {}


def history(results: Results, variable: str, scenario: str, procedure: str) -> pd.Series:
    """By year, up to the simulation. It is empty if the stock lacks it, or if a mixture's scenarios differ in it."""
    first, *others = (stock_table(each) for each in recorded_pipelines(results, scenario, procedure))
    nothing = pd.Series([], index=pd.Index([], dtype=int), dtype=float)
    if variable not in _HISTORIES or not first or any(each is not first and each != first for each in others):
        return nothing
    if first.get("years", [-np.inf])[0] >= results.data["year"].values[0]:
        return nothing
    try:
        values = getattr(_stock(json.dumps(first)), variable)
    except InputError:
        return nothing
    values = values.median("replicate", skipna=False) if "replicate" in values.dims else values
    series = values.to_series().loc[: results.data["year"].values[0] - 1]
    return series.loc[series.first_valid_index() :] if series.notna().any() else nothing


@functools.lru_cache(1)
def _stock(record: str) -> Stock:
    """A report asks for several histories of the same stock."""
    stock: Stock = record_structurer().structure(json.loads(record), Stock)
    return stock


def rule_setting(results: Results, scenario: str, procedure: str, names: Sequence[str]) -> float | None:
    """A number that the rule, or one within it, has under one of these names."""
    found = set()
    for pipeline in recorded_pipelines(results, scenario, procedure):
        rule, value = pipeline.get("rule"), None
        while isinstance(rule, Mapping):  # The innermost wins: a stabiliser's trigger is not the rule's.
            value = next((rule[name] for name in names if type(rule.get(name)) in (int, float)), value)
            rule = rule.get("rule")
        found.add(value)
    return found.pop() if len(found) == 1 else None


def parameter_names(results: Results) -> list[str]:
    coords = results.data.coords
    return [str(name) for name, each in coords.items() if each.dims == ("procedure",) and name != "procedure"]


def families(results: Results, varied: Sequence[str]) -> list[pd.DataFrame]:
    """Sets of procedures that differ in each of the `varied` parameters and in nothing else, the largest first.

    Each is a table of all the parameters, by procedure.
    """
    names, changes = parameter_names(results), recorded_study(results).get("procedures", {})
    table = pd.DataFrame({name: results.data[name].values for name in names}, results.data["procedure"].values)
    paths = {results.data[name].attrs.get("path") for name in names}
    groups: dict[str, list[str]] = {}
    for procedure, row in table.dropna(subset=list(varied)).iterrows():
        rest = {path: value for path, value in changes.get(procedure, {}).items() if path not in paths}
        groups.setdefault(json.dumps([row.drop(list(varied)).tolist(), rest], sort_keys=True), []).append(
            str(procedure)
        )
    found = [table.loc[each].drop_duplicates(list(varied)).sort_values(list(varied)) for each in groups.values()]
    return sorted((each for each in found if (each[list(varied)].nunique() > 1).all()), key=len, reverse=True)


def grids(results: Results) -> list[tuple[str, str]]:
    """The pairs of parameters of which some procedures have every combination."""
    return [
        pair
        for pair in itertools.combinations(parameter_names(results), 2)
        if any(len(each) == np.prod(each[list(pair)].nunique().to_numpy()) for each in families(results, pair))
    ]
