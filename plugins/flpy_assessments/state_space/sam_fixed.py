"""SAM's names and scales for the parameters that a user fixes or shares, turned into ours."""

from collections.abc import Sequence

import numpy as np

from flpy_assessments.data import Data
from flpy_assessments.state_space.keys import Keys
from flpy_assessments.state_space.parameters import Catalogue
from flpy_assessments.state_space.sam_settings import key_error

Place = tuple[str, int]  # A block, and a place within it.
Rows = Sequence[tuple[str, int, float | str]]

# Those whose index is a key of the configuration.
_KEYED = {
    "logFpar": "catchability",
    "logQpow": "power",
    "logSdLogFsta": "f_sd",
    "logSdLogN": "n_sd",
    "logSdLogP": "share_sd",
    "logSdLogObs": "observation_sd",
    "transfIRARdist": "correlation_distance",
    "logScale": "catch_scale",
    "predVarObs": "variance_power",
    "logXtraSd": "extra_sd",
    "meanLogSW": "stock_weight_mean",
    "logSdLogSW": "stock_weight_sd",
    "meanLogCW": "catch_weight_mean",
    "logSdLogCW": "catch_weight_sd",
    "meanLogitMO": "maturity_mean",
    "meanLogNM": "m_mean",
    "logSdLogNM": "m_sd",
}
# Those whose index counts through all the blocks with such an ending. A fleet's name may stand before it.
_COUNTED = {
    "sigmaObsParUS": "correlation_factor",
    "rhop": "share_correlation",
    "logAlphaSCB": "period_logit",
    "sepFalpha": "separable_intercept",
    "sepFlogitRho": "separable_rho",
    "sepFlogSd": "separable_sd",
    "logPhiSW": "stock_weight_links",
    "logSdProcLogSW": "stock_weight_process_sd",
    "logPhiCW": "catch_weight_links",
    "logSdProcLogCW": "catch_weight_process_sd",
    "logPhiMO": "maturity_links",
    "logSdProcLogitMO": "maturity_process_sd",
    "logSdMO": "maturity_precision_logit",
    "logPhiNM": "m_links",
    "logSdProcLogNM": "m_process_sd",
}
_OF_TAGS = {"logitReleaseSurvival": "tag_survival_logit", "logitRecapturePhi": "tag_precision"}
_OF_OLD_CURVES = {"rec_loga": 0, "rec_logb": 1}


def with_fixed(keys: Keys, rows: Rows, data: Data) -> tuple[Keys, list[str]]:
    """With notes on the rows that name no parameter of this model."""
    if not rows:
        return keys, []
    finder = _Finder(keys, data)
    rows = [
        ("rec_pars", _OF_OLD_CURVES[name], value) if name in _OF_OLD_CURVES else (name, index, value)
        for name, index, value in rows
    ]
    fixed: dict[Place, float] = {}
    shared: dict[str, list[str]] = {}
    idle = []
    for name, index, value in rows:
        if (place := finder.place(name, index)) is None:
            idle.append(f"{name}[{index}]")
        elif isinstance(value, str):
            shared.setdefault(name, []).append(finder.name(place))
        else:
            fixed[place] = _on_our_scale(name, value)
    if keys.recruitment in ("ricker", "beverton-holt"):
        _turn_curve(fixed, keys.recruitment)
    keys = keys._replace(
        fixed=tuple((*place, value) for place, value in fixed.items()),
        shared=tuple(tuple(names) for names in shared.values() if len(names) > 1),
    )
    return keys, [f"These fixed or shared parameters are not in this model: {', '.join(idle)}."] * bool(idle)


def _on_our_scale(name: str, value: float) -> float:
    if not np.isfinite(value) or (name == "rhop" and abs(value) >= 1):
        raise key_error("fixed", f"{name} cannot be {value}")
    if name == "rhop":
        return float(np.arctanh(value))
    return 2 * value if name == "logSdLogP" else value  # SAM takes that variance for an sd.


def _turn_curve(fixed: dict[Place, float], curve: str) -> None:
    """SAM has R = a S exp(-b S) and R = a S / (1 + b S). Our SSB is 1 / b, and Rmax is a / (e b) or a / b."""
    log_a, log_b = fixed.get(("rmax", 0)), fixed.get(("curve_ssb", 0))
    if log_a is not None and log_b is None:
        raise key_error("fixed", "holds the slope of the curve alone, which is not supported; hold both its parameters")
    if log_b is not None:
        fixed["curve_ssb", 0] = -log_b
        if log_a is not None:
            fixed["rmax", 0] = log_a - log_b - (curve == "ricker")


class _Finder:
    def __init__(self, keys: Keys, data: Data) -> None:
        self._keys = keys
        self._catalogue = Catalogue(keys, data)
        self._parameters = self._catalogue.parameters()

    def name(self, place: Place) -> str:
        block, offset = place
        return self._parameters.names[self._parameters.slices[block].start + offset]

    def place(self, name: str, index: int) -> Place | None:
        """None if this model has no such element."""
        return self._elements(name).get(index)

    def _elements(self, name: str) -> dict[int, Place]:
        keys = self._keys
        if name in _KEYED:
            numbering = self._catalogue.numbering.get(_KEYED[name])
            return {key: (_KEYED[name], place) for place, key in enumerate(numbering.keys if numbering else ())}
        if name in _OF_TAGS:
            return {kind - 1: (_OF_TAGS[name], place) for place, kind in enumerate(keys.tag_types)}
        if name == "itrans_rho":  # SAM has one for a fleet with a single state too.
            related = [each for each in keys.fisheries if each.correlation in ("common", "ar1")]
            indices = [index for index, each in enumerate(related) if each.has_rho]
            return {index: ("f_correlation", place) for place, index in enumerate(indices)}
        if name == "rec_pars":
            return dict(enumerate(self._within("rmax") + self._within("curve_ssb")))
        if name == "logPhiCW":  # A matrix with a row for each fleet, which R counts down its columns.
            return dict(enumerate(sorted(self._within(_COUNTED[name]), key=lambda place: place[1])))
        if name in _COUNTED:
            return dict(enumerate(self._within(_COUNTED[name])))
        if name == "logSdLogTotalObs":
            return {}
        known = ", ".join([*_KEYED, *_COUNTED, *_OF_TAGS, "itrans_rho", "rec_pars"])
        raise key_error("fixed", f"'{name}' is not one of SAM's parameters, which are: {known}")

    def _within(self, ending: str) -> list[Place]:
        blocks = self._parameters.slices.items()
        own = [(block, rows) for block, rows in blocks if block == ending or block.endswith(f"_{ending}")]
        return [(block, place) for block, rows in own for place in range(rows.stop - rows.start)]
