"""The a4a model, as a component. Its likelihood loads only when a fit needs it."""

import json
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from flpy import Fit, FitWarning, Index, InputError, Stock
from flpy_assessments.a4a import remarks
from flpy_assessments.a4a.settings import Settings, check_fleet_names, recruitment_curve, used_covariates
from flpy_assessments.data import CATCH, Data
from flpy_assessments.fits import restore
from flpy_assessments.guesses import History
from flpy_assessments.inputs import Inputs
from flpy_assessments.problem import LEAST_SD, Problem, Solution, check_survey_names

_CURVES = {"bevholt": "beverton-holt", "bevholtSV": "beverton-holt", "ricker": "ricker", "hockey": "hockey-stick"}


@attrs.frozen(kw_only=True)
class A4a(Settings):
    """Catch at age with an R formula for each of F, recruits, the first numbers, catchability and the sds, as in FLa4a.

    Each is linear on the log scale, and nothing is penalised (Jardim et al. 2015). A formula that is left out takes
    FLa4a's default. Every refit builds the smooths anew on its own years. Zeros in the data are left out.
    """

    @property
    def curve(self) -> str | None:
        """The shape of the stock-recruit curve in `srmodel`, if it has one that depends on SSB."""
        curve = recruitment_curve(self)
        return None if curve is None else _CURVES.get(curve.name)

    @property
    def notes(self) -> list[str]:
        """What stands in for covariates and variances in later years."""
        return list(remarks.notes_on_later_years(self))

    def fit(
        self,
        stock: Stock,
        indices: Mapping[str, Index],
        *,
        start: Fit | None = None,
        fixed: Mapping[str, float] | None = None,
        jitter: float = 0.0,
        seed: int = 1,
        errors: bool = True,
    ) -> Fit:
        """An index's own `variance` becomes a setting of the fit's model, and so holds in every refit and peel."""
        own = {name: index.data["variance"] for name, index in indices.items() if "variance" in index.data}
        own = {name: each.isel(replicate=0, drop=True, missing_dims="ignore") for name, each in own.items()}
        model = attrs.evolve(self, variances={**own, **self.variances}) if own else self
        for name in used_covariates(model):
            table = model.covariates[name]
            if "year" in table.dims and (last := table["year"].values.max()) < stock.last_catch_year:
                raise InputError(f"ends in {last}, before the last catch; give its later values", f"covariates.{name}")
        fit = Settings.fit(model, stock, indices, start=start, fixed=fixed, jitter=jitter, seed=seed, errors=errors)
        return _with_remarks(fit, remarks.notes_on_outranked(model, own)) if fit.converged else fit

    def _inputs(self, stock: Stock, indices: Mapping[str, Index], last_year: int | None = None) -> Inputs:
        """An index of biomass follows the stock's biomass, and not SSB. No index has a plus group of its own."""
        if "recruitment" in indices:
            raise InputError("is the name of a part of the model; rename this index", "indices.recruitment")
        seen = {}
        for name, index in indices.items():
            if "age" in index.data.dims:
                seen[name] = attrs.evolve(index, plus_group=False) if index.plus_group else index
            else:
                seen[name] = attrs.evolve(index, biomass_ages=index.biomass_ages or stock.ages[[0, -1]].tolist())
        inputs = super()._inputs(stock, seen, last_year)
        for name, index in indices.items():
            age = int(index.data["age"][-1]) if "age" in index.data.dims else None
            if index.plus_group and age is not None and age < inputs.stock.ages[-1]:
                inputs.notes.append(f"{name}: as in FLa4a, its plus group is compared with age {age} alone.")
        return inputs

    def _problem(self, data: Data, guess: History, exact: bool = True) -> Problem:
        from flpy_assessments.a4a.problem import A4aProblem

        check_survey_names((), data)
        check_fleet_names(self.qmodel, data.names, "qmodel")
        check_fleet_names(self.vmodel, (CATCH, *data.names), "vmodel")
        check_fleet_names(self.variances, (CATCH, *data.names), "variances")
        return A4aProblem(self, data, guess)

    def _search(
        self, data: Data, guess: History, earlier: Solution | None, *, errors: bool, **options: Any
    ) -> tuple[Problem, Solution]:
        problem = self._problem(data, guess)
        if options.get("jitter"):
            earlier = self._from_scratch(problem, guess, options)
        elif earlier is None:
            # The likelihood often has several minima, and neither start reaches the lowest on all stocks.
            flat = _flat_history(data)
            starts = [(problem, guess), (self._problem(data, flat), flat)]
            trials = [self._from_scratch(*each, options) for each in starts]
            earlier = min(trials, key=lambda each: _rank(problem, each))
        elif len(earlier.history.f) != data.years.size or earlier.optimum.parameters.names != problem.parameters.names:
            earlier = _on_new_bases(earlier, problem.parameters)
        return problem, self._descend(problem, guess, earlier, errors=errors, start=options.get("start"))

    def _from_scratch(self, problem: Problem, guess: History, options: dict[str, Any]) -> Solution:
        """A rough search. The sds are held at first, as they could collapse while the rest is still far off."""
        parameters = problem.parameters
        held = {
            name: float(np.exp(value))
            for name, value in zip(parameters.names, parameters.start, strict=True)
            if (block := name.partition("[")[0]).endswith("_sd") and block not in self.fixed
        }
        first = attrs.evolve(self, fixed=held | dict(self.fixed))
        near = first._descend(problem, guess, None, errors=False, **options)  # noqa: SLF001
        return self._descend(problem, guess, near, errors=False, start=options.get("start"))


def _flat_history(data: Data) -> History:
    """Where FLa4a starts: an F of 1, and at every age as many fish as the geometric mean of the catch at age."""
    level = np.exp(np.log(data.catch[data.catch > 0]).mean())
    return History(np.full(data.m.shape, level), np.ones(data.m.shape))


def _rank(problem: Any, solution: Solution) -> tuple[bool, bool, float]:
    """The best has converged, has no sd on the floor, where any value can be had, and has the lowest value."""
    optimum = solution.optimum
    if not np.isfinite(optimum.value):
        return True, True, np.inf
    least = min(problem.sd(optimum.theta, name)[values > 0].min() for name, values in problem.observed.items())
    return not optimum.converged, bool(least < 2 * LEAST_SD), round(optimum.value, 2)


def _on_new_bases(earlier: Solution, parameters: Any) -> Solution:
    """Where a search starts if the designs have changed.

    The new `parameters` start from the earlier F and numbers, projected on the new bases. The sds and the curve keep
    their earlier values where they have the same names. The earlier curvature is of no use: marking all parameters as
    having been held makes the search measure it again.
    """
    before = dict(zip(earlier.optimum.parameters.names, earlier.optimum.theta, strict=True))
    theta = parameters.start.copy()
    for block, rows in parameters.slices.items():
        names = parameters.names[rows]
        is_projected = block in ("f", "recruits", "first_numbers") or block.endswith("_catchability")
        if not is_projected and set(names) <= set(before):
            theta[rows] = [before[name] for name in names]
    held = parameters.constrain()
    held.fixed[:] = True
    return earlier._replace(optimum=attrs.evolve(earlier.optimum, parameters=held, theta=theta))


def _with_remarks(fit: Fit, on_variances: Iterable[str]) -> Fit:
    problem: Any
    problem, solution = restore(fit)
    doubts = list(remarks.doubts_about(problem, solution.optimum.theta))
    for doubt in doubts:
        warnings.warn(doubt, FitWarning, stacklevel=3)
    notes = [*json.loads(fit.data.attrs["notes"]), *remarks.notes_on(fit.model, problem), *on_variances]
    return attrs.evolve(fit, data=fit.data.assign_attrs(notes=json.dumps(notes), warnings=json.dumps(doubts)))
