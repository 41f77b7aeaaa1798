"""The statistics of the performance table as columns: the chief ones, the study's own, its flags, and the rest."""

import functools
from collections.abc import Iterable, Iterator, Sequence

import attrs
import numpy as np

from flpy.dynamics import Array
from flpy.report.blocks import Cell, Table
from flpy.report.study.findings import Findings
from flpy.report.study.quilt import Column, table_from
from flpy.report.study.scores import Place
from flpy.report.study.spreads import Spreads
from flpy.summaries.wording import LEVEL, number, units_shown, words_for

_LEVELS = ("mean", "p5", "p10", "p50", "p95")
_VARIABLES = ("catch", "ssb", "fbar", "harvest_rate", "recruitment")
_CHIEF = ("prob3", "catch_mean", "catch_p50", "catch_variability", "ssb_p50", "fbar_p50")
_LESSER = (
    *("prob1", "prob2", "harvest_rate_p50", "recruitment_p50", "catch_change", "steps_from_zero_catch"),
    *(f"{variable}_{level}" for level in ("mean", "p10") for variable in _VARIABLES),
)
STATUS = (
    *("kobe_green", "kobe_yellow", "kobe_orange", "kobe_red"),
    *("ssb_over_ssbmsy_p50", "fbar_over_fmsy_p50", "ssb_over_ssbmsy_mean", "fbar_over_fmsy_mean"),
)
BY_PART = {
    "fleet": ("catch_by_fleet_mean", "catch_by_fleet_p5", "f_capped_by_fleet"),
    "area": ("ssb_by_area_mean", "ssb_by_area_p5"),
}
_STANDARD = {*_CHIEF, *_LESSER, *STATUS, *(f"{variable}_{level}" for level in _LEVELS for variable in _VARIABLES)}
_MOST_COLUMNS = 8


@attrs.frozen(eq=False)
class Measure:
    """A statistic over procedures, with any range. `median` is that of the replicates, if the value is their mean."""

    name: str
    units: str
    value: Array
    error: Array
    low: Array | None = None
    high: Array | None = None
    median: Array | None = None
    range_words: str = ""


@attrs.frozen(eq=False)
class Statistics:
    findings: Findings

    @functools.cached_property
    def _spreads(self) -> Spreads:
        return Spreads(self.findings)

    @functools.cached_property
    def flags(self) -> list[str]:
        names = {
            "closures",
            *(name for name, each in self.findings.results.data.variables.items() if each.dtype == bool),
        }
        return [name for name in self._beside_the_standard() if name.partition("[")[0] in names]

    @functools.cached_property
    def own(self) -> list[str]:
        """Without the percentiles that are shown as a median's range."""
        names = [name for name in self._beside_the_standard() if name not in self.flags]
        ends = {end for name in names for end in self._range_of(name)}
        return [name for name in names if name not in ends]

    def _beside_the_standard(self) -> list[str]:
        by_part = {name for names in BY_PART.values() for name in names}
        return [
            each
            for each in self.findings.scores.units
            if each not in _STANDARD and each.partition("[")[0] not in by_part
        ]

    def _range_of(self, name: str) -> Sequence[str]:
        """The two percentiles that go with a median: the 5th and the 95th, or else the outermost."""
        found = LEVEL.fullmatch(name)
        if not found or found["level"] != "p50":
            return ()
        others = [LEVEL.fullmatch(each) for each in self.findings.scores.units if each.startswith(found["variable"])]
        levels = {
            float(each["level"][1:]): each[0]
            for each in others
            if each and each["variable"] == found["variable"] and each["level"] != "mean"
        }
        low, high = (5, 95) if {5, 95} <= levels.keys() else (min(levels), max(levels))
        return (levels[low], levels[high]) if low < 50 < high else ()

    def measure(self, name: str, place: Place, with_range: bool = True) -> Measure:
        scores = self.findings.scores
        measure = Measure(name, scores.units[name], scores.value(name, place), scores.error(name, place))
        if not with_range:
            return measure
        if ends := self._range_of(name):
            low, high = (scores.value(each, place) for each in ends)
            levels = [each.rpartition("_p")[2] for each in ends]
            return attrs.evolve(measure, low=low, high=high, range_words="{}% to {}%".format(*levels))
        is_spread = name in self.flags or (name in self.own and not LEVEL.fullmatch(name))
        if is_spread and (spread := self._spreads.of(name, place, name in self.flags)) is not None:
            words = "mean, then median (5% to 95%)"
            return attrs.evolve(measure, low=spread[0], median=spread[1], high=spread[2], range_words=words)
        return measure

    def known(self, names: Iterable[str], place: Place) -> list[str]:
        return [name for name in dict.fromkeys(names) if self.findings.scores.has(name, place)]

    def chief(self, place: Place) -> list[str]:
        return self.known(_CHIEF, place)

    def lesser(self, place: Place) -> list[str]:
        return self.known((name for name in _LESSER if name not in _CHIEF), place)

    def added(self, place: Place) -> list[str]:
        """The study's own statistics, and the flags that were ever raised."""
        raised = [name for name in self.flags if (self.findings.scores.value(name, place) > 0).any()]
        return [*self.own, *raised]

    @property
    def title_of_added(self) -> str:
        return "The study's own statistics, and flags" if self.own else "Flags"

    def never_raised(self, place: Place) -> list[str]:
        return [name for name in self.known(self.flags, place) if name not in self.added(place)]

    def tables(self, title: str, names: Sequence[str], place: Place, brief: bool = False) -> Iterator[Table]:
        """As many as the columns need. A `brief` one has no ranges."""
        count = -(-len(names) // _MOST_COLUMNS)
        for part, some in enumerate(np.array_split(np.array(names, object), count) if count else ()):
            columns = [self._column(self.measure(name, place, not brief)) for name in some]
            heading = f"{title}{', continued' * bool(part)}: {self.findings.scores.title(place)}"
            yield table_from(self.findings, heading, columns)

    def _column(self, measure: Measure) -> Column:
        units = measure.units if measure.units == "share of years" else units_shown(measure.units)
        words = words_for(measure.name) + f" ({units})" * bool(units)
        detail = "in the worst year" if measure.name == "prob3" else measure.range_words
        return Column(Cell(words, detail, hint=measure.name), list(_cells(measure)))


def _cells(measure: Measure) -> Iterator[Cell]:
    units = measure.units
    for procedure, (value, error) in enumerate(zip(measure.value.tolist(), measure.error.tolist(), strict=True)):
        detail = ""
        if measure.low is not None and measure.high is not None and not np.isnan(measure.low[procedure]):
            digits = 3 if measure.median is None else 2
            low, high = number(measure.low[procedure], units, digits), number(measure.high[procedure], units, digits)
            detail = f"{low} to {high}"
            if measure.median is not None:
                detail = number(measure.median[procedure], units, digits) + f" ({detail})" * (low != high)
                detail = "" if measure.high[procedure] == measure.low[procedure] == value else detail
        hint = f"Monte Carlo error {number(error, units)}" if error > 0 else ""
        yield Cell(number(value, units), detail, order=value, hint=hint)
