"""Banking and borrowing: quota moved between years."""

from collections.abc import Mapping

import attrs
import numpy as np
import xarray as xr

from flpy import Allowance, Context, Contract, InputError, label_like, parameter
from flpy.dynamics import Array, divide
from flpy_standard.fishery.by_fleet import rows_of
from flpy_standard.rules.condition import Condition, check_condition


@attrs.frozen(kw_only=True)
class Banking:
    """Allowed catch in y = TAC[y] + r[y] TAC[y] - r[y-1] TAC[y-1] (ICES 2019, WKNSMSE).

    A share r below zero is banked, and one above zero is borrowed. From `from_year`, r runs once through `opening`
    and then round `cycle`, and `by_year` overrides both. To bank and borrow 10% in turn is `cycle = [-0.1, 0.1]`; to
    bank once and then always borrow is `opening = [-0.1], cycle = [0.1]`. Years are those of the TAC.

    Where `suspended_if` holds for the forecast at the agreed TAC, r is 0. The old transfer is then still settled,
    or is deferred until the suspension ends, or is cancelled. A debt that the TAC cannot pay stays owed. With a TAC by
    fleet, each fleet has its own account.

    It records `quota_banked`, the tonnes in the account after the TAC just set (negative if owed), and
    `banking_suspended`. Several steps record the sum of their accounts.
    """

    cycle: tuple[float, ...] = parameter((), at_least=-1, at_most=1, doc="Shares that repeat; below zero is banked")
    opening: tuple[float, ...] = parameter((), at_least=-1, at_most=1, doc="Shares of the years before the cycle")
    by_year: Mapping[int, float] = parameter(attrs.Factory(dict), at_least=-1, at_most=1, doc="Shares of named years")
    from_year: int | None = parameter(None, at_least=0, doc="By default, that of the first TAC that the rule sets")
    suspended_if: Condition | None = parameter(None, doc="A condition under which nothing is banked or borrowed")
    suspensions_until: int | None = parameter(None, at_least=0, doc="The last year that can be suspended")
    when_suspended: str = parameter("settle", choices=("settle", "defer", "cancel"), doc="What the old transfer does")
    fleets: tuple[str, ...] = parameter((), doc="The fleets that bank and borrow; by default, all")

    def __attrs_post_init__(self) -> None:
        for name in ("cycle", "opening", "fleets"):
            if not isinstance(getattr(self, name), list | tuple):
                raise InputError(f"must be a list, but is {getattr(self, name)!r}", name)
        if not (self.cycle or self.opening or self.by_year):
            raise InputError("is missing; give the shares as a cycle, an opening, or by_year", "cycle")
        if self.suspended_if is not None:
            check_condition(self.suspended_if, "suspended_if")
        elif self.suspensions_until is not None or self.when_suspended != "settle":
            raise InputError("is missing, so suspensions_until and when_suspended have no effect", "suspended_if")

    @property
    def contract(self) -> Contract:
        years = [*self.by_year, *([] if self.from_year is None else [self.from_year])]
        needs = Contract(fleets=self.fleets, first_year=min(years) - 1 if years else None)
        return needs if self.suspended_if is None else self.suspended_if.added_to(needs)

    def allow(self, allowance: Allowance, context: Context) -> xr.DataArray:
        if allowance.perceived is None:
            self._check_years(allowance.year)
            context.memory["last given"] = allowance.year
            return allowance.tonnes
        tac = np.atleast_2d(allowance.tonnes.values)
        banked = _spread(context.memory.get("banked", {}), allowance, tac)
        is_suspended = self._is_suspended(allowance, context)
        share = self._share_in(allowance.year, context.memory["last given"]) * rows_of(self.fleets, allowance, "fleets")
        borrowed = np.where(is_suspended, 0.0, share * tac)
        settled = banked if self.when_suspended == "settle" else np.where(is_suspended, 0.0, banked)
        allowed = np.maximum(tac + borrowed + settled, 0)
        kept = settled if self.when_suspended == "cancel" else banked
        banked = kept + tac - allowed
        context.memory["banked"] = dict(zip(allowance.fleets or ("",), banked, strict=True))
        context.record("quota_banked", banked.sum(axis=0), "t", adds=True)
        return label_like(allowance.tonnes, allowed.reshape(allowance.tonnes.shape), "t")

    def _check_years(self, start: int) -> None:
        for key, year in {"from_year": self.from_year, "by_year": min(self.by_year, default=None)}.items():
            if year is not None and year <= start:
                raise InputError(f"has {year}, but the first TAC that the rule sets is for {start + 1}", key)

    def _share_in(self, year: int, start: int) -> float:
        step = year - (start + 1 if self.from_year is None else self.from_year)
        if year in self.by_year or step < 0:
            return self.by_year.get(year, 0.0)
        if step < len(self.opening):
            return self.opening[step]
        return self.cycle[(step - len(self.opening)) % len(self.cycle)] if self.cycle else 0.0

    def _is_suspended(self, allowance: Allowance, context: Context) -> Array:
        flags = np.zeros(allowance.tac.shape, dtype=bool)
        if self.suspended_if is None or allowance.perceived is None:
            return flags
        if allowance.is_suspended is not None:
            flags = flags | allowance.is_suspended
        elif self.suspensions_until is None or allowance.year <= self.suspensions_until:
            flags = self.suspended_if.holds(allowance.perceived, allowance.tac, context).values
        context.record("banking_suspended", flags)
        return flags


def _spread(accounts: Mapping[str, Array], allowance: Allowance, tac: Array) -> Array:
    """The accounts over (fleet, replicate). If the TAC is newly by fleet, or no longer, they follow its shares."""
    names = allowance.fleets or ("",)
    if set(accounts) == set(names):
        return np.array([accounts[name] for name in names])
    return divide(tac, tac.sum(axis=0), otherwise=1 / len(tac)) * sum(accounts.values())
