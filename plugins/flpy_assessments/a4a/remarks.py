"""What an a4a fit has to say about itself: what was assumed, and what puts it in doubt."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from flpy.dynamics import Array
from flpy_assessments.a4a.settings import Settings, given_formulas, used_covariates, used_variances
from flpy_assessments.a4a.tables import LATER_YEARS, notes_on_weights
from flpy_assessments.data import CATCH

if TYPE_CHECKING:
    from flpy_assessments.a4a.problem import A4aProblem

_COLLAPSED = 0.02  # No catch at age or index is known to within 2%.
_WILD = 10  # Times the largest recruitment before it, or the smallest over this.
_NO_SAY = {
    "f": "so F in a year after the last catch is that of the year before, as far as the formula allows",
    "recruits": "so a year class that was never counted is an average one, with too narrow an interval",
}


def notes_on_later_years(model: Settings) -> Iterator[str]:
    """The defaults for what the future needs and the tables do not give."""
    tables = {f"covariates.{name}": model.covariates[name] for name in used_covariates(model)}
    tables |= {f"variances.{name}": table for name, table in used_variances(model).items()}
    for key, table in tables.items():
        if "year" in table.dims:
            yield f"{key} ends in {table['year'].values.max()}. In any later year it takes {LATER_YEARS}."


def notes_on(model: Settings, problem: "A4aProblem") -> Iterator[str]:
    given = given_formulas(model)
    data = problem.data
    defaults = [each.formula for each in problem.submodels.values() if each.formula.key not in given]
    if defaults:
        yield f"FLa4a's defaults were used for: {'; '.join(f'{each.key} = {each.text}' for each in defaults)}."
    for block, submodel in problem.submodels.items():
        if submodel.design.idle:
            is_told = block in _NO_SAY and (block != "f" or data.years.size > data.fished)
            fate = f", {_NO_SAY[block]}" if is_told else ""
            count = submodel.design.idle
            yield f"{submodel.formula.key}: no data bear on {count} of its coefficients, which are left out{fate}."
        if block.endswith(("_sd", "_catchability")) and submodel.design.varies_by_year:
            key = submodel.formula.key
            yield f"{key} changes over the years. From-fit sampling keeps its values of the last year with data."
    if data.first_caught:
        yield f"Nothing was caught below age {data.ages[data.first_caught]}, so F is zero there."
    if unused := sorted(model.covariates.keys() - used_covariates(model)):
        yield f"No formula uses these covariates: {', '.join(unused)}."
    if model.variances and not model.use_variances:
        yield f"The variances of {', '.join(model.variances)} are not used, as use_variances is false."
    yield from notes_on_weights(used_variances(model), data)
    yield from notes_on_later_years(model)


def doubts_about(problem: "A4aProblem", theta: Array) -> Iterator[str]:
    data = problem.data
    for name, observed in problem.observed.items():
        sd = np.where(np.isnan(observed), np.inf, problem.sd(theta, name))
        if sd.min() < _COLLAPSED:
            first = data.first_caught if name == CATCH else data.surveys[name].coverage.first
            ages = data.ages[first + np.flatnonzero(sd.min(axis=0) < _COLLAPSED)]
            place = f" at age {', '.join(map(str, ages))}" * (sd.shape[1] > 1)
            yield (
                f"The sd of {name}{place} has collapsed to {sd.min():.2g}: the model follows those values almost "
                f"exactly, and its intervals are too narrow. Give vmodel.{name} or fmodel fewer coefficients."
            )
    recruits = problem.history(theta).numbers[:, 0]
    earlier = recruits[: data.fished - 1]
    for year, count in zip(data.years[earlier.size :], recruits[earlier.size :], strict=True):
        if not earlier.min() / _WILD < count < earlier.max() * _WILD:
            yield (
                f"The recruitment of {year} is wild: {count:.3g} thousand, where earlier years have {earlier.min():.3g}"
                f" to {earlier.max():.3g}. Few data bear on it. Give srmodel a curve, such as ~geomean(CV = 0.5), or "
                "fmodel fewer coefficients."
            )
