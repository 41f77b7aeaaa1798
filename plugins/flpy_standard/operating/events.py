"""Changes to the numbers of fish, other than birth, ageing and death."""

import attrs
import numpy as np

from flpy import AtAge, Context, Population, parameter
from flpy.dynamics import divide


@attrs.frozen
class StartError:
    """Doubt about the first year's numbers: N exp(sd e) (Björnsson 2013, eq. 25; Butterworth and Rademeyer, eq. 4).

    The population then carries `start_error`, the log of estimated over true biomass, which is where a shortcut
    assessment's error begins (Björnsson 2013, eq. 26).
    """

    sd: AtAge = parameter(at_least=0, doc="Standard deviation of the log error")
    independent_ages: bool = parameter(False, doc="Draw one error for each age, rather than one for all")

    def update(self, population: Population, context: Context) -> Population:
        if context.year != context.first_year:
            return population
        layout = context.layout
        draws = context.streams.normal("error", context.year, layout.ages.size if self.independent_ages else None)
        true = population.replace(numbers=population.array("numbers") * np.exp(layout.by_age(self.sd, "sd") * draws))
        return true.carry(start_error=np.log(divide(population.biomass(), true.biomass(), otherwise=1.0)))
