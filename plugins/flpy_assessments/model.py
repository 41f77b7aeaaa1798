"""What every fitted model can do: fit, draw, simulate, condition a study, and be a stage of the loop."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import pandas as pd

from flpy import (
    Advice,
    Context,
    Contract,
    Draws,
    Fit,
    Index,
    Observations,
    Perceived,
    Stock,
)
from flpy.dynamics import Array
from flpy_assessments import fits
from flpy_assessments.fitting import Fittable, inputs_for, solve


@attrs.frozen(kw_only=True)
class FittedModel(Fittable):
    contract: ClassVar[Contract] = Contract(refits=True, history=12, indices_at_age=("survey",))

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
        """Fit the model, from its own starting values or from those of an earlier fit. See `flpy.AssessmentModel`.

        What is `fixed` becomes a setting of the fit's model, and so holds in every refit and peel.
        """
        model = attrs.evolve(self, fixed={**self.fixed, **fixed}) if fixed else self
        model, stock = model._with_data_of(stock)  # noqa: SLF001
        inputs = inputs_for(model, stock, indices)
        inputs.check_single()
        earlier = None if start is None else fits.restore(start)[1]
        problem, solution = solve(model, inputs.one(), earlier, errors=errors, jitter=jitter, seed=seed, start=start)
        return fits.as_fit(model, inputs, indices, problem, solution)

    def _with_data_of(self, stock: Stock) -> tuple["FittedModel", Stock]:
        """A model with data in its settings takes the stock's own in their place, and notes that on the stock."""
        return self, stock

    def residuals(self, fit: Fit) -> pd.DataFrame:
        return fits.residual_table(fit)

    def draw(self, fit: Fit, replicates: Array, seed: int, method: str) -> Draws:
        from flpy_assessments import drawing  # A plain fit needs none of what follows, which is slow to import.

        return drawing.draw(fit, replicates, seed, method)

    def simulate(self, fit: Fit, seed: int) -> tuple[Stock, dict[str, Index]]:
        from flpy_assessments import drawing

        return drawing.simulate(fit, seed)

    def condition(self, fit: Fit, replicates: Array, seed: int, method: str) -> tuple[dict[str, Any], Any]:
        from flpy_assessments import conditioning

        return conditioning.condition(fit, replicates, seed, method)

    def assess(
        self, observations: Observations, context: Context, advice: Advice | None = None, start: Fit | None = None
    ) -> Perceived:
        """Refit each replicate from its last fit, and at first from `start`. The last fit is also the fallback."""
        from flpy_assessments import feedback

        return feedback.assess(self, observations, context, advice, start)
