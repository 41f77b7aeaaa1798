"""What a rule has recorded on its way to the advice, in words."""

import math
from collections.abc import Mapping
from typing import Any

from flpy.analysis.given_points import number_in
from flpy.report.blocks import Table
from flpy.report.stocks.words import as_ices_rounds, in_words

_WORDS = {
    "previous": "A, the last advice or the recent catch (t)",
    "index_recent": "Mean index of the latest years",
    "index_earlier": "Mean index of the years before",
    "r": "r, the ratio of those two",
    "index_missing": "An index value is missing",
    "trend_unknown": "The trend is not known",
    "lc": "Lc, the length at first capture",
    "reference_length": "Reference length",
    "mean_length": "Mean length from Lc up",
    "f": "f, the mean length over the reference length",
    "lengths_missing": "Lengths are missing",
    "index": "I, the latest index",
    "i_loss_year": "Year of the lowest index",
    "i_loss": "Iloss, the lowest index",
    "i_trigger": "Itrigger, below which the advice is cut",
    "b": "b, the biomass safeguard",
    "below_trigger": "The stock is below the trigger",
    "m": "m, the precautionary multiplier",
    "buffer": "Precautionary buffer",
    "multiplier": "Advice over A",
    "target_harvest_rate": "H, the target harvest rate",
    "target_years": "Number of years in H",
    "before_limits": "Advice before the limits on change (t)",
    "stabilised": "A limit on change has acted",
    "tac_bounded": "A bound on the TAC has acted",
    "advised_catch": "Advised catch (t)",
    "advised_landings": "Landings, of that catch (t)",
    "advised_discards": "Discards, of that catch (t)",
    "advice": "Advice (t)",
    "change_percent": "Change from the last advice (%)",
    "advice_b_bmsy": "B/BMSY at the start of the advice year",
    "share_of_fmsy": "Target F over FMSY",
    "f_multiplier": "Target F over the F before it",
    "median_catch": "Median catch at that F (t)",
    "sd_log_catch": "Sd of the log of that catch",
    "no_forecast": "The forecast failed, and the last TAC was kept",
    "production_failed": "The rule's own fit failed",
    "f_spr": "F at the target SPR (per year)",
    "index_slope": "Slope of the log index (per year)",
    "quota_banked": "Quota banked (t)",
}
# For a rule that works on dead catch.
_OF_DEAD_CATCH = {
    "previous": "A, the last advice or the recent catch, as dead catch (t)",
    "target_harvest_rate": "H, the target harvest rate, of dead catch",
    "before_limits": "Dead catch before the limits on change (t)",
}


def factor_table(title: str, factors: Mapping[str, float | bool], plan: Any = None) -> Table:
    survival = number_in(plan, "discard_survival")
    own = _OF_DEAD_CATCH if survival and factors.keys() & _OF_DEAD_CATCH.keys() else {}
    rows = [[own.get(name) or factor_in_words(name), factor_text(name, each)] for name, each in factors.items()]
    note = (
        f"Dead catch leaves out the {survival:.0%} of discards that survive. The advised catch has them." if own else ""
    )
    return Table(title, ["Step", "Value"], rows, note=note)


def factor_in_words(name: str) -> str:
    return _WORDS.get(name) or in_words(name)


def factor_text(name: str, value: float | bool) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not math.isfinite(value):
        return "-"
    if name.endswith(("year", "years")):
        return f"{value:.0f}"
    is_tonnes = _WORDS.get(name, "").endswith("(t)")
    return f"{value:,.0f}" if abs(value) >= (10 if is_tonnes else 100) else as_ices_rounds(value)
