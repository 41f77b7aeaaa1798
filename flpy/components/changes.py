"""Changing parameters deep inside a frozen pipeline, by dotted path; and grids of such changes."""

import itertools
import math
import typing
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from flpy._errors import InputError, suggest, under_key
from flpy.components.kinds import name_of
from flpy.components.signatures import build, factory_of, parameters_of, values_of

T = TypeVar("T")
_LARGEST_GRID = 10_000


def apply_changes(target: T, changes: Mapping[str, Any]) -> T:
    """Rebuild `target` with new values at paths such as 'rule.rate'. A whole part is replaced before its contents.

    In a mapping, such as an operating model's processes, a new name adds an entry and None removes one.
    """
    return _apply(target, changes, Any)


def is_adjusted(owner: Any, name: str) -> bool:
    """Whether the owner makes this part itself, as from a fit, and takes changes to it under its `adjust`."""
    values = {} if isinstance(owner, Mapping) else values_of(owner)
    return isinstance(values.get("adjust"), Mapping) and values.get(name, False) is None


def _apply(target: T, changes: Mapping[str, Any], hint: Any) -> T:
    if not changes:
        return target
    values = _contents(target)
    deeper: dict[str, dict[str, Any]] = {}
    for path, value in changes.items():
        name, _, rest = path.partition(".")
        if rest:
            deeper.setdefault(name, {})[rest] = value
        elif value is None and isinstance(target, Mapping):
            _child(values, name, target)
            del values[name]
        else:
            values[name] = value
    for name in [each for each in deeper if is_adjusted(target, each) and values[each] is None]:
        deeper.setdefault("adjust", {}).update({f"{name}.{path}": value for path, value in deeper.pop(name).items()})
    for name, inner in deeper.items():
        inner_hint = _hint_of(name, target, hint)
        if isinstance(target, Mapping) and typing.get_origin(inner_hint) in (dict, Mapping):
            values.setdefault(name, {})
        child = _child(values, name, target)
        with under_key(name):
            values[name] = _apply(child, inner, inner_hint)
    return values if isinstance(target, Mapping) else build(factory_of(target), values)  # type: ignore[return-value]


def _hint_of(name: str, owner: Any, owner_hint: Any) -> Any:
    if isinstance(owner, Mapping):
        return (typing.get_args(owner_hint) or (Any,))[-1]
    parameters = parameters_of(factory_of(owner))
    return parameters[name].type if name in parameters else Any


def value_at(target: Any, path: str) -> Any:
    name, _, rest = path.partition(".")
    child = _child(_contents(target), name, target)
    with under_key(name):
        return value_at(child, rest) if rest else child


def _contents(target: Any) -> dict[str, Any]:
    if isinstance(target, Mapping):
        return dict(target)
    if target is None or isinstance(target, str | Sequence | int | float) or hasattr(target, "dtype"):
        raise InputError("has no parameters to change; set it as a whole")
    return values_of(target)


def _child(values: Mapping[str, Any], name: str, target: Any) -> Any:
    if name not in values:
        owner = "an entry here" if isinstance(target, Mapping) else f"a parameter of {name_of(target)}"
        raise InputError(f"is not {owner}. {suggest(name, values)}", name)
    return values[name]


def grid(prefix: str, values: Mapping[str, Sequence[Any]], fixed: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Procedures or scenarios for each combination of parameter values, all with the `fixed` changes.

    `grid("hr", {"rule.rate": [0.35, 0.4]})` gives 'hr0.35' and 'hr0.40'. With several parameters, the names are
    like 'hr_rate0.35_trigger45000'.
    """
    if not values:
        raise InputError("a grid needs at least one parameter")
    axes = []
    for path, options in values.items():
        if isinstance(options, str | Mapping) or not np.iterable(options) or not len(options):
            raise InputError("must be a list of one or more values", path)
        options = [option.item() if isinstance(option, np.generic) else option for option in options]
        labels = _labels(options)
        if len(set(labels)) != len(labels):
            raise InputError("has the same value twice; remove one", path)
        tag = "" if len(values) == 1 else f"_{path.rpartition('.')[2]}"
        axes.append([(tag + label, path, option) for label, option in zip(labels, options, strict=True)])
    if (count := math.prod(map(len, axes))) > _LARGEST_GRID:
        raise InputError(f"has {count:,} combinations, and the limit is {_LARGEST_GRID:,}; use fewer values")
    return {
        prefix + "".join(label for label, _, _ in cell): {**(fixed or {}), **{path: value for _, path, value in cell}}
        for cell in itertools.product(*axes)
    }


def _labels(options: Sequence[Any]) -> list[str]:
    """Numbers all get the fewest decimals that show each of them in full."""
    if not all(isinstance(option, int | float) and not isinstance(option, bool) for option in options):
        plain = all(isinstance(option, str | bool) for option in options)
        return [f"-{option}".lower() if plain else f"-{number}" for number, option in enumerate(options, 1)]
    decimals = next((n for n in range(12) if np.allclose(np.round(options, n), options, rtol=1e-10, atol=0)), 12)
    return [f"{option:.{decimals}f}" for option in options]
