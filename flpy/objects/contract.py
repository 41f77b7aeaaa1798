"""What a component says about itself, so that its checks can hold it to that."""

from typing import Any, Self

import attrs

from flpy._errors import InputError
from flpy.objects.parameters import check_span, parameter


def _names(value: Any) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else tuple(value)


@attrs.frozen(kw_only=True)
class Contract:
    """A component's attribute `contract`: what it needs, what it declares, and what more it promises.

    Needs: a stock that includes the `ages`, first and last; `indices` of biomass and `indices_at_age`, by name; years
    of `history` before the first; a `first_year` in which it has something to do; further `variables` of the results.
    A part that runs `within_history` gets a stock that covers the simulated years. With a `lag`, a rule reads no
    catch or index later than that many years before the assessment year.

    Declarations excuse it from a check: `immigration` and `process_error` let cohorts grow, `implementation_error`
    lets a catch miss its TAC, `undefined_values` lets a statistic be NaN, and `refits` allows an optimiser's rounding.

    Promises add a check for a rule. If `monotone`, its TAC never falls as the stock grows. `max_increase` and
    `max_decrease` bound the change as shares of an open fishery's last TAC, while SSB is at least `bounded_above`. If
    it `scales`, other units for the stock and for its parameters `in_tonnes` give the same TAC in those units.
    """

    ages: tuple[int, int] | None = parameter(None, at_least=0)
    indices: tuple[str, ...] = attrs.field(default=(), converter=_names)
    indices_at_age: tuple[str, ...] = attrs.field(default=(), converter=_names)
    history: int | None = parameter(None, at_least=0)
    first_year: int | None = parameter(None, at_least=0)
    within_history: bool = False
    variables: tuple[str, ...] = attrs.field(default=(), converter=_names)
    lag: int = parameter(0, at_least=0)

    immigration: bool = False
    process_error: bool = False
    implementation_error: bool = False
    undefined_values: bool = False
    refits: bool = False

    monotone: bool = False
    max_increase: float | None = parameter(None, at_least=0)
    max_decrease: float | None = parameter(None, at_least=0, at_most=1)
    bounded_above: float = parameter(0.0, at_least=0)
    scales: bool = False
    in_tonnes: tuple[str, ...] = attrs.field(default=(), converter=_names)

    def __attrs_post_init__(self) -> None:
        check_span(self.ages, "ages")

    @classmethod
    def of(cls, component: object) -> Self:
        """A component's contract, or the one that holds if it has none."""
        contract = getattr(component, "contract", getattr(getattr(component, "func", None), "contract", None))
        if contract is not None and not isinstance(contract, cls):
            raise InputError(f"must be a flpy.Contract, but is {contract!r}", "contract")
        return contract or cls()

    def needs(self) -> Self:
        """The needs alone, as a component that wraps another must pass them on."""
        names = ("ages", "indices", "indices_at_age", "history", "first_year", "within_history", "variables", "lag")
        return type(self)(**{name: getattr(self, name) for name in names})
