"""The performance table, arranged for looking up."""

import itertools
from collections.abc import Mapping, Sequence

import attrs
import numpy as np
import pandas as pd

from flpy.dynamics import Array
from flpy.objects.objectives import last_period
from flpy.objects.performance import scenario_names
from flpy.objects.results import Results
from flpy.objects.variables import describe_span
from flpy.report.blocks import listed
from flpy.summaries.runs import procedure_names


@attrs.frozen
class Place:
    scenario: str
    period: str


@attrs.frozen(eq=False)
class Scores:
    """`periods` has the simulated years of each. `last` is the longest of those that end last, if there are any."""

    scenarios: Sequence[str]
    periods: Mapping[str, range]
    last: str
    units: Mapping[str, str]
    _numbers: Array  # Over scenario, period, statistic, procedure; and the value and its error.

    def value(self, statistic: str, place: Place) -> Array:
        """Over procedures. It is NaN where the table has no such row."""
        return self._lookup(statistic, place)[:, 0]

    def error(self, statistic: str, place: Place) -> Array:
        return self._lookup(statistic, place)[:, 1]

    def has(self, statistic: str, place: Place) -> bool:
        return not np.isnan(self.value(statistic, place)).all()

    def _lookup(self, statistic: str, place: Place) -> Array:
        if statistic not in self.units or place.period not in self.periods:
            return np.full(self._numbers.shape[-2:], np.nan)
        period = list(self.periods).index(place.period)
        return self._numbers[self.scenarios.index(place.scenario), period, list(self.units).index(statistic)]

    def years(self, *periods: str, without: Sequence[int] = ()) -> str:
        """Such as '2017-2021 and 2027-2036'. Periods that touch or overlap are joined."""
        years = sorted({year for name in periods for year in self.periods.get(name, ())} - {*without})
        stretches = itertools.groupby(enumerate(years), lambda each: each[1] - each[0])
        spans = [describe_span([year for _, year in stretch]) for _, stretch in stretches]
        return listed(spans + [f"the unsimulated period {name}" for name in periods if name not in self.periods])

    def title(self, place: Place) -> str:
        scenario = f", scenario {place.scenario}" * (len(self.scenarios) > 1)
        return f"{self.years(place.period)} ({place.period}){scenario}"


def scores_of(results: Results, performance: pd.DataFrame) -> Scores:
    spans, kinds = performance.drop_duplicates("period"), performance.drop_duplicates("statistic")
    ends = zip(spans["period"], spans["first_year"], spans["last_year"], strict=True)
    periods = {name: range(int(first), int(last) + 1) for name, first, last in ends}
    units = dict(zip(kinds["statistic"], kinds["units"], strict=True))
    scenarios = scenario_names(results.data)
    axes = {"scenario": scenarios, "period": list(periods), "statistic": list(units)}
    axes["procedure"] = procedure_names(results)
    numbers = np.full((*map(len, axes.values()), 2), np.nan)
    places = tuple(pd.Index(labels).get_indexer(performance[name]) for name, labels in axes.items())
    numbers[places] = performance[["value", "mc_error"]].to_numpy(float)
    return Scores(scenarios, periods, last_period(performance) if periods else "", units, numbers)
