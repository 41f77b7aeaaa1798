"""Full feedback with the model of an existing fit."""

import attrs

import flpy
from flpy import Context, Contract, Fit, Observations, Perceived, Stock, parameter


@attrs.frozen
class Refit:
    """The model and the settings of a fit, fitted again to each replicate's data in every year."""

    fit: Fit = parameter(doc="A fit.nc, an assessment file or a SAM folder")

    @property
    def contract(self) -> Contract:
        return Contract.of(self.fit.model)

    def assess(self, observations: Observations, context: Context) -> Perceived | Stock:
        return flpy.call(self.fit.model.assess, observations, context=context)
