"""A report's stock-recruit curve, as plain values."""

import re
from typing import Any

import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.formats.stock_synthesis.model import Model

_CURVES = {2: "ricker", 3: "beverton-holt", 4: "constant", 6: "beverton-holt-flat-top"}
_SAME = 1e-3


def curve(model: Model, recruits: xr.DataArray, notes: list[str]) -> dict[str, Any]:
    """The attributes of a stock's parts. There are none for a curve that flpy does not have."""
    if "SPAWN_RECRUIT" not in model.report:
        notes.append("The report has no table SPAWN_RECRUIT, so the stock has no stock-recruit curve.")
        return {}
    code = _function(model)
    if code not in _CURVES:
        notes.append(f"flpy does not have stock-recruit function {code}, so the stock has no stock-recruit curve.")
        return {}
    parameters = [value for label, value in model.parameters.items() if label.startswith("SR_")]
    if len(parameters) < 3 or "SR_sigmaR" not in model.parameters:
        raise InputError("lacks the stock-recruit parameters, such as SR_sigmaR; copy the report again", "PARAMETERS")
    ssb0, r0 = model.derived(["SSB_Virgin", "Recr_Virgin"]).tolist()
    steepness = parameters[1]
    ssb, expected, with_regime, actual = _last_year(model)
    on_curve = r0 * _share_of_r0(_CURVES[code], ssb / ssb0, steepness)
    regime = with_regime / on_curve
    if abs(expected / on_curve - 1) > _SAME:
        notes.append("The report's stock-recruit curve varies in time. The stock has that of the unfished state.")
    return {
        "curve": _CURVES[code],
        "steepness": steepness,
        "r0": r0 * _before_settlement(model, recruits, notes),
        "ssb0": ssb0,
        "sigma_r": model.parameters["SR_sigmaR"],
        "autocorrelation": model.parameters.get("SR_autocorr", 0.0),
        "last_year": int(model.years[-1]),
        "last_regime": 1.0 if abs(regime - 1) <= _SAME else regime,
        "last_deviation": float(np.log(actual / with_regime)),
    }


def _function(model: Model) -> int:
    """The code is on the title's line; from version 3.30.24 it starts the next line."""
    title, *lines = model.report.lines("SPAWN_RECRUIT")
    found = re.search(r"Function:\s*(\d+)", title) or re.match(r"\s*(\d+)\s+#", "".join(lines[:1]))
    if found is None:
        raise InputError("does not say which stock-recruit function it has; copy the report again", "SPAWN_RECRUIT")
    return int(found[1])


def _last_year(model: Model) -> list[float]:
    columns = ["SpawnBio", "exp_recr", "with_regime", "pred_recr"]
    row = model.report.table("SPAWN_RECRUIT", "Yr", *columns, only=str(model.years[-1])).numbers(columns)
    if not row.size or not (row > 0).all():
        raise InputError(f"is cut short: it has no recruits for {model.years[-1]}; copy it again", "SPAWN_RECRUIT")
    return list(row[0].tolist())


def _share_of_r0(name: str, depletion: float, h: float) -> float:
    if name == "constant":
        return 1.0
    if name == "ricker":
        return float(depletion * np.exp(h * (1 - depletion)))
    if name == "beverton-holt-flat-top":
        depletion = min(depletion, 1.0)
    return 4 * h * depletion / (1 - h + depletion * (5 * h - 1))


def _before_settlement(model: Model, recruits: xr.DataArray, notes: list[str]) -> float:
    """Fish that settle a time u into a season are counted at its start, as exp(M u) times as many."""
    table = model.report.table("RECRUITMENT_DIST", "Seas", "Age")
    times: Array = table.numbers(["Time_w/in_seas"])
    born = model.years[-1] - model.ages[0]
    if not times.any() or born < model.years[0]:
        return 1.0
    factor = float(recruits.isel(year=-1).sum() / model.derived([f"Recr_{born}"])[0])
    counted = "The recruits settle within a season, but are counted at its start, as in NUMBERS_AT_AGE"
    notes.append(f"{counted}. So they and R0 are {factor:.4g} x the report's Recr.")
    return factor
