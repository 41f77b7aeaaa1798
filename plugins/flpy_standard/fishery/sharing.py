"""Quota shared among fleets, and moved between them."""

from collections.abc import Mapping

import attrs
import numpy as np
import xarray as xr

from flpy import Allowance, Context, Contract, InputError, Number, label_like, parameter
from flpy.dynamics import Array
from flpy_standard.fishery.by_fleet import rows_of
from flpy_standard.structured.splitting import checked_shares


@attrs.frozen(kw_only=True)
class FleetQuotas:
    """A quota for each fleet: its share of the rule's TAC, and any `fixed` tonnes beside that TAC.

    Fixed tonnes hold whatever the rule says, even in a closure, and the rule's forecasts know nothing of them. If the
    rule itself gives a TAC by fleet, that stands, and the `shares` serve only for the first TAC.
    """

    shares: Mapping[str, float] = parameter(at_least=0, at_most=1, doc="Of the TAC, by fleet. They sum to 1")
    fixed: Mapping[str, Number] = parameter(attrs.Factory(dict), at_least=0, units="t", doc="On top of it, by fleet")

    def __attrs_post_init__(self) -> None:
        for name in ("shares", "fixed"):
            if not isinstance(getattr(self, name), Mapping):
                raise InputError("must be a table by the names of the fleets", name)
        checked_shares(list(self.shares.values()), "shares")

    @property
    def contract(self) -> Contract:
        return Contract(fleets=tuple({**self.shares, **self.fixed}))

    def allow(self, allowance: Allowance, context: Context) -> dict[str, Array]:
        if allowance.fleets:
            tonnes = dict(zip(allowance.fleets, allowance.tonnes.values, strict=True))
        else:
            total = sum(self.shares.values())
            tonnes = {name: share / total * allowance.tonnes.values for name, share in self.shares.items()}
        for name, fixed in self.fixed.items():
            tonnes[name] = tonnes.get(name, 0.0) + context.layout.by_replicate(fixed, f"fixed.{name}")
        return tonnes


@attrs.frozen(kw_only=True)
class Transfer:
    """A `share` of one fleet's quota goes to another. With a `highest_share`, it is uniform between the two each year.

    A first TAC that is not by fleet is left as it is.
    """

    source: str = parameter(doc="The fleet that gives")
    to: str = parameter(doc="The fleet that gets")
    share: Number = parameter(at_least=0, at_most=1, doc="Of the quota of the fleet that gives")
    highest_share: Number | None = parameter(None, at_least=0, at_most=1, doc="Makes the share random, up to this")

    def __attrs_post_init__(self) -> None:
        if self.source == self.to:
            raise InputError("is the fleet that gives; name another", "to")
        if self.highest_share is not None and np.any(self.highest_share < self.share):
            raise InputError("is below `share`; swap them", "highest_share")

    @property
    def contract(self) -> Contract:
        return Contract(fleets=(self.source, self.to))

    def allow(self, allowance: Allowance, context: Context) -> xr.DataArray:
        if allowance.perceived is None and not allowance.fleets:
            return allowance.tonnes
        gives, gets = rows_of([self.source], allowance, "source"), rows_of([self.to], allowance, "to")
        share = np.asarray(self.share)
        if self.highest_share is not None:
            share = share + (np.asarray(self.highest_share) - share) * context.streams.uniform("share", allowance.year)
        tonnes = allowance.tonnes.values
        moved = share * (tonnes * gives).sum(axis=0)
        return label_like(allowance.tonnes, tonnes - gives * moved + gets * moved, "t")
