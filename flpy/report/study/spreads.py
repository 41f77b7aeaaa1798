"""How a flag, or a statistic of the study's own, varies among the replicates. The performance table has only means."""

import attrs
import numpy as np

from flpy.components.registry import registry
from flpy.dynamics import Array
from flpy.objects.breakdown import with_own_labels
from flpy.objects.estimate import by_replicate
from flpy.objects.performance import LOADED_WHOLE, one_run, summarise
from flpy.report.study.findings import Findings
from flpy.report.study.scores import Place
from flpy.summaries import runs
from flpy.summaries.futures import RANGE, percentiles

# By period and name: the 5th percentile, the median and the 95th, over procedures.
Found = dict[tuple[str, str], Array]


@attrs.define(eq=False)
class Spreads:
    findings: Findings
    _of_own: dict[str, Found] = attrs.field(init=False, factory=dict)
    _of_flags: dict[tuple[str, str], Found] = attrs.field(init=False, factory=dict)

    def of(self, name: str, place: Place, is_flag: bool) -> Array | None:
        """There are none of a probability, or of a statistic that gives no value for each replicate."""
        if is_flag:
            if (name, place.scenario) not in self._of_flags:
                self._of_flags[name, place.scenario] = self._flag(name, place.scenario)
            return self._of_flags[name, place.scenario].get((place.period, name))
        if self.findings.scores.units[name] == "probability":
            return None
        if place.scenario not in self._of_own:
            self._of_own[place.scenario] = self._own(place.scenario)
        return self._of_own[place.scenario].get((place.period, name))

    def _flag(self, name: str, scenario: str) -> Found:
        results, found = self.findings.results, Found()
        if name != "closures" and name not in results.data:  # It is of one fleet or area.
            return found
        first_year = int(results.data["year"].values[0])
        for number, values in enumerate(
            runs.values_by_procedure(results, "tac" if name == "closures" else name, scenario)
        ):
            is_raised = values == 0 if name == "closures" else values
            for period, years in self.findings.scores.periods.items():
                shares = is_raised[:, years.start - first_year : years.stop - first_year].mean(axis=1)
                self._keep(found, (period, name), number, shares)
        return found

    def _own(self, scenario: str) -> Found:
        results, found = self.findings.results, Found()
        own = [each for each in results.statistics if not any(each is usual for usual in registry().default_statistics)]
        for number, procedure in enumerate(self.findings.procedures.names if own else ()):
            run = one_run(with_own_labels(results.data, scenario, procedure), scenario, procedure)
            run = run.compute() if run.nbytes <= LOADED_WHOLE else run
            for period, years in self.findings.scores.periods.items():
                for name, estimate in summarise(run, own, years).items():
                    if (values := by_replicate(estimate)) is not None:
                        self._keep(found, (period, name), number, values[~np.isnan(values)])
        return found

    def _keep(self, found: Found, key: tuple[str, str], procedure: int, values: Array) -> None:
        if values.size > 1:
            levels = found.setdefault(key, np.full((len(RANGE), len(self.findings.procedures.names)), np.nan))
            levels[:, procedure] = percentiles(values[:, None], list(RANGE.values()))[:, 0]
