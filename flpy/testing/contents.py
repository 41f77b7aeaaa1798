"""What an object holds, as plain arrays by name, and the first difference between two such holdings."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from flpy.components.truth import Truth
from flpy.dynamics import Array
from flpy.objects.advice import Quota
from flpy.objects.estimate import Estimate
from flpy.objects.index import Observations, with_signals
from flpy.objects.perceived import Perceived, has_ages, has_tac
from flpy.objects.population import Population, given_variables
from flpy.objects.removals import Removals


def contents(value: Any, replicates: Array | None = None) -> dict[str, Any]:
    """Copies of its values. With `replicates`, each has those on its last axis; without, labels count too."""
    found: dict[str, Any] = {}
    for name, each in _parts(value):
        if isinstance(each, xr.DataArray):
            if replicates is None:
                labels = [(key, coord.values.tolist()) for key, coord in each.coords.variables.items()]
                found[f"the labels of {name}"] = repr((each.dims, each.attrs, labels))
            elif "replicate" not in each.dims:
                each = each.values[..., None]
            elif not np.array_equal(each.coords.variables.get("replicate", replicates), replicates):
                each = each.sel(replicate=replicates)
            each = each.variable.transpose(..., "replicate", missing_dims="ignore") if hasattr(each, "dims") else each
        values = np.array(each, dtype=float)
        if replicates is not None and values.ndim:
            values = np.broadcast_to(values, (*values.shape[:-1], replicates.size))
        found[name] = values
    return found


def _parts(value: Any) -> Iterator[tuple[Any, Any]]:
    if isinstance(value, tuple):
        for number, each in enumerate(value):
            yield from ((f"{name}{' (second argument)' * bool(number)}", part) for name, part in _parts(each))
    elif isinstance(value, xr.DataArray):
        yield "ssb", value
    elif isinstance(value, xr.Dataset | Mapping):
        for name, each in value.items():
            is_estimate = isinstance(each, Estimate)
            yield from (
                {name: each.value, f"the error of {name}": each.mc_error}.items() if is_estimate else [(name, each)]
            )
    elif isinstance(value, Population):
        yield from ((name, value.array(name)) for name in given_variables(value))
    elif isinstance(value, Removals):
        yield from ((name, value.array(name)) for name in ("f", "catch_numbers", "survivors"))
    elif isinstance(value, Quota):
        yield "quota.allowed", value.allowed
    elif isinstance(value, Truth):
        yield from _parts(value.population)
    if isinstance(value, Perceived):
        yield from _parts(value.population) if has_ages(value) else ()
        if has_tac(value) and has_ages(value):
            yield from {"ssb": value.ssb, "last_tac": value.last_tac, "advice.tac": value.advice.tac}.items()
        if value.failed is not None:
            yield "failed", value.layout.by_replicate(value.failed)
    if isinstance(value, Perceived | Observations | Truth):
        yield from ((f"stock['{name}']", each) for name, each in value.stock.data.items())
    if isinstance(value, Perceived | Observations):
        yield from ((f"the index '{name}'", index.index) for name, index in with_signals(value.indices).items())


def first_difference(
    one: Mapping[str, Any], other: Mapping[str, Any], replicates: Array, tolerance: float = 0.0
) -> tuple[str, str, str] | None:
    """What differs, its value in the one, and its value in the other."""
    for name in {**one, **other}:
        if name not in one or name not in other:
            return name, *("there" if name in each else "absent" for each in (one, other))  # type: ignore[return-value]
        a, b = one[name], other[name]
        if isinstance(a, str) or a.shape != b.shape:
            if not isinstance(a, str) or a != b:
                return name, *(each if isinstance(each, str) else f"of shape {each.shape}" for each in (a, b))  # type: ignore[return-value]
        elif not np.array_equal(a, b, equal_nan=True):
            differs = ~np.isclose(a, b, rtol=tolerance, atol=1e-12 * tolerance, equal_nan=True)
            if differs.any():
                cell = np.unravel_index(differs.argmax(), a.shape)
                place = f", in replicate {replicates[cell[-1]]}," if a.shape[-1:] == replicates.shape else ""
                return f"{name}{place}", f"{a[cell]:.12g}", f"{b[cell]:.12g}"
    return None
