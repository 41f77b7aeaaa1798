"""Choosing a run of a study, and reading from it one variable at a time."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from flpy._errors import InputError, suggest
from flpy.dynamics import Array
from flpy.objects.breakdown import BREAKDOWNS, labels_of
from flpy.objects.performance import mean_over_replicates, procedures_at_once, scenario_names
from flpy.objects.results import Results
from flpy.summaries.style import LABELS

Run = tuple[str, str]  # A scenario and a procedure.


def choose(name: str | None, choices: Sequence[str], what: str) -> str:
    """By default, the first."""
    if name is None and choices:
        return choices[0]
    if name is None:
        raise InputError(f"there is no {what} to plot")
    if name not in choices:
        raise InputError(f"'{name}' is not known. {suggest(name, choices)}", what)
    return name


def procedure_names(results: Results) -> list[str]:
    return [str(name) for name in results.data["procedure"].values]


def choose_scenario(results: Results, scenario: str | None) -> str:
    """By default the weighted mixture if there is one, and else the first."""
    names = scenario_names(results.data)
    return choose(scenario, names[results.data.sizes["scenario"] :] + names, "scenario")


def choose_run(results: Results, scenario: str | None, procedure: str | None) -> Run:
    if procedure is None or procedure not in results.failures:  # Loading a failed one tells why it failed.
        procedure = choose(procedure, procedure_names(results), "procedure")
    return choose_scenario(results, scenario), procedure


def title_of(results: Results, scenario: str, *parts: str | None) -> list[str]:
    return [*filter(None, parts), *[f"scenario {scenario}"] * (results.data.sizes["scenario"] > 1)]


def label_of(results: Results, variable: str) -> str:
    units = results.data[variable].attrs.get("units")
    return LABELS.get(variable) or variable.replace("_", " ").capitalize() + f" ({units})" * bool(units)


def load(
    results: Results, variable: str, scenario: str, procedure: str, fleet: str | None = None, area: str | None = None
) -> Array:
    """Over replicate and year. Of a variable by fleet or area, only the one that is named is read."""
    if variable in results.data:
        over = [each for each in BREAKDOWNS if each in results.data.variables[variable].dims]
        for dimension, label in {"fleet": fleet, "area": area}.items():
            if label is not None and dimension not in over:
                raise InputError(f"'{variable}' is not by {dimension}", dimension)
            if label is None and dimension in over:
                cure = f"name one as `{dimension}` in fan or trajectories, or see them all with breakdown"
                raise InputError(f"'{variable}' is by {dimension}; {cure}", "variable")
            if label is not None:
                choose(label, labels_of(results.data, dimension, scenario, procedure), dimension)
                results = attrs.evolve(results, data=results.data.sel({dimension: label}))
        if results.data.variables[variable].dims[2:] != ("replicate", "year"):
            raise InputError(f"'{variable}' is not over replicate and year alone, so it has no such plot", "variable")
    return np.asarray(values_of(results, variable, scenario, procedure), dtype=float)


def values_of(results: Results, variable: str, scenario: str, procedure: str) -> Array:
    """Those of `Results.load`. A report reads thousands of runs, and labelling each would take most of its time."""
    scenarios, procedures = results.data.indexes["scenario"], results.data.indexes["procedure"]
    if variable not in results.data.data_vars or scenario not in scenarios or procedure not in procedures:
        return results.load(variable, scenario, procedure).values
    return results.data.variables[variable][scenarios.get_loc(scenario), procedures.get_loc(procedure)].values


def values_by_procedure(results: Results, variable: str, scenario: str) -> Iterator[Array]:
    """The `values_of` each procedure in turn."""
    scenarios = results.data.indexes["scenario"]
    if variable not in results.data.data_vars or scenario not in scenarios:
        yield from (values_of(results, variable, scenario, name) for name in procedure_names(results))
        return
    whole = results.data.variables[variable][scenarios.get_loc(scenario)]
    count = procedures_at_once(whole)
    for first in range(0, len(whole), count):
        yield from whole[first : first + count].values


def spread(count: int, most: int) -> Array:
    """At most so many places among `count`. They are evenly spread, as a mixture keeps its scenarios in blocks."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def reach(values: Array, *included: float) -> float:
    """The end of an axis, which a few extreme replicates must not stretch."""
    known = values[np.isfinite(values)]
    return 1.15 * float(np.nanmax([np.percentile(known, 99) if known.size else 0, *included, 0])) or 1.0


def blim_of(results: Results, scenario: str, procedures: Sequence[str]) -> tuple[str, float] | None:
    """The name and the value to mark."""
    if "blim" not in results.data:
        return None
    values = np.concatenate([values_of(results, "blim", scenario, name) for name in procedures])
    if np.isnan(values).any():
        return None
    return "Median Blim" if np.ptp(values) else "Blim", float(np.median(values))


def below_blim(results: Results, scenario: str, procedure: str, ssb: Array | None = None) -> Array:
    """Over replicate and year: 1 or 0, and NaN where SSB or Blim is missing. The run's `ssb` may be at hand."""
    if "blim" not in results.data:
        raise InputError("the study gives no blim, so there are no risks")
    ssb = load(results, "ssb", scenario, procedure) if ssb is None else ssb
    blim = values_of(results, "blim", scenario, procedure)[:, None]
    below = (ssb < blim).astype(np.float32)
    below[np.isnan(ssb) | np.isnan(blim)] = np.nan
    return below


def risks(results: Results, scenario: str, procedure: str) -> Array:
    return mean_over_replicates(results.data, scenario, lambda each: below_blim(results, each, procedure))
