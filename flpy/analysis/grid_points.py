"""Reading reference points off a table of yield and risk by F, which may end before it reaches them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from flpy.analysis.equilibrium import first_crossing


class Point(NamedTuple):
    """An F, or NaN if the grid does not hold it. One that lies beyond the grid's end is known to be `least` or more."""

    value: float = np.nan
    least: float = np.nan


def lower_of(one: Point, other: Point) -> float:
    """The lower F, which is known even if the higher one lies beyond the grid."""
    if one.value <= other.least:
        return one.value
    if other.value <= one.least:
        return other.value
    return float(np.minimum(one.value, other.value))


def f_at_risk(table: pd.DataFrame, risk: float) -> Point:
    fbar, risks = table["fbar"].to_numpy(), table["risk"].to_numpy()
    if (risks < risk).all():
        return Point(least=float(fbar[-1]))
    return Point(first_crossing(fbar, risks - risk))


def peak_and_range(table: pd.DataFrame) -> tuple[dict[str, Point], float]:
    """FMSY and the Fs that give 95% of its yield; and that yield."""
    from scipy.interpolate import Akima1DInterpolator

    fbar, yields = table["fbar"].to_numpy(), table["yield"].to_numpy()
    if yields.argmax() == 0:
        return dict.fromkeys(("fmsy", "fmsy_lower", "fmsy_upper"), Point()), np.nan
    fine = np.linspace(fbar[0], fbar[-1], 4001)
    smooth = Akima1DInterpolator(fbar, yields)(fine)
    top = int(smooth.argmax())
    above = smooth - 0.95 * smooth[top]
    peak = float(fine[top])
    lower = first_crossing(fine, above)
    upper = first_crossing(fine[top:], -above[top:])
    beyond = Point(least=float(fbar[-1]))
    if yields.argmax() == fbar.size - 1:  # A higher peak further on would also raise the lower end of its range.
        return {"fmsy": Point(least=peak), "fmsy_lower": Point(least=lower), "fmsy_upper": beyond}, np.nan
    points = {"fmsy": Point(peak), "fmsy_lower": Point(lower)}
    points["fmsy_upper"] = beyond if np.isnan(upper) else Point(upper)
    return points, float(smooth[top])
