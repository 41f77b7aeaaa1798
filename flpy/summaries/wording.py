"""Statistics and their values, as they are written for a reader."""

import math
import re

from flpy.objects.objectives import SHARES

RISK = "Risk of SSB below Blim"
_STATISTICS = {
    "prob1": "Mean yearly risk",
    "prob2": "Risk of ever being below Blim",
    "prob3": RISK,
    "catch_variability": "Yearly change in catch",
    "tac_variability": "Yearly change in TAC",
    "catch_median_variability": "Median change in catch",
    "tac_median_variability": "Median change in TAC",
    "catch_change": "Yearly change in catch, in tonnes",
    "steps_from_zero_catch": "Steps from a catch of zero",
    "closures": "Fishery closed",
    "f_capped": "F capped",
    "f_capped_by_fleet": "Fleet capped",
    "assessment_failed": "Fit failed",
    "ssb_over_ssbmsy": "SSB / SSBMSY",
    "fbar_over_fmsy": "F / FMSY",
    **{f"kobe_{colour}": f"Chance of Kobe's {colour}" for colour in ("green", "yellow", "orange", "red")},
}
_TERMS = {"fbar": "F", "blim": "Blim", "bpa": "Bpa"}
_TERMS |= {name: name.upper() for name in ("ssb", "tac", "f", "msy", "fmsy", "ssbmsy", "ssb0")}
LEVEL = re.compile(r"(?P<variable>.+)_(?P<level>mean|p\d+(\.\d+)?)")


def is_share(units: str) -> bool:
    return units in (*SHARES, "proportion")


def words_for(statistic: str) -> str:
    """Such as 'Median SSB' for 'ssb_p50'. A name of the user's own only loses its underscores."""
    name, bracket, label = statistic.partition("[")
    if bracket:
        return f"{words_for(name)}, {label.removesuffix(']')}"
    if name in _STATISTICS:
        return _STATISTICS[name]
    if found := LEVEL.fullmatch(name):
        variable, level = in_a_sentence(words_for(found["variable"])), found["level"]
        ending = {"1": "st", "2": "nd", "3": "rd"}.get(level[-1], "th") if level[-2:-1] != "1" else "th"
        start = {"mean": "Mean", "p50": "Median"}.get(level, f"{level[1:]}{ending} percentile of")
        return f"{start} {variable}"
    words = " ".join(_TERMS.get(word, word) for word in name.split("_")).strip() or name
    return words[:1].upper() + words[1:]


def in_a_sentence(words: str) -> str:
    """Without the capital, unless it is that of a term such as SSB."""
    first = words.partition(" ")[0]
    return words if first in _TERMS.values() or not first[1:].islower() else words[:1].lower() + words[1:]


def units_shown(units: str) -> str:
    """Nothing, if the numbers say it themselves."""
    return "" if is_share(units) or units in ("ratio", "count", "year") else units


def axis_label(statistic: str, units: str) -> str:
    shown = units if units == "share of years" else units_shown(units)
    return words_for(statistic) + f" ({shown})" * bool(shown)


def number(value: float, units: str = "", digits: int = 3) -> str:
    """Without its units, and to no more digits than a simulation supports."""
    if math.isnan(value):
        return "-"
    if is_share(units):
        decimals = digits - 2
        least = 10.0 ** -(decimals + 2)
        return f"<{least:.{decimals}%}" if 0 < value < least / 2 else f"{value:.{decimals}%}"
    if units == "year":
        return f"{value:g}"
    rounded = float(f"{value:.{digits}g}")
    if abs(rounded) >= 10 ** (digits - 1) or float(value).is_integer():
        return f"{rounded:,.12g}"
    return f"{rounded:#,.{digits}g}"


def with_units(text: str, units: str) -> str:
    if (text, units) == ("1", "years"):
        return "1 year"
    return f"{text} {units}" if units_shown(units) and text != "-" else text


def level_text(level: float, units: str) -> str:
    """A limit, with all the digits that it was given."""
    if units == "year":
        return f"{level:g}"
    return f"{100 * level:.10g}%" if is_share(units) else with_units(f"{level:,.10g}", units)
