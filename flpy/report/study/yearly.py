"""Every procedure's years, cut down to a few series. Each run is read once, when it is first needed."""

import attrs
import numpy as np

from flpy.dynamics import Array
from flpy.objects.performance import mean_over_replicates
from flpy.objects.results import Results
from flpy.summaries import runs
from flpy.summaries.futures import FAN, percentiles

SINGLES = 3
MEDIAN = list(FAN).index("median")


@attrs.define(eq=False)
class Yearly:
    results: Results
    _fans: dict[tuple[str, str], Array] = attrs.field(init=False, factory=dict)
    _risks: dict[str, Array] = attrs.field(init=False, factory=dict)

    def fans(self, variable: str, scenario: str) -> Array:
        """Over procedure, series and year. The series are the percentiles of a fan, and then a few single futures."""
        if (variable, scenario) not in self._fans:
            has_risks = variable == "ssb" and "blim" in self.results.data and self._is_simulated(scenario)
            fans, risks = [], []
            each_run = runs.values_by_procedure(self.results, variable, scenario)
            for procedure, values in zip(runs.procedure_names(self.results), each_run, strict=True):
                fans.append(fan_of(values))
                if has_risks:
                    risks.append(runs.below_blim(self.results, scenario, procedure, values).mean(axis=0, dtype=float))
            self._fans[variable, scenario] = np.array(fans)
            if has_risks:
                self._risks[scenario] = np.array(risks)
        return self._fans[variable, scenario]

    def risks(self, scenario: str) -> Array:
        """Over procedure and year. Those of the mixture are exactly weighted."""
        if not self._is_simulated(scenario):
            return mean_over_replicates(self.results.data, scenario, lambda each: self.risks(each)[None])
        self.fans("ssb", scenario)
        return self._risks[scenario]

    def _is_simulated(self, scenario: str) -> bool:
        return scenario in self.results.data.indexes["scenario"]


def fan_of(values: Array) -> Array:
    return np.vstack([percentiles(values, list(FAN.values())), values[runs.spread(len(values), SINGLES)]])
