"""All that a study's report and its summary in the terminal rest on."""

import functools
from collections.abc import Mapping, Sequence

import attrs
import numpy as np
import pandas as pd

from flpy.objects.results import Results
from flpy.report.blocks import Cell
from flpy.report.study.scores import Place, Scores, scores_of
from flpy.report.study.troubles import troubles_of
from flpy.report.study.verdicts import Verdicts, verdicts_of
from flpy.report.study.yearly import Yearly
from flpy.summaries.kobe import stated_points
from flpy.summaries.procedures import Procedures, procedures_of


@attrs.frozen(eq=False)
class Findings:
    """`left_out` says what the stored results could not give. `points` take the place of the study's own."""

    results: Results
    performance: pd.DataFrame
    left_out: Sequence[str] = ()
    points: Mapping[str, float] | None = None

    @functools.cached_property
    def scores(self) -> Scores:
        return scores_of(self.results, self.performance)

    @functools.cached_property
    def procedures(self) -> Procedures:
        return procedures_of(self.results)

    @functools.cached_property
    def yearly(self) -> Yearly:
        return Yearly(self.results)

    @functools.cached_property
    def verdicts(self) -> Verdicts:
        """Only a study that `is_judged` has them."""
        return verdicts_of(self.results, self.performance, self.scores, self.yearly)

    @functools.cached_property
    def troubles(self) -> pd.DataFrame:
        return troubles_of(self.results)

    @property
    def is_judged(self) -> bool:
        """Whether any period lies within the simulated years."""
        return bool(self.scores.periods)

    @property
    def has_verdicts(self) -> bool:
        """Whether there is a limit to meet, and a statistic to hold against it."""
        return self.is_judged and any(each.objective.statistic in self.scores.units for each in self.verdicts.limits)

    @property
    def reference_points(self) -> Mapping[str, float]:
        return self.points or stated_points(self.results)

    @property
    def replicates(self) -> int:
        return self.results.data.sizes["replicate"]

    @property
    def is_mixed(self) -> bool:
        return len(self.scores.scenarios) > self.results.data.sizes["scenario"]

    @functools.cached_property
    def scenarios(self) -> list[str]:
        """Any mixture comes first."""
        names = list(self.scores.scenarios)
        return names[-1:] + names[:-1] if self.is_mixed else names

    @functools.cached_property
    def places(self) -> list[Place]:
        """The most telling first: the last period in each scenario, and then the other periods."""
        periods = sorted(self.scores.periods, key=lambda name: name != self.scores.last)
        return [Place(scenario, period) for period in periods for scenario in self.scenarios]

    @property
    def order(self) -> list[int]:
        return self.verdicts.order if self.is_judged else list(range(len(self.procedures.names)))

    @property
    def featured(self) -> int:
        return self.verdicts.featured if self.is_judged else 0

    def name_cell(self, procedure: int) -> Cell:
        return Cell(self.procedures.names[procedure], swatch=self.procedures.colours[procedure])

    def worst(self, statistic: str, highest: bool) -> np.ndarray:
        """Over procedures: a statistic's highest or lowest value in the scenarios and periods of the goal."""
        goal = self.verdicts.goal
        values = [
            self.scores.value(statistic, Place(name, period)) for name in goal.scenarios for period in goal.periods
        ]
        return np.max(values, axis=0) if highest else np.min(values, axis=0)
