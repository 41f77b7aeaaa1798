"""The production model, as an assessment and as a stage of the loop."""

from collections.abc import Mapping
from typing import Any, ClassVar, NoReturn

import attrs
import numpy as np
import pandas as pd

from flpy import Context, Contract, Fit, FitError, Index, InputError, Layout, Observations, Perceived, Stock
from flpy_assessments.production.data import Inputs
from flpy_assessments.production.perceiving import perceived_from, refitted
from flpy_assessments.production.settings import Settings


@attrs.frozen(kw_only=True)
class Production(Settings):
    """Surplus production in continuous time, fitted to a catch by year and indices of biomass: SPiCT's model.

    Its parameters have SPiCT's names, without 'log': m, K, n, sdb, sdf, sdc, and q and sdi for each index. Priors may
    also be on r, on alpha = sdi / sdb and beta = sdc / sdf, and on bkfrac, the first biomass over K.
    """

    contract: ClassVar[Contract] = Contract(refits=True, history=12, indices=("survey",), without_ages=True)
    usual_rule: ClassVar[str] = "fractile"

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
        """See `flpy.AssessmentModel`. The fit's stock is a catch by year, and its indices are of biomass."""
        from flpy_assessments.production import problem, results

        model = attrs.evolve(self, fixed={**self.fixed, **fixed}) if fixed else self
        inputs = Inputs.of(model, stock, indices)
        data = inputs.single()
        earlier = None if start is None else results.restore(start)[1]
        moves = (lambda count: jitter * np.random.default_rng(seed).standard_normal(count)) if jitter else None
        return results.as_fit(inputs, data, problem.solve(model, data, earlier, errors=errors, moves=moves))

    def residuals(self, fit: Fit) -> pd.DataFrame:
        from flpy_assessments.production import results

        return results.residuals(fit)

    def tables(self, fit: Fit) -> dict[str, pd.DataFrame]:
        """The `checks` for acceptance, the `reference_points`, and the `states` to the end of the advice year."""
        from flpy_assessments.production import results

        return results.tables(fit)

    def simulate(self, fit: Fit, seed: int) -> tuple[Stock, dict[str, Index]]:
        from flpy_assessments.production import results

        return results.simulate(fit, seed)

    def draw(self, *_: Any) -> NoReturn:
        raise InputError("the assessment 'production' has no ages, so no stock at age can be drawn from its fit")

    def condition(self, *_: Any) -> NoReturn:
        raise InputError("the assessment 'production' has no ages, so its fit cannot be an operating model")

    def advice_year(self, fit: Fit) -> int:
        """The first whole year after the data, and after any interim years."""
        from flpy_assessments.production import results

        return results.advice_year(fit)

    def perceive(self, fit: Fit, layout: Layout, year: int) -> Perceived:
        """The fit as a rule sees it in the assessment `year`, for the real advice."""
        from flpy_assessments.production import results
        from flpy_assessments.production.estimate import Estimate

        if results.NO_STATUS in fit.warnings:
            raise FitError(results.NO_STATUS)
        if "covariance" not in fit.data:
            raise InputError("advice needs the fit's errors; fit it again with them", "fit")
        return perceived_from([Estimate(self, *results.restore(fit))], fit.stock, layout, year)

    def assess(self, observations: Observations, context: Context) -> Perceived:
        """Refit each replicate from its last fit, whose parameters are also the fallback."""
        return refitted(self, observations.stock, observations.indices, context)
