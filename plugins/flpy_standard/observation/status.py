"""A verdict on the stock's status that is sometimes wrong, in place of a rough assessment."""

import attrs
import numpy as np

from flpy import Context, Index, Number, Truth, parameter
from flpy.dynamics import Array
from flpy_standard.observation.quantities import met_at_age


@attrs.frozen(kw_only=True)
class Status:
    """The index 'status': 1 for a past year that looks good, and 0 for one that looks bad (Fischer et al. 2021).

    A year is good if its SSB is above one level and its Fbar below another. The index starts the year before the first.
    """

    ssb_above: Number = parameter(at_least=0, units="t", doc="A good year's SSB is above this")
    fbar_below: Number = parameter(above=0, units="per year", doc="A good year's Fbar is below this")
    good_looks_good: float = parameter(1.0, at_least=0, at_most=1, doc="Chance that a good year looks good")
    bad_looks_good: float = parameter(0.0, at_least=0, at_most=1, doc="Chance that a bad year looks good")

    def index(self, truth: Truth, context: Context) -> Index:
        years = np.arange(context.first_year - 1, truth.year)
        verdicts = context.cache
        for year in years.tolist():
            if year not in verdicts:
                verdicts[year] = self._verdict(truth, year, context)
        values = np.array([verdicts[year] for year in years.tolist()])
        return Index.from_array(values, context.layout, context.first_year - 1, name="status")

    def _verdict(self, truth: Truth, year: int, context: Context) -> Array:
        if year < truth.years[0]:
            return np.full(context.layout.replicates.size, np.nan)
        ssb, fbar = (met_at_age(name, 0.0, truth, year, True, context).sum(axis=0) for name in ("ssb", "fbar"))
        is_good = (ssb > np.asarray(self.ssb_above)) & (fbar < np.asarray(self.fbar_below))
        chance = np.where(is_good, self.good_looks_good, self.bad_looks_good)
        return np.where(np.isnan(ssb + fbar), np.nan, context.streams.uniform("verdict", year) < chance)
