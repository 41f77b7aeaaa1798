"""The parameters of a component, whether it is an attrs class, a dataclass, a plain class or a function."""

import functools
import inspect
import sys
import typing
from collections.abc import Mapping
from typing import Any

import attrs

from flpy._errors import InputError, PluginError, suggest, what_it_did
from flpy.components.kinds import is_function, name_of

REQUIRED = inspect.Parameter.empty


@attrs.frozen
class Parameter:
    name: str
    type: Any
    default: Any
    metadata: Mapping[str, Any]


def factory_of(component: Any) -> Any:
    """The class or function that makes a component."""
    if isinstance(component, functools.partial):
        return component.func
    return component if is_function(component) or isinstance(component, type) else type(component)


def parameters_of(factory: Any) -> dict[str, Parameter]:
    if attrs.has(factory):
        found = _fields_of(factory).items()
        return {name: _resolved(each, factory) if isinstance(each.type, str) else each for name, each in found}
    listed = list(inspect.signature(factory).parameters.values())
    listed = [each for each in listed[1:] if each.name != "context"] if is_function(factory) else listed
    named = [each for each in listed if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    return {each.name: _resolved(Parameter(each.name, each.annotation, each.default, {}), factory) for each in named}


@functools.lru_cache(maxsize=512)
def _fields_of(cls: Any) -> dict[str, Parameter]:
    """A study asks for those of each class many times."""
    fields = [field for field in attrs.fields(cls) if field.init]
    return {each.alias: Parameter(each.alias, each.type or Any, _default_of(each), each.metadata) for each in fields}


def _resolved(parameter: Parameter, factory: Any) -> Parameter:
    return attrs.evolve(parameter, type=_resolve(parameter.type, factory))


def _default_of(field: Any) -> Any:
    if isinstance(field.default, attrs.Factory):  # type: ignore[arg-type]
        return None if field.default.takes_self else field.default.factory()
    return REQUIRED if field.default is attrs.NOTHING else field.default


def _resolve(hint: Any, factory: Any) -> Any:
    """Annotations are text under `from __future__ import annotations`."""
    if hint is None or hint is REQUIRED:
        return Any
    if not isinstance(hint, str):
        return hint
    holder = type("Holder", (), {"__annotations__": {"value": hint}})
    try:
        return typing.get_type_hints(holder, vars(sys.modules[factory.__module__]))["value"]
    except (KeyError, NameError, TypeError):
        return Any


def values_of(component: Any) -> dict[str, Any]:
    """A component's parameters by name. One that a plain class does not keep under its name is `REQUIRED`."""
    parameters = parameters_of(factory_of(component))
    if is_function(component):
        return {name: each.default for name, each in parameters.items()} | getattr(component, "keywords", {})
    return {name: getattr(component, name, getattr(component, f"_{name}", REQUIRED)) for name in parameters}


def build(factory: Any, values: Mapping[str, Any]) -> Any:
    """Make a component. Whatever its own validators raise becomes an InputError."""
    parameters = parameters_of(factory)
    for name in values:
        if name not in parameters:
            raise InputError(f"is not a parameter of {name_of(factory)}. {suggest(name, parameters)}", name)
    for name, each in parameters.items():
        if values.get(name, each.default) is REQUIRED:
            doc = each.metadata.get("doc", "")
            raise InputError(f"is missing; add it{f' ({doc[0].lower()}{doc[1:]})' if doc else ''}", name)
    if is_function(factory):
        return functools.partial(factory, **values) if values else factory
    try:
        return factory(**values)
    except InputError:
        raise
    except SystemExit as error:
        raise PluginError(f"{name_of(factory)} {what_it_did(error)} as it was made.") from error
    except (TypeError, ValueError) as error:
        raise InputError(str(error.args[0] if error.args else error)) from error
