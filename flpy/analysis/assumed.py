"""A forecast's assumptions in words."""

import numpy as np

from flpy.analysis.assumptions import ForecastAssumptions, years_of_recruits
from flpy.analysis.projection import Target
from flpy.objects.stock import Stock
from flpy.objects.variables import describe_span


def target_in_words(target: Target, limits: str) -> str:
    if target.catch is not None:
        return f"{'Landings' if limits == 'landings' else 'A catch'} of {target.catch:,.10g} t"
    if target.f is not None:
        return f"An F of {target.f:g}"
    if target.ssb is not None:
        return f"The F that leaves an SSB of {target.ssb:,.0f} t in the year after"
    return "F as in the year before" + f", times {target.f_factor:g}" * (target.f_factor != 1)


def assumptions_in_words(
    assumptions: ForecastAssumptions, stock: Stock, years: range, has_curve: bool, is_stochastic: bool
) -> dict[str, str]:
    """`years` run from the assessment year to the advice year."""
    past = describe_span(years_of_recruits(stock, years[0], assumptions.recruitment_years))
    recruits = f"Drawn from those of {past}" if is_stochastic else f"The geometric mean of {past}"
    words = {f"recruitment in {year}": "The fit's curve" if has_curve else recruits for year in years}
    if years[0] in stock.years and not np.isnan(stock["numbers"].sel(year=years[0]).values).any():
        words[f"recruitment in {years[0]}"] = "The assessment's estimate"
    span = assumptions.biology_years
    mean = _latest(span) if isinstance(span, int | np.integer) else describe_span(span)
    words["biology"] = f"The stock's own for a year that has them, and else from {mean}"
    words["selection"] = f"From {_latest(assumptions.selection_years)} with an estimate of F"
    return words


def _latest(count: int) -> str:
    return "the last year" if count == 1 else f"the mean of the last {count} years"
