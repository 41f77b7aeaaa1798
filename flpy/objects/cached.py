"""Attributes that are worked out when they are first read, for the frozen objects that every simulated year makes.

attrs gives a class with a `functools.cached_property` a `__getattr__`, which slows the reading of all its attributes.
"""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Caching:
    """A base class that has room for the values of this `cached_property`. Copies and pickles leave them behind."""

    __slots__ = ("__dict__",)


class cached_property(Generic[T]):
    """As `functools.cached_property`."""

    def __init__(self, func: Callable[[Any], T]) -> None:
        self.func = func

    def __get__(self, instance: Any, owner: Any = None) -> T:
        if instance is None:  # `inspect` would take this class for a method.
            return property(self.func)  # type: ignore[return-value]
        value = instance.__dict__[self.func.__name__] = self.func(instance)
        return value
