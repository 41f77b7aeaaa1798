"""A model's stock-recruit curve, as a part that forecasts and operating models can use."""

from typing import Any

import flpy_standard as standard
from flpy import Curve, Number

_CURVES: dict[str, Any] = {
    "hockey-stick": standard.HockeyStick,
    "ricker": standard.Ricker,
    "beverton-holt": standard.BevertonHolt,
}


def curve_name(model: Any) -> str:
    return getattr(model, "curve", None) or model.recruitment


def with_rmax(values: dict[str, Any]) -> dict[str, Any]:
    """A fit's parameters by block. A Beverton-Holt curve by steepness, as in FLa4a, gains its Rmax and its SSB."""
    if "steepness_odds" not in values:
        return values
    odds = values["steepness_odds"][-1:]
    virgin_ssb = values["virgin_ssb"][-1:]
    h = 0.2 + 0.8 * odds / (1 + odds)
    rmax = 6 * h * virgin_ssb / (values["spr0"] * (5 * h - 1))
    return values | {"rmax": rmax, "curve_ssb": (h + 1) * virgin_ssb / (5 * h - 1)}


def curve_of(model: Any, rmax: Number, width: Number) -> Curve:
    """`width` is the curve's SSB parameter, which a constant recruitment ignores."""
    shape = curve_name(model)
    return standard.ConstantRecruits(rmax) if shape == "constant" else _CURVES[shape](rmax, width)
