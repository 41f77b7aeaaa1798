"""Full feedback with the model of an existing fit."""

from typing import Any

import attrs

import flpy
from flpy import (
    Advice,
    Context,
    Contract,
    Fit,
    ForecastAssumptions,
    InputError,
    Observations,
    Perceived,
    Process,
    Stock,
    parameter,
)
from flpy_standard.assessment.assumed_biology import with_assumed_biology


@attrs.frozen
class Refit:
    """The model and the settings of a fit, fitted again to each replicate's data in every year.

    Give `forecast` the assumptions of the real advice, so that the rule is tested on the forecast that it will meet.

    The refits get the true weights, maturity and M, unless they have a `biology` of their own. What that sets then
    holds in the simulated years, while the fit's stock keeps its own values up to the first of them.
    """

    fit: Fit = parameter(doc="A fit.nc, an assessment file or a SAM folder")
    forecast: ForecastAssumptions | None = attrs.field(
        default=None,
        converter=ForecastAssumptions.of,  # type: ignore[misc]
        metadata={"doc": "The assumptions of the rule's forecasts; {} gives those of flpy advise"},
    )
    biology: Process | None = parameter(None, doc="The weights, maturity and M that it assumes; by default, the true")

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.fit, Fit):
            raise InputError("must be a flpy.Fit, such as flpy.assess(path) gives", "fit")
        if self.forecast is not None and not (attrs.has(type(self.fit.model)) and hasattr(self.fit.model, "forecast")):
            model = type(self.fit.model).__name__
            raise InputError(f"cannot be set, as the model {model} has no parameter `forecast`", "forecast")

    @property
    def contract(self) -> Contract:
        return Contract.of(self.fit.model)

    def assess(self, observations: Observations, context: Context, advice: Advice | None = None) -> Perceived | Stock:
        model: Any = self.fit.model
        if self.forecast is not None:
            model = attrs.evolve(model, forecast=self.forecast)
        if self.biology is not None:
            observations = with_assumed_biology(observations, self.biology, self.fit.stock, context.within("biology"))
        start = self.fit if self.fit.converged else None
        return flpy.call(model.assess, observations, context=context, advice=advice, start=start)
