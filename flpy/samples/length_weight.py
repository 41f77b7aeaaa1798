"""The weight of a fish from its length."""

import math
import warnings
from typing import Literal

import attrs
import numpy as np
import pandas as pd

from flpy._errors import DataWarning, InputError
from flpy.dynamics import Array
from flpy.samples.columns import source_of

FEWEST_LENGTHS = 3
_DEGREES_OF_FREEDOM = 3
_MOST_KNOTS = 24


@attrs.frozen
class LengthWeight:
    """W = cond L^power, with W in grams and L in cm, so that `cond` is near 0.01 (ICES 2021, eq. 6)."""

    cond: float
    power: float

    def __attrs_post_init__(self) -> None:
        for name, value in attrs.asdict(self).items():
            if not (isinstance(value, int | float) and 0 < value < math.inf):
                raise InputError(f"must be a number above 0, but is {value}", name)
        if not 1 <= self.power <= 5:
            raise InputError(f"is {self.power:g}, but must be from 1 to 5; it is near 3 for most fish", "power")
        if not _is_plausible(self.cond * 30**self.power, 30):
            problem = f"{self.cond:g} makes a fish of 30 cm weigh {self.cond * 30**self.power:.3g} g"
            raise InputError(f"{problem}; give it for grams and cm", "cond")


Weighing = LengthWeight | Literal["power", "spline"]


def _is_plausible(grams: float, length: float) -> bool:
    """Fulton's condition, 100 W / L^3, is near 1 for most fish, and 0.1 for an eel. A wrong unit moves it 1000-fold."""
    return 0.02 < 100 * grams / length**3 < 30


def check_weighing(weighing: Weighing, fish: pd.DataFrame) -> None:
    if not isinstance(weighing, LengthWeight) and weighing not in ("power", "spline"):
        raise InputError(f"must be 'power', 'spline' or a cond and a power, but is {weighing!r}", "length_weight")
    weighed = fish[fish["weight"] > 0]
    if len(weighed) and not _is_plausible((1000 * weighed["weight"] / weighed["length"] ** 3).median(), 1):
        typical = f"{weighed['length'].median():g} cm and {weighed['weight'].median():g} kg"
        warnings.warn(f"{source_of(fish)}: the median fish is {typical}; check the units.", DataWarning, stacklevel=3)


def given_weights(relation: LengthWeight, lengths: Array) -> Array:
    """In kg."""
    return relation.cond * lengths**relation.power / 1000


def fitted_weights(form: str, length: Array, weight: Array, count: Array, at: Array) -> Array:
    """Weights at the lengths `at`, from ln W against ln L: a line, or a smoothing spline (ICES 2021, eq. 9).

    A fit to logarithms gives medians, so it is scaled until the sampled fish weigh what they did (Snowdon 1991).
    """
    x, y = np.log(length), np.log(weight)
    if form == "spline" and np.unique(x).size > _DEGREES_OF_FREEDOM:
        logs = _smoothing_spline(x, y, count, np.concatenate([x, np.log(at)]))
    else:
        logs = np.polyval(np.polyfit(x, y, 1, w=np.sqrt(count)), np.concatenate([x, np.log(at)]))
    own, wanted = np.split(np.exp(logs), [x.size])
    return wanted * (count @ weight) / (count @ own)


def _smoothing_spline(x: Array, y: Array, count: Array, at: Array) -> Array:
    """The natural cubic spline g = (W + lambda Q R^-1 Q')^-1 W y whose smoother has trace 3 (Reinsch 1967)."""
    from scipy.interpolate import CubicSpline
    from scipy.optimize import brentq

    # Neighbouring lengths share a knot. So stiff a curve needs no more, and a bootstrap fits thousands of them.
    _, knot = np.unique(np.round((x - x.min()) / np.ptp(x) * _MOST_KNOTS), return_inverse=True)
    w = np.bincount(knot, count)
    knots, means = np.bincount(knot, count * x) / w, np.bincount(knot, count * y) / w
    if knots.size <= _DEGREES_OF_FREEDOM:
        return np.polyval(np.polyfit(x, y, 1, w=np.sqrt(count)), at)
    h, root = np.diff(knots), np.sqrt(w / w.sum())
    q = np.diff(np.diff(np.eye(knots.size), axis=0) / h[:, None], axis=0) / root
    r = np.diag((h[:-1] + h[1:]) / 3) + np.diag(h[1:-1] / 6, 1) + np.diag(h[1:-1] / 6, -1)
    _, singular, modes = np.linalg.svd(np.linalg.solve(np.linalg.cholesky(r), q), full_matrices=False)
    roughness = singular**2
    log_penalty = brentq(lambda p: 2 + np.sum(1 / (1 + np.exp(p) * roughness)) - _DEGREES_OF_FREEDOM, -60, 60)
    removed = 1 - 1 / (1 + np.exp(log_penalty) * roughness)
    spline = CubicSpline(knots, means - modes.T @ (removed * (modes @ (root * means))) / root, bc_type="natural")
    within = at.clip(knots[0], knots[-1])
    return spline(within) + spline(within, 1) * (at - within)
