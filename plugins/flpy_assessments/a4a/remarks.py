"""What an a4a fit has to say about itself: what was assumed, and what puts it in doubt."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from flpy.dynamics import Array, hockey_stick
from flpy_assessments.a4a.settings import Settings, given_formulas, used_covariates, used_variances
from flpy_assessments.a4a.submodels import curve_blocks, curve_rows
from flpy_assessments.a4a.tables import LATER_YEARS, notes_on_weights
from flpy_assessments.data import CATCH

if TYPE_CHECKING:
    from flpy_assessments.a4a.problem import A4aProblem

_COLLAPSED = 0.02  # No catch at age or index is known to within 2%.
_WILD = 10  # Times the largest recruitment before it, or the smallest over this.
_ROUNDED = 0.1  # In log recruits, between FLa4a's hockey stick and one with a sharp corner.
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


def notes_on_outranked(model: Settings, own: Mapping[str, xr.DataArray]) -> Iterator[str]:
    """The model of an earlier fit holds that fit's variances, which newer data may have revised or lengthened."""
    for name, table in own.items():
        if model.use_variances and (table.notnull() & (table != model.variances[name].reindex_like(table))).any():
            yield f"{name}: its own variances are not used, as the model has others in variances.{name}."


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
    if problem.curve is not None and problem.curve.name != "geomean":
        blocks = [problem.submodels[block] for block in curve_blocks(problem.curve)]
        if any(each.design.varies_by_year for each in blocks):
            yield "The curve of srmodel changes over the years. Forecasts and from-fit keep that of the last year."
    if data.first_caught:
        yield f"Nothing was caught below age {data.ages[data.first_caught]}, so F is zero there."
    if unused := sorted(model.covariates.keys() - used_covariates(model)):
        yield f"No formula uses these covariates: {', '.join(unused)}."
    if model.variances and not model.use_variances:
        yield f"The variances of {', '.join(model.variances)} are not used, as use_variances is false."
    yield from notes_on_weights(used_variances(model), data)
    yield from notes_on_later_years(model)


def doubts_about(problem: "A4aProblem", theta: Array) -> Iterator[str]:
    yield from _collapsed_sds(problem, theta)
    yield from _wild_recruits(problem, theta)
    yield from _blunt_corner(problem, theta)


def _collapsed_sds(problem: "A4aProblem", theta: Array) -> Iterator[str]:
    data = problem.data
    for name, observed in problem.observed.items():
        sd = np.where(np.isnan(observed), np.inf, problem.sd(theta, name))
        if sd.min() < _COLLAPSED:
            first = data.first_caught if name == CATCH else data.surveys[name].coverage.first
            ages = data.ages[first + np.flatnonzero(sd.min(axis=0) < _COLLAPSED)]
            place = f" at age {', '.join(map(str, ages))}" * (sd.shape[1] > 1)
            yield (
                f"The sd of {name}{place} has collapsed, to as little as {sd.min():.2g}. The model follows those "
                f"values almost exactly, and its intervals are too narrow. Give vmodel.{name} or fmodel fewer "
                "coefficients."
            )


def _wild_recruits(problem: "A4aProblem", theta: Array) -> Iterator[str]:
    data = problem.data
    recruits = problem.history(theta).numbers[:, 0]
    earlier = recruits[: data.fished - 1]
    for year, count in zip(data.years[earlier.size :], recruits[earlier.size :], strict=True):
        if not earlier.min() / _WILD < count < earlier.max() * _WILD:
            yield (
                f"The recruitment of {year} is wild: {count:.3g} thousand, where earlier years have {earlier.min():.3g}"
                f" to {earlier.max():.3g}. Few data bear on it. Give srmodel a curve, such as ~geomean(CV = 0.5), or "
                "fmodel fewer coefficients."
            )


def _blunt_corner(problem: "A4aProblem", theta: Array) -> Iterator[str]:
    """FLa4a rounds the hockey stick by an amount that follows the catch in numbers, and so is large for small fish."""
    if problem.curve is None or problem.curve.name != "hockey":
        return
    rows = curve_rows(problem.curve, problem.data)
    history = problem.history(theta)
    rounded = history.numbers[rows, 0] * np.exp(-problem.recruitment_residuals(theta))
    ssb = problem.data.ssb(*history)[: rounded.size]
    rmax, width = (problem.values(theta, block)[:, 0] for block in curve_blocks(problem.curve))
    if np.ptp(np.log(width)) > 1e-6:  # Rmax then belongs to the last year alone.
        rounded, ssb, rows = rounded[-1:], ssb[-1:], slice(-1, None)
    apart = np.abs(np.log(hockey_stick(ssb, rmax[rows], width[rows]) / rounded)).max()
    if apart > _ROUNDED:
        yield (
            "FLa4a's hockey stick has a rounded corner, and forecasts and from-fit use a sharp one. At this stock's "
            f"SSBs they differ by up to {np.expm1(apart):.0%}. Give srmodel another curve, such as ~bevholt(CV = 0.5)."
        )
