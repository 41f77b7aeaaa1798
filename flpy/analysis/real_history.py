"""The real TACs and indices, as they stood in each year of a plan."""

from collections.abc import Mapping

import attrs
import numpy as np

from flpy._errors import InputError
from flpy.analysis.applying import Tac, total_of
from flpy.objects.index import Index


def checked_tacs(earlier: Mapping[int, Tac], last_tac: float | None, year: int, lag: int) -> dict[int, Tac]:
    """All that are known, by year, for a stock that is assessed in `year`. They must reach the advice year."""
    if not isinstance(earlier, Mapping) or not all(isinstance(each, int | np.integer) for each in earlier):
        raise InputError("must be TACs by year, such as { 2023 = 30_000, 2024 = 33_000 }", "earlier_tacs")
    for each, tac in earlier.items():
        amounts = list(tac.values()) if isinstance(tac, Mapping) else [tac]
        if not amounts or not all(isinstance(one, int | float | np.number) and 0 <= one < np.inf for one in amounts):
            raise InputError("must be tonnes of zero or more, in all or by fleet", f"earlier_tacs.{each}")
    tacs, in_force = dict(earlier), year - (lag == 0)
    if last_tac is not None and not np.isclose(total_of(tacs.setdefault(in_force, last_tac)), last_tac):
        raise InputError(f"is not the TAC that earlier_tacs has for {in_force}; remove it", "last_tac")
    if tacs or lag > 1:
        wanted = range(min([*tacs, year]), max([*tacs, year + lag - 1]) + 1)
        if lacking := [each for each in wanted if each not in tacs]:
            raise InputError(f"has no TAC for {lacking[0]}; give each from {wanted[0]} to {wanted[-1]}", "earlier_tacs")
    return dict(sorted(tacs.items()))


def check_start(began: int, tacs: Mapping[int, Tac], advice_year: int, lag: int) -> None:
    if began > advice_year:
        raise InputError(f"is {began}, after the advice year, {advice_year}", "plan_began")
    first = began - max(lag, 1)
    if began < advice_year and first not in tacs:
        problem = f"must start in {first}, as the TAC of {began} was the plan's first and may rest on those before it"
        raise InputError(problem, "earlier_tacs")


def years_ago(indices: Mapping[str, Index], years: int) -> dict[str, Index]:
    """Each without its latest years. One that had not begun by then is left out."""
    if not years:
        return dict(indices)
    kept = {name: index.data.sel(year=slice(index.data["year"].values[-1] - years)) for name, index in indices.items()}
    return {name: attrs.evolve(indices[name], data=data) for name, data in kept.items() if data.sizes["year"]}
