"""A parameter that is not known: a range or a distribution, drawn once for each replicate."""

from typing import TypeAlias

import attrs
import numpy as np

from flpy import InputError, parameter
from flpy.dynamics import Array


@attrs.frozen(kw_only=True)
class Prior:
    """median exp(sd x), or median + sd x, with x standard normal. It is cut off outside the bounds `within`."""

    median: float = parameter(units="as the parameter", doc="The median, before any bounds")
    sd: float = parameter(above=0, doc="Standard deviation: of the log, if it is lognormal")
    distribution: str = parameter("lognormal", choices=("lognormal", "normal"), doc="Its form")
    within: tuple[float, float] | None = parameter(None, units="as the parameter", doc="The least and greatest value")

    def __attrs_post_init__(self) -> None:
        if self.distribution == "lognormal" and self.median <= 0:
            raise InputError(f"must be above 0 for a lognormal distribution, but is {self.median:g}", "median")
        if self.within is not None and not (len(self.within) == 2 and self.within[0] < self.median < self.within[1]):
            raise InputError(f"must be a value below the median and one above, but is {list(self.within)}", "within")


Uncertain: TypeAlias = float | tuple[float, float] | Prior
"""One value; a least and a greatest, between which all are as likely; or a distribution."""


def is_drawn(value: object) -> bool:
    return isinstance(value, tuple | list | Prior)


def check_uncertain(value: object, key: str) -> None:
    if isinstance(value, Prior):
        return
    values = np.asarray(value)
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all() or values.shape != (2,) * is_drawn(value):
        raise InputError(f"must be a number, a range such as [0.1, 0.2], or a Prior, but is {value!r}", key)
    if values.ndim and values[0] > values[1]:
        raise InputError(f"must be a range with its least value first, but is {values.tolist()}", key)


def quantile(value: Uncertain, share: Array) -> Array:
    """The values below which these shares of the draws lie. A known value gives an array of one."""
    if isinstance(value, tuple | list):
        return value[0] + share * (value[1] - value[0])
    if not isinstance(value, Prior):
        return np.array([value], dtype=float)
    from scipy.special import ndtr, ndtri

    is_log = value.distribution == "lognormal"
    bounds = np.array(value.within or (-np.inf, np.inf), dtype=float)
    gaps = np.log(np.maximum(bounds / value.median, 1e-300)) if is_log else bounds - value.median
    low, high = ndtr(gaps / value.sd)
    deviation = value.sd * ndtri(low + share * (high - low))
    return value.median * np.exp(deviation) if is_log else value.median + deviation
