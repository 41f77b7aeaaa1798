"""Each submodel's design for some data: its formula, the cells that it covers, and those that the data bear on."""

from typing import NamedTuple

import numpy as np

from flpy import InputError
from flpy.dynamics import Array
from flpy_assessments.a4a.design import Design, anchored
from flpy_assessments.a4a.formula import Curve, Formula, default_fmodel, default_n1model, default_qmodel, read_formula
from flpy_assessments.a4a.settings import Settings, given_formulas, recruitment_curve
from flpy_assessments.a4a.tables import covariate_on, observed_in
from flpy_assessments.data import CATCH, Data
from flpy_assessments.problem import kept

_CURVE_BLOCKS = {"geomean": ("mean_recruits",), "bevholtSV": ("steepness_odds", "virgin_ssb")}


class Submodel(NamedTuple):
    """Its log values over (year, age) are centre + matrix (coefficients - centre). `informed` has their shape.

    The `centre` is FLa4a's, and has an effect only if the formula does not span a constant.
    """

    formula: Formula
    design: Design
    matrix: Array
    informed: Array
    centre: float

    def values(self, coefficients: Array) -> Array:
        return np.asarray(self.centre + self.matrix @ (coefficients - self.centre)).reshape(self.informed.shape)

    def nearest(self, values: Array) -> Array:
        """The coefficients that come closest to these log values, by least squares over the informed cells."""
        wanted = np.broadcast_to(values, self.informed.shape)[self.informed] - self.centre
        rows = self.matrix[self.informed.ravel()]
        return np.asarray(self.centre + np.linalg.solve(rows.T @ rows, rows.T @ wanted))


def modelled_years(data: Data) -> int:
    """How many years the formulas cover: up to the last with a catch or an index. The loop may ask for later ones."""
    ends = [np.flatnonzero((values > 0).any(axis=1))[-1] + 1 for _, values in data.surveys.values()]
    return int(max(data.fished, *ends))


def is_fished(data: Data) -> Array:
    """Over (year, age). F is zero in closed years, and below the first age of catch."""
    last_open = np.where(np.arange(data.years.size) < data.fished, ~data.closed, ~data.closed[data.fished - 1])
    return np.outer(last_open, np.arange(data.ages.size) >= data.first_caught)


def curve_blocks(curve: Curve) -> tuple[str, ...]:
    """The curve's parameters, in the order of its formulas."""
    return _CURVE_BLOCKS.get(curve.name, ("rmax", "curve_ssb"))


def curve_rows(curve: Curve, data: Data) -> slice:
    """The years whose recruits are compared with the curve."""
    return slice(1 if curve.name == "geomean" else int(data.ages[0]), data.years.size)


def log_centre(observed: Array) -> float:
    return float(np.nanmean(np.log(observed)))


def submodels_of(model: Settings, data: Data) -> dict[str, Submodel]:
    """By the name of their block of parameters."""
    builder = _Builder(model, data)
    observed = observed_in(data)
    centre = log_centre(observed[CATCH])
    ages = data.ages
    with_catch = is_fished(data) & (np.arange(data.years.size) < data.fished)[:, None]
    builder.add("f", "fmodel", default_fmodel(ages.size, modelled_years(data)), ages, with_catch)
    if (curve := recruitment_curve(model)) is None:
        builder.add("recruits", "srmodel", "~factor(year)", ages[:1], _seen_cohorts(data, observed), centre)
    else:
        builder.add_curve(curve)
    if ages.size > 1:
        first_year = np.ones((1, ages.size - 1), dtype=bool)
        builder.add("first_numbers", "n1model", default_n1model(ages.size), ages[1:], first_year, centre)
    is_caught = ~np.isnan(observed[CATCH])
    on_all_ages = np.pad(is_caught, ((0, 0), (data.first_caught, 0)))
    builder.add(f"{CATCH}_sd", f"vmodel.{CATCH}", default_n1model(ages.size), ages, on_all_ages)
    for name, (coverage, _) in data.surveys.items():
        is_seen = ~np.isnan(observed[name])
        own, for_q, for_sd = data.ages_of(coverage), is_seen, is_seen
        if coverage.summed:  # Its formulas cover all ages, and its sd is that of the first.
            rows = np.arange(ages.size)
            own = ages
            for_q = is_seen & (rows >= coverage.summed[0]) & (rows <= coverage.summed[1])
            for_sd = is_seen & (rows == 0)
        level = log_centre(observed[name]) - centre
        builder.add(f"{name}_catchability", f"qmodel.{name}", default_qmodel(coverage.width), own, for_q, level)
        builder.add(f"{name}_sd", f"vmodel.{name}", "~1", own, for_sd)
    return builder.submodels


def _seen_cohorts(data: Data, observed: dict[str, Array]) -> Array:
    """For each year, whether its recruits were ever counted, in the catch or in an index at age."""
    is_seen = np.pad(~np.isnan(observed[CATCH]), ((0, 0), (data.first_caught, 0)))
    for name, (coverage, _) in data.surveys.items():
        if not coverage.is_biomass:
            is_seen[:, coverage.rows] |= ~np.isnan(observed[name])
    return np.array([[is_seen.diagonal(-row).any()] for row in range(data.years.size)])


class _Builder:
    def __init__(self, model: Settings, data: Data) -> None:
        self._model = model
        self._data = data
        self._given = given_formulas(model)
        self._modelled = modelled_years(data)
        self.submodels: dict[str, Submodel] = {}

    def add(self, block: str, key: str, default: str, ages: Array, informed: Array, centre: float = 0.0) -> None:
        try:
            formula = self._given.get(key) or read_formula(default, key)
            self._add(block, formula, ages, informed, centre, self._modelled)
        except InputError as error:
            if key in self._given or error.key != key:
                raise
            raise InputError(f"is needed, as FLa4a's default does not suit these data: {error.problem}", key) from None

    def add_curve(self, curve: Curve) -> None:
        """Every year's recruits are free. The curve's last coefficients are its values in the last year."""
        data = self._data
        is_compared = np.zeros((data.years.size, 1), dtype=bool)
        self._add("recruits", read_formula("~factor(year)", "srmodel"), data.ages[:1], ~is_compared, 0.0, None)
        is_compared[curve_rows(curve, data)] = True
        blocks = curve_blocks(curve)
        last = str(data.years[self._modelled - 1])
        for block, formula in zip(blocks, curve.formulas, strict=True):
            self._add(block, formula, data.ages[:1], is_compared, 0.0, self._modelled, (last,))
            if not np.allclose(self.submodels[block].matrix.sum(axis=1), 1):
                raise InputError("the formulas within a curve need their intercepts", "srmodel")
        if any(self.submodels[block].design.varies_by_year for block in blocks):  # Then they name no lasting curve.
            for block in blocks:
                submodel = self.submodels[block]
                design = submodel.design._replace(labels=submodel.design.labels or [last])
                self.submodels[block] = submodel._replace(design=design)

    def _add(
        self,
        block: str,
        formula: Formula,
        ages: Array,
        informed: Array,
        centre: float,
        count: int | None,
        wanted: tuple[str, ...] = (),
    ) -> None:
        """The formula covers the first `count` years. Later ones repeat the last, or have average recruits."""
        model = self._model
        years = self._data.years[: len(informed)][:count]
        own = informed[:count]
        grids = {"year": years[:, None] + 0 * ages, "age": ages + 0 * years[:, None]}
        for name in sorted(formula.names & set(model.covariates)):
            grids[name] = covariate_on(model.covariates[name], years, ages, f"covariates.{name}")
        variables = {name: grid.ravel().astype(float) for name, grid in grids.items()}
        held = [name.partition("[") for name in (*model.fixed, *model.bounds)]
        wanted += tuple(label.removesuffix("]") for name, _, label in held if name == block and label)
        is_level = block == "recruits"
        key = (formula.tree, own.tobytes(), wanted, is_level, *((n, each.tobytes()) for n, each in variables.items()))
        design = kept(key, lambda: anchored(formula.span(variables), own, years, ages, wanted, is_level))
        later = design.matrix[own.ravel()].mean(axis=0, keepdims=True) if is_level else design.matrix[-ages.size :]
        matrix = np.vstack([design.matrix, *[later] * (len(informed) - years.size)])
        padded = np.pad(own, ((0, len(informed) - years.size), (0, 0)))
        self.submodels[block] = Submodel(formula, design, matrix, padded, centre)
