"""The a4a model's likelihood for one set of data: its parameters, where they start, and what they give."""

import math
from typing import Any

import numpy as np

from flpy.dynamics import Array
from flpy.estimation import Block, Likelihood, Optimum, Parameters
from flpy_assessments.a4a.equations import Structure
from flpy_assessments.a4a.formula import Curve
from flpy_assessments.a4a.settings import Settings, recruitment_curve, used_variances
from flpy_assessments.a4a.submodels import Submodel, curve_rows, is_fished, log_centre, submodels_of
from flpy_assessments.a4a.tables import observed_in, weights_of
from flpy_assessments.data import CATCH, Data
from flpy_assessments.guesses import History
from flpy_assessments.problem import Sampled, kept

_CATCH_SD = 0.3  # Starting values.
_SURVEY_SD = 0.5
_LEAST_F = 1e-4
_REACH = 1e6  # How far a curve's SSB may lie outside the stock's. By then the curve is a straight line.
_ROUNDING = 0.0025  # Of the hockey stick's corner, in units of the squared geometric mean of the catch at age.


class A4aProblem:
    def __init__(self, model: Settings, data: Data, guess: History) -> None:
        self.data = data
        self.observed = observed_in(data)
        self.submodels = submodels_of(model, data)
        self.curve = recruitment_curve(model)
        constants = _constants(self.curve)
        self.parameters = Parameters(self._blocks(guess) | constants)
        shapes = {name: _shape_of(name, each) for name, each in self.submodels.items()}
        self._spans = {name: _rows_with_values(each) for name, each in self.observed.items()}
        structure = Structure(
            shapes=tuple(shapes.items()),
            spans=tuple((name, rows.start, rows.stop) for name, rows in self._spans.items()),
            surveys=tuple((name, each.coverage) for name, each in data.surveys.items()),
            plus_group=data.plus_group,
            first_caught=data.first_caught,
            fbar_rows=data.fbar_rows,
            curve=None if self.curve is None else self.curve.name,
            first_compared=0 if self.curve is None else curve_rows(self.curve, data).start,
        )
        values = self._numbers(model)

        def compiled() -> Likelihood:
            cells = {name: Block(0.0, labels=range(years * ages)) for name, (years, ages) in shapes.items()}
            parameters = Parameters(cells | dict.fromkeys(constants, Block(0.0)))
            return Likelihood(structure.expression, parameters, values, matrices=True)

        self.objective = kept(structure, compiled).given(values).through(*self._designs(shapes, len(constants)))

    def _designs(self, shapes: dict[str, tuple[int, int]], constants: int) -> tuple[list[Array], Array]:
        """What turns coefficients into the log values in the cells. A curve's constants follow, as they are."""
        designs = [each.matrix[: math.prod(shapes[name])] for name, each in self.submodels.items()]
        centres = [each.centre for each in self.submodels.values()]
        offsets = [centre * (1 - design.sum(axis=1)) for centre, design in zip(centres, designs, strict=True)]
        return [*designs, np.eye(constants)], np.concatenate([*offsets, np.zeros(constants)])

    def _numbers(self, model: Settings) -> dict[str, Any]:
        data = self.data
        values: dict[str, Any] = {
            "m": data.m,
            "fecundity": data.fecundity,
            "f_before_spawning": data.f_before_spawning,
            "stock_weight": data.stock_weight,
            "fished": is_fished(data),
            "rounding": _ROUNDING * np.exp(2 * log_centre(self.observed[CATCH])),
        }
        for name, weight in weights_of(used_variances(model), data).items():
            values[f"{name} weight"] = weight[self._spans[name]]
            values[f"{name} log"] = np.nan_to_num(np.log(self.observed[name][self._spans[name]]))
        return values

    def _blocks(self, guess: History) -> dict[str, Block]:
        """Each submodel starts as close to the guess as its formula allows."""
        data = self.data
        ssb = data.ssb(*guess)[: data.fished] + 1e-9
        log_numbers = np.log(guess.numbers)
        level = log_numbers[:, 0].mean()
        is_hockey = self.curve is not None and self.curve.name == "hockey"
        targets = {
            "f": np.log(np.where(guess.f > 0, guess.f, _LEAST_F)),
            "recruits": log_numbers[:, :1],
            "first_numbers": log_numbers[:1, 1:],
            f"{CATCH}_sd": np.log(_CATCH_SD),
            "mean_recruits": level,
            "rmax": level + np.log(2) * (self.curve is not None and self.curve.name == "bevholt"),
            "curve_ssb": np.log(np.quantile(ssb, 0.25 if is_hockey else 0.5)),
            "steepness_odds": 0.0,
            "virgin_ssb": level + np.log(self.curve.spr0 if self.curve else 1),
        }
        for name, (coverage, _) in data.surveys.items():
            alive = (guess.numbers * np.exp(-coverage.timing * (guess.f + data.m)))[:, coverage.rows]
            met = data.biomass_seen(coverage, *guess)[:, None] if coverage.is_biomass else alive
            targets[f"{name}_catchability"] = np.log(self.observed[name] / met)
            targets[f"{name}_sd"] = np.log(_SURVEY_SD)
        limits = {"curve_ssb": {"lower": ssb.min() / _REACH, "upper": ssb.max() * _REACH}}
        return {
            name: Block(np.exp(each.nearest(targets[name])), "log", labels=each.design.labels, **limits.get(name, {}))
            for name, each in self.submodels.items()
        }

    def values(self, theta: Array, block: str) -> Array:
        """A submodel's values over (year, age), on the natural scale."""
        return np.exp(self.submodels[block].values(theta[self.parameters.slices[block]]))

    def sd(self, theta: Array, name: str) -> Array:
        """In the shape of the fleet's observations."""
        values = self.values(theta, f"{name}_sd")
        return values[:, self.data.first_caught :] if name == CATCH else values[:, : self.observed[name].shape[1]]

    def recruitment_residuals(self, theta: Array) -> Array:
        """The logs of the recruits over the curve's, up to the last year."""
        return self.objective.derived(theta, "recruitment residuals")[0].ravel()

    def history(self, theta: Array, shift: Array | None = None) -> History:
        log_numbers, f = self.objective.derived(theta, "log_numbers", "f")
        return History(np.exp(log_numbers), f)

    def log_errors(self, optimum: Optimum) -> Array:
        return self.objective.standard_errors(optimum.theta, optimum.covariance, "summary")

    def variance_factor(self, optimum: Optimum) -> float:
        """As in FLa4a, the covariance is the inverse Hessian itself."""
        return 1.0

    def fleets(self, theta: Array, with_expected: bool = True) -> dict[str, Sampled]:
        """Catchability and the sd are those of the fleet's last year with a value."""
        found = {}
        for name, observed in self.observed.items():
            last = np.flatnonzero((observed > 0).any(axis=1))[-1]
            sd = self.sd(theta, name)
            ones = np.ones(observed.shape[1])
            fleet = Sampled(
                first=self.data.first_caught,
                observed=observed,
                expected=self._expected(theta, name) if with_expected else observed,
                constant=np.zeros(observed.shape),
                sd=sd[last],
                correlation=np.eye(ones.size),
                catchability=ones,
                power=ones,
                follows="numbers",
                yearly_sd=sd,
            )
            if name != CATCH:
                coverage = self.data.surveys[name].coverage
                q = self.values(theta, f"{name}_catchability")[last]
                fleet = fleet._replace(first=coverage.first, catchability=q)
                if coverage.summed:
                    q = q[coverage.summed[0] : coverage.summed[1] + 1]
                    fleet = fleet._replace(catchability=q.max() * ones, selection=q / q.max(), follows="biomass")
            found[name] = fleet
        return found

    def _expected(self, theta: Array, name: str) -> Array:
        expected = np.exp(self.objective.derived(theta, f"{name} log expected")[0])
        return expected * is_fished(self.data)[:, self.data.first_caught :] if name == CATCH else expected

    def process_errors(self, theta: Array) -> None:
        return None

    def residuals(self, theta: Array) -> dict[str, Array]:
        return {
            name: np.log(observed / self._expected(theta, name)) / self.sd(theta, name)
            for name, observed in self.observed.items()
        }


def _constants(curve: Curve | None) -> dict[str, Block]:
    """A curve's given numbers, as parameters that are held. Its variance is ln(1 + CV^2)."""
    if curve is None:
        return {}
    sd = {"recruitment_sd": Block(np.sqrt(np.log1p(curve.cv**2)), "log", fixed=True)}
    return sd | ({"spr0": Block(curve.spr0, "log", fixed=True)} if curve.name == "bevholtSV" else {})


def _shape_of(block: str, submodel: Submodel) -> tuple[int, int]:
    """The years and ages for which the likelihood needs values. A fleet's first year may stand for all."""
    years, ages = submodel.informed.shape
    is_of_a_fleet = block.endswith(("_sd", "_catchability"))
    return 1 if is_of_a_fleet and not submodel.design.varies_by_year else years, ages


def _rows_with_values(observed: Array) -> slice:
    (rows,) = np.nonzero((observed > 0).any(axis=1))
    return slice(int(rows[0]), int(rows[-1]) + 1)
