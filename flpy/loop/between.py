"""The perceived stock in a year without an assessment."""

import attrs
import numpy as np

from flpy.dynamics import Array
from flpy.objects.index import Observations
from flpy.objects.perceived import Perceived, advance_of, basis_of, error_of, has_ages, seen_anew
from flpy.objects.removals import Removals
from flpy.objects.stock import Stock

FORESIGHT = (
    "In the years between assessments, the stock is projected with the true recruits, so little is lost by assessing "
    "less often, and the risks are too low. Set covers_forecast = false on the shortcut."
)


def carried_on(earlier: Perceived, tonnes: Array, observations: Observations) -> Perceived:
    """Last year's perceived stock, after a year under the agreed TAC of these `tonnes`."""
    if not has_ages(earlier):
        basis = attrs.evolve(basis_of(earlier), year=observations.year)
        return attrs.evolve(earlier, population=basis, stock=lambda: observations.stock, failed=None)
    removals = Removals.for_catch(basis_of(earlier), tonnes, limits=earlier.terms.limits)

    estimate = Perceived(
        advance_of(earlier)(removals), advance_of(earlier), lambda: observations.stock, error=error_of(earlier)
    )

    def history() -> Stock:
        reported, before = observations.stock, seen_anew(earlier).stock
        years = np.arange(before.years[0], observations.year + 1)
        numbers, f = (before[name].reindex(year=years) for name in ("numbers", "f"))
        numbers = numbers.where(numbers["year"] < observations.year, estimate.numbers)
        f = f.where(f["year"] != earlier.year, removals.f)
        return reported.replace(numbers=numbers.reindex(year=reported.years), f=f.reindex(year=reported.years))

    return attrs.evolve(estimate, stock=history)
