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
    Stock,
    parameter,
)


@attrs.frozen
class Refit:
    """The model and the settings of a fit, fitted again to each replicate's data in every year.

    Give `forecast` the assumptions of the real advice, so that the rule is tested on the forecast that it will meet.
    """

    fit: Fit = parameter(doc="A fit.nc, an assessment file or a SAM folder")
    forecast: ForecastAssumptions | None = attrs.field(
        default=None,
        converter=ForecastAssumptions.of,  # type: ignore[misc]
        metadata={"doc": "The assumptions of the rule's forecasts; {} gives those of flpy advise"},
    )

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
        start = self.fit if self.fit.converged else None
        return flpy.call(model.assess, observations, context=context, advice=advice, start=start)
