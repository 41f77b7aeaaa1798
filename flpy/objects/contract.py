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
    catch or index later than that many years before the assessment year. `years` asks for a run of that length.
    One that needs a stock with a structure names its `fleets`, `sexes`, `groups` or `areas`, or counts its `seasons`.
    A statistic is also given the `earlier_years` before its period, as far as those were simulated.

    Declarations excuse it from a check: `immigration` and `process_error` let cohorts grow, `implementation_error`
    lets a catch miss its TAC, `undefined_values` lets a statistic be NaN, and `refits` allows an optimiser's rounding.
    `emigration` lets an operating model lose fish every year. A fishery with `incidental_mortality` kills fish that it
    does not catch, one with `live_discards` returns some of its catch alive, and one that `fishes_when_closed` may
    catch fish under a TAC of zero. A rule that `cuts_without_survey` may take a missing survey for an empty one. An
    observation model that `revises_data` may change earlier years. `unusual_scale` allows values so far from the
    stock's that they look like a mistake of units. An assessment `without_ages` gives no numbers at age.

    Promises add a check. If a rule or curve is `monotone`, its answer never falls as the stock grows. `max_increase`
    and `max_decrease` bound a rule's change as shares of an open fishery's last TAC, while SSB is at least
    `bounded_above`. If a rule, curve or recruitment model `scales`, other units for the stock and for its parameters
    `in_tonnes` give the same answer in those units.
    """

    ages: tuple[int, int] | None = parameter(None, at_least=0)
    indices: tuple[str, ...] = attrs.field(default=(), converter=_names)
    indices_at_age: tuple[str, ...] = attrs.field(default=(), converter=_names)
    history: int | None = parameter(None, at_least=0)
    first_year: int | None = parameter(None, at_least=0)
    within_history: bool = False
    variables: tuple[str, ...] = attrs.field(default=(), converter=_names)
    lag: int = parameter(0, at_least=0)
    years: int | None = parameter(None, at_least=1)
    fleets: tuple[str, ...] = attrs.field(default=(), converter=_names)
    sexes: tuple[str, ...] = attrs.field(default=(), converter=_names)
    groups: tuple[str, ...] = attrs.field(default=(), converter=_names)
    areas: tuple[str, ...] = attrs.field(default=(), converter=_names)
    seasons: int | None = parameter(None, at_least=1)
    earlier_years: int = parameter(0, at_least=0)

    immigration: bool = False
    process_error: bool = False
    implementation_error: bool = False
    undefined_values: bool = False
    refits: bool = False
    emigration: bool = False
    incidental_mortality: bool = False
    live_discards: bool = False
    fishes_when_closed: bool = False
    cuts_without_survey: bool = False
    revises_data: bool = False
    unusual_scale: bool = False
    without_ages: bool = False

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
        """What a component that wraps another must pass on: the needs, and how a missing survey is taken."""
        names: tuple[str, ...]
        names = ("ages", "indices", "indices_at_age", "history", "first_year", "within_history", "variables", "lag")
        names += ("years", "cuts_without_survey", "fleets", "sexes", "groups", "areas", "seasons")
        names += ("earlier_years",)
        return type(self)(**{name: getattr(self, name) for name in names})
