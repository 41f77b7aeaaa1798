"""A test of the perceived stock or its forecast, on which a plan lifts a limit or changes its rule."""

import functools
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Contract, Forecast, InputError, Number, Perceived, parameter
from flpy.dynamics import Array
from flpy_standard.rules.indicator import Indicator, read, settings_given, with_needs_of


@attrs.frozen(kw_only=True)
class Condition(Indicator):
    """It holds where its indicator is strictly `below` and `above` the levels given, and its lists of others agree.

    SSB under 150,000 t in the advice year is `Condition(below=150_000)`. In Python, `&`, `|` and `~` make the lists.
    """

    below: Number | None = parameter(None, at_least=0, doc="The indicator is below this")
    above: Number | None = parameter(None, at_least=0, doc="The indicator is above this")
    all_of: "tuple[Condition, ...]" = parameter((), doc="Conditions that must all hold")
    any_of: "tuple[Condition, ...]" = parameter((), doc="Conditions of which one must hold")
    none_of: "tuple[Condition, ...]" = parameter((), doc="Conditions of which none may hold")

    changes_by_key: ClassVar[bool] = True

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        for name in ("all_of", "any_of", "none_of"):
            others = getattr(self, name)
            if not isinstance(others, list | tuple) or not all(isinstance(each, Condition) for each in others):
                raise InputError(f"must be a list of conditions, but is {others!r}", name)
        if not self._has_level and (settings_given(self) or not (self.all_of or self.any_of or self.none_of)):
            raise InputError("is missing; a condition needs a level that its indicator is `below` or `above`", "below")
        if self.below is not None and self.above is not None and np.any(self.above >= self.below):
            raise InputError("is not under `below`, so the condition could never hold; for either, use any_of", "above")

    def __and__(self, other: "Condition") -> "Condition":
        return Condition(all_of=(self, other))

    def __or__(self, other: "Condition") -> "Condition":
        return Condition(any_of=(self, other))

    def __invert__(self) -> "Condition":
        return Condition(none_of=(self,))

    def holds(self, perceived: Perceived, tac: Any, context: Context | None = None) -> xr.DataArray:
        """A flag for each replicate, if next year's TAC were `tac` tonnes. `context` records missing surveys."""
        ahead = functools.cache(lambda: perceived.project(tac=tac))
        return perceived.layout.label(self._flags(perceived, ahead, context))

    def added_to(self, contract: Contract) -> Contract:
        """The contract of a component that tests it, with the indices that it reads."""
        return with_needs_of(contract, *self._indicators())

    @property
    def _has_level(self) -> bool:
        return self.below is not None or self.above is not None

    def _indicators(self) -> Iterator[Indicator]:
        if self._has_level:
            yield self
        for each in (*self.all_of, *self.any_of, *self.none_of):
            yield from Condition._indicators(each)

    def _flags(self, perceived: Perceived, ahead: Callable[[], Forecast], context: Context | None) -> Array:
        def of(others: tuple[Condition, ...]) -> list[Array]:
            return [Condition._flags(each, perceived, ahead, context) for each in others]

        flags = [*of(self.all_of), *(~each for each in of(self.none_of))]
        if self.any_of:
            flags.append(np.any(of(self.any_of), axis=0))
        if self._has_level:
            value = read(self, perceived, ahead, context)
            if self.below is not None:
                flags.append(value < np.asarray(self.below))
            if self.above is not None:
                flags.append(value > np.asarray(self.above))
        return np.all(flags, axis=0)


def check_condition(value: object, key: str) -> None:
    if not isinstance(value, Condition):
        raise InputError(f"must be a Condition, but is {value!r}", key)
