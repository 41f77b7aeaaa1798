"""What a rule sees under a production model: the catches, the indices, and an estimate for each replicate."""

import contextlib
import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NoReturn

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Index, InputError, Layout, Perceived, Population, Stock
from flpy.dynamics import Array
from flpy_assessments.production.data import Inputs
from flpy_assessments.production.settings import Settings

if TYPE_CHECKING:
    from flpy_assessments.production.estimate import Estimate


def _refuse(*_: Any, **__: Any) -> NoReturn:
    cure = "use the rule 'fractile' or one that follows an index, or an assessment at age"
    raise InputError(f"needs a stock at age, but the assessment 'production' has no ages; {cure}")


@attrs.frozen(eq=False, repr=False)
class PerceivedProduction(Perceived):
    """It has no numbers at age, and refuses whatever rests on them. A replicate that no fit succeeded for has None."""

    estimates: tuple["Estimate | None", ...] = attrs.field(kw_only=True)

    population = ssb = fbar = catch = property(_refuse)
    biomass = project = _refuse

    def __repr__(self) -> str:
        return f"<Perceived by a production model in {self.year}: {len(self.estimates)} replicates>"

    @property
    def b_bmsy(self) -> xr.DataArray:
        """On 1 January of this year. It is NaN where there is no estimate."""
        return self.label(self._status[0].copy())

    @property
    def f_fmsy(self) -> xr.DataArray:
        """As `b_bmsy`."""
        return self.label(self._status[1].copy())

    @functools.cached_property
    def _status(self) -> Array:
        values = np.full((2, len(self.estimates)), np.nan)
        for replicate, estimate in enumerate(self.estimates):
            with contextlib.suppress(ArithmeticError):
                values[:, replicate] = np.nan if estimate is None else estimate.status(self.year)
        return values


def perceived_from(estimates: Any, stock: Stock, layout: Layout, year: int, failed: Any = None) -> PerceivedProduction:
    return PerceivedProduction(Population(layout, year), _refuse, stock, failed=failed, estimates=tuple(estimates))


def refitted(settings: Settings, stock: Stock, indices: Mapping[str, Index], context: Context) -> PerceivedProduction:
    """Each replicate is fitted from its own last estimate."""
    from flpy_assessments.production.estimate import renewed

    inputs = Inputs.of(settings, stock, indices)
    inputs.check_length()
    estimates = context.memory.setdefault("production", {})
    failed = np.zeros(context.layout.replicates.size, dtype=bool)
    for column, data in enumerate(inputs.each(failed.size)):
        estimates[column], failed[column] = renewed(settings, data, estimates.get(column))
    perceived = perceived_from(estimates.values(), stock, context.layout, context.year, failed)
    context.record("perceived_b_bmsy", perceived.b_bmsy, "relative")
    context.record("perceived_f_fmsy", perceived.f_fmsy, "relative")
    return perceived
