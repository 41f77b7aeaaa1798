"""How much of its quota a fishery sets out to take."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from flpy import Allowance, Context, Contract, InputError, Number, label_like, parameter
from flpy.dynamics import Array, divide
from flpy_standard.fishery.by_fleet import rows_of


@attrs.frozen(kw_only=True)
class Uptake:
    """The fishery seeks the lesser of its quota and a broken line of that quota, times a `share`.

    The line joins the `points` (quota, tonnes). It is flat before the first, and rises by `slope_above` after the last.
    So 139,483 + 0.378 TAC is `points = [[0, 139483]], slope_above = 0.378`. The line is of the sum over the `fleets`,
    which keep their proportions. With a `highest_share`, the share is uniform between the two each year.

    It acts after the other steps, and leaves the recorded `allowed_catch` as it is.
    """

    points: tuple[tuple[float, float], ...] = parameter((), at_least=0, units="t", doc="Pairs of quota and catch")
    slope_above: Number = parameter(0.0, at_least=0, doc="Rise in catch for each tonne of quota after the last point")
    share: Number = parameter(1.0, at_least=0, at_most=1, doc="A factor on what is sought")
    highest_share: Number | None = parameter(None, at_least=0, at_most=1, doc="Makes the share random, up to this")
    fleets: tuple[str, ...] = parameter((), doc="The fleets that it is for; by default, all")

    is_uptake: ClassVar[bool] = True

    def __attrs_post_init__(self) -> None:
        if not all(np.iterable(point) and len(point) == 2 for point in self.points):
            raise InputError("must be a list of pairs, such as [[0, 0], [200000, 180000]]", "points")
        if not (np.diff([quota for quota, _ in self.points]) > 0).all():
            raise InputError("must be in the order of rising quota", "points")
        if not len(self.points) and np.any(self.slope_above):
            raise InputError("is missing, and slope_above needs a point to start from", "points")
        if self.highest_share is not None and np.any(self.highest_share < self.share):
            raise InputError("is below `share`, which is the lowest; lower that", "highest_share")
        if isinstance(self.fleets, str):
            raise InputError(f"must be a list of names, such as ['{self.fleets}']", "fleets")

    @property
    def contract(self) -> Contract:
        return Contract(fleets=self.fleets)

    def allow(self, allowance: Allowance, context: Context) -> xr.DataArray:
        if self.fleets and allowance.perceived is None and not allowance.fleets:
            context.warn("The first TAC is not by fleet, so no fleet's own uptake acts on it; add a step fleet-quotas.")
            return allowance.tonnes
        tonnes, rows = np.atleast_2d(allowance.tonnes.values), rows_of(self.fleets, allowance, "fleets")
        quota = (tonnes * rows).sum(axis=0)
        share = np.asarray(self.share)
        if self.highest_share is not None:
            share = share + (np.asarray(self.highest_share) - share) * context.streams.uniform("share", allowance.year)
        sought = np.where(rows, tonnes * share * divide(self._on_line(quota), quota), tonnes)
        return label_like(allowance.tonnes, sought.reshape(allowance.tonnes.shape), "t")

    def _on_line(self, quota: Array) -> Array:
        if not len(self.points):
            return quota
        x, y = np.transpose(self.points)
        return np.minimum(quota, np.interp(quota, x, y) + np.asarray(self.slope_above) * np.maximum(quota - x[-1], 0))
