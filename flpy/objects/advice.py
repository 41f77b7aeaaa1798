"""TACs, and the quota years in which they hold."""

from collections.abc import Callable

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.objects.cached import Caching, cached_property
from flpy.objects.labelled import with_units, with_variables
from flpy.objects.measures import Measures
from flpy.objects.parameters import parameter
from flpy.objects.population import Population
from flpy.objects.variables import check_labels, check_values, describe_sizes, in_order


@attrs.frozen
class QuotaTerms:
    """When a TAC starts to hold, and what it limits.

    Advice is for the year that is `advice_lag` after the assessment year. At 0 there is no interim year.
    """

    quota_month: int = parameter(1, at_least=1, at_most=12)
    limits: str = parameter("catch", choices=("catch", "landings"))
    advice_lag: int = parameter(1, at_least=0)

    def __attrs_post_init__(self) -> None:
        if self.quota_month != 1 and self.advice_lag != 1:
            problem = "after January starts a TAC within the assessment year, so advice_lag must stay at 1"
            raise InputError(problem, "quota_month")

    @property
    def new_share(self) -> float:
        """The share of the assessment year in which the new TAC already holds. A January start is next year's."""
        return (13 - self.quota_month) % 12 / 12

    def allowed(self, tac: Array, next_tac: Array) -> Array:
        """The catch of a calendar year, from the TAC in force on 1 January and the one that follows it."""
        return tac if self.quota_month == 1 else (1 - self.new_share) * tac + self.new_share * next_tac


def _checked(data: xr.Dataset | xr.DataArray) -> xr.Dataset:
    data = data.to_dataset(name="tac") if isinstance(data, xr.DataArray) else data
    if "tac" not in data.data_vars or not set(data["tac"].dims) <= {"year", "replicate"}:
        raise InputError("advice needs a variable named 'tac', over 'year' and perhaps 'replicate'")
    check_labels(data, "year")
    tac = in_order(data["tac"])
    check_values(tac, "tac", "t")
    if np.isnan(tac.values[-1]).any():
        raise InputError("is missing in the last year, but that is the TAC in force", "tac")
    return with_variables(data, {"tac": with_units(tac.variable, "t")})


@attrs.frozen(eq=False, repr=False)
class Advice:
    """The TACs set so far, in tonnes. A year's `tac` is the one in force on its 1 January."""

    data: xr.Dataset = attrs.field(converter=_checked)
    terms: QuotaTerms = attrs.field(factory=QuotaTerms)

    def __repr__(self) -> str:
        return f"<Advice: {describe_sizes(self.data)}, mean last TAC {self.last_tac.values.mean():,.0f} t>"

    @property
    def tac(self) -> xr.DataArray:
        return self.data["tac"]

    @property
    def last_tac(self) -> xr.DataArray:
        return self.tac.isel(year=-1, drop=True)


@attrs.frozen(eq=False)
class Quota(Caching):
    """What the fishery may take in one calendar year, in tonnes over `replicate`.

    `measures` are what the rule decided beyond one TAC. Only a fishery with `takes_measures = True` is given any.
    """

    allowed: xr.DataArray
    limits: str
    _basis: Callable[[], Population] = attrs.field(repr=False)
    measures: Measures | None = attrs.field(default=None, kw_only=True)

    @cached_property
    def basis(self) -> Population:
        """This year's stock, as it was forecast when the TAC in force on 1 January was set."""
        return self._basis()
