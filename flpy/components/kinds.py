"""The kinds of component, how to tell them apart, and how to call one."""

import functools
import inspect
from collections.abc import Callable
from types import FunctionType, MethodType
from typing import Any, NamedTuple

from flpy._errors import InputError
from flpy.components import protocols


class Kind(NamedTuple):
    protocol: type
    method: str
    arguments: tuple[str, ...]
    optional: tuple[str, ...] = ("context",)


KINDS = {
    "operating": Kind(protocols.OperatingModel, "advance", ("removals",)),
    "observation": Kind(protocols.ObservationModel, "observe", ("truth",)),
    "assessment": Kind(protocols.Assessment, "assess", ("observations",), ("truth", "advice", "context")),
    "rule": Kind(protocols.Rule, "advise", ("perceived",)),
    "fishery": Kind(protocols.Fishery, "fish", ("population", "quota")),
    "curve": Kind(protocols.Curve, "recruits", ("ssb",), ()),
    "recruitment": Kind(protocols.Recruitment, "recruit", ("ssb",)),
    "process": Kind(protocols.Process, "update", ("population",), ("previous", "context")),
    "statistic": Kind(protocols.Statistic, "summarise", ("data",), ()),
    "quota": Kind(protocols.QuotaStep, "allow", ("allowance",)),
}
STAGES = ("operating", "observation", "assessment", "rule", "fishery")
KIND_OF_PROTOCOL = {kind.protocol: name for name, kind in KINDS.items()}


def is_function(component: object) -> bool:
    return inspect.isroutine(component) or isinstance(component, functools.partial)


def kind_of(component: object) -> str | None:
    """The kind of a component or of its class, from its main method. A function is a rule."""
    if is_function(component):
        return "rule"
    if not hasattr(component, "keys"):  # A mapping has an `update` too.
        for name, kind in KINDS.items():
            if callable(getattr(component, kind.method, None)):
                return name
    return "rule" if callable(component) and not isinstance(component, type) else None


def main_method(component: object, kind: str) -> Callable[..., Any]:
    method = getattr(component, KINDS[kind].method, None)
    return component if method is None and kind == "rule" else method  # type: ignore[return-value]


def check_kind(component: object, kind: str, key: str = "") -> None:
    """Refuse what cannot be called as a component of this kind."""
    spec = KINDS[kind]
    if isinstance(component, type):
        raise InputError(f"is the class {component.__name__}; make one with {component.__name__}(...)", key)
    method = main_method(component, kind)
    wanted = f"{spec.method}({', '.join(spec.arguments)})"
    if not callable(method):
        raise InputError(f"needs a method {wanted}, which this {type(component).__name__} lacks", key)
    try:
        if type(method) is MethodType and type(method.__func__) is FunctionType:
            _check_method(method.__func__, kind)
        else:
            _check_arguments(method, kind)
    except TypeError as error:
        extras = f", which may also name {' and '.join(spec.optional)}" if spec.optional else ""
        raise InputError(f"cannot be called as {wanted}{extras}: {error}", key) from None


def _check_arguments(method: Callable[..., Any], kind: str) -> None:
    spec = KINDS[kind]
    inspect.signature(method).bind(*spec.arguments, **dict.fromkeys(named_by(method) & set(spec.optional)))


@functools.lru_cache(maxsize=512)
def _check_method(function: Callable[..., Any], kind: str) -> None:
    """Each scenario and procedure checks all its components again. Any object will do for `self`."""
    _check_arguments(MethodType(function, object()), kind)


def named_by(method: Callable[..., Any]) -> frozenset[str]:
    function = getattr(method, "__func__", method)
    return _named_by(function) if type(function) is FunctionType else frozenset(inspect.signature(function).parameters)


@functools.lru_cache(maxsize=512)
def _named_by(function: Callable[..., Any]) -> frozenset[str]:
    return frozenset(inspect.signature(function).parameters)


def call(method: Any, *arguments: Any, **optional: Any) -> Any:
    """Call a component's method with the positional arguments, and those optional ones that it names.

    A rule may stand for its `advise`, since it can be a plain function: `call(rule, perceived, context=context)`.
    """
    if type(method) is not MethodType:
        method = getattr(method, "advise", method)
    for unwanted in optional.keys() - named_by(method):
        del optional[unwanted]
    return method(*arguments, **optional)


def name_of(component: object) -> str:
    """The name of a component's class, or of its function."""
    component = component.func if isinstance(component, functools.partial) else component
    return getattr(component, "__name__", type(component).__name__)
