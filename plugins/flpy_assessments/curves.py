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


def curve_of(model: Any, rmax: Number, width: Number) -> Curve:
    """`width` is the curve's SSB parameter, which a constant recruitment ignores."""
    shape = curve_name(model)
    return standard.ConstantRecruits(rmax) if shape == "constant" else _CURVES[shape](rmax, width)
