"""Recaptures of tagged fish, as counts that tell of the numbers at release (SAM 0.12)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import casadi
import numpy as np
import pandas as pd

from flpy import InputError
from flpy.dynamics import Array
from flpy.estimation import Parameters, Term
from flpy_assessments.data import Data
from flpy_assessments.state_space.densities import logistic, negative_binomial
from flpy_assessments.state_space.parameters import Symbols


class Recaptures(NamedTuple):
    """For each count: the row of its year and of its age at release, scanned x released / 1000, and its type."""

    year_rows: Array
    age_rows: Array
    effort: Array
    counts: Array
    types: Array

    @property
    def kinds(self) -> tuple[int, ...]:
        return tuple(np.unique(self.types).tolist())


def peeled_tags(rows: Sequence[Sequence[float]], whole_end: int, end: int) -> Sequence[Sequence[float]]:
    """A catch that went to `whole_end` now stops at `end`. The recaptures get no further ahead of it than before."""
    ahead = max([0, *(found_in - whole_end for _, found_in, *_ in rows)])
    return [row for row in rows if not row[1] > end + ahead]


def recaptures_in(rows: Sequence[Sequence[float]], data: Data) -> Recaptures:
    """Those that were released and recaptured within the model's years and ages, and could have been found."""
    table = np.array(rows, dtype=float).reshape(-1, 7)
    if not (table >= 0).all():
        raise InputError(f"has a blank or a negative value in row {np.argwhere(~(table >= 0))[0, 0] + 1}", "tags")
    released_in, found_in, year_class, scanned, released, counts, types = table.astype(np.int64).T
    effort = scanned.astype(float) * released / 1000
    if (is_impossible := (effort == 0) & (counts > 0)).any():
        raise InputError(f"row {is_impossible.argmax() + 1} has recaptures, but no fish scanned or released", "tags")
    ages = np.minimum(released_in - year_class, data.ages[-1])
    is_used = np.isin(released_in, data.years) & (found_in <= data.years[-1]) & (ages >= data.ages[0]) & (effort > 0)
    columns = (released_in - data.years[0], ages - data.ages[0], effort, counts, types)
    return Recaptures(*(each[is_used] for each in columns))


def tag_term(parameters: Parameters, types: int) -> Term:
    """A count is negative binomial, with the mean: survival x scanned x released / (1000 N)."""

    def density(p: Symbols, log_numbers: Any, d: Any) -> Any:
        effort, count, is_type = d[0], d[1], d[2:]
        survival = logistic(casadi.dot(is_type, p["tag_survival_logit"]))
        precision = casadi.dot(is_type, p["tag_precision"])
        return negative_binomial(count, survival * effort * casadi.exp(-log_numbers), precision)

    return Term(density, parameters, 1, 2 + types)


def tag_rows(term: Term, tags: Recaptures, where: Array) -> Any:
    data = np.column_stack([tags.effort, tags.counts, tags.types[:, None] == np.array(tags.kinds)])
    return term.on(where[tags.year_rows, tags.age_rows, None], data)


def tag_residuals(tags: Recaptures, values: dict[str, Array], numbers: Array, data: Data) -> pd.DataFrame:
    """Pearson's, of the summed counts of each year and age of release."""
    from scipy import special  # Slow to import, and seldom needed.

    kinds = np.searchsorted(tags.kinds, tags.types)
    mean = special.expit(values["tag_survival_logit"])[kinds] * tags.effort / numbers[tags.year_rows, tags.age_rows]
    columns = {"observed": tags.counts, "fitted": mean, "variance": mean * (1 + 1 / values["tag_precision"][kinds])}
    table = pd.DataFrame({"year": data.years[tags.year_rows], "age": data.ages[tags.age_rows], **columns})
    sums = table.groupby(["year", "age"], as_index=False).sum()
    residuals = (sums["observed"] - sums["fitted"]) / np.sqrt(sums.pop("variance"))
    return sums.assign(fleet="tags", residual=residuals)
