"""Whether a stock is on the right side of each reference point, in its last three years."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from flpy.analysis.given_points import OF_SSB, GivenPoints
from flpy.report.blocks import Cell, Table, listed
from flpy.report.stocks.words import amount, rate

_YEARS = 3
NO_POINTS = "No reference points were given, so the status is not judged. Give them as reference_points."


class Measure(NamedTuple):
    """A quantity by year, and the `levels` that it should stay above; or below, if it is a `pressure`."""

    name: str
    values: pd.Series
    levels: dict[str, float]
    is_pressure: bool = False
    show: Callable[[float], str] = amount
    units: str = ""
    subject: str = ""  # Its name in a sentence, if that differs.
    heading: str = ""

    def latest(self) -> pd.Series:
        return self.values.dropna().tail(_YEARS)

    def side(self, value: float, level: float) -> str:
        return "at" if value == level else "above" if value > level else "below"

    def verdict(self, value: float, level: float) -> Cell:
        is_good = value <= level if self.is_pressure else value >= level
        return Cell(f"{'✓' if is_good else '✗'} {self.side(value, level)}", tone="yes" if is_good else "no")


def measures_at_age(history: pd.DataFrame, points: GivenPoints) -> list[Measure]:
    by_year, known = history.set_index("year"), points.known
    of_f = {"fmsy": "FMSY", "fpa": "Fpa", "flim": "Flim"}
    f, ssb = ({label: known[key] for key, label in names.items() if key in known} for names in (of_f, OF_SSB))
    return [Measure("F", by_year["fbar"], f, True, rate), Measure("SSB", by_year["ssb"], ssb, units=" t")]


def status_sentences(measures: Sequence[Measure]) -> Iterator[str]:
    for each in measures:
        if each.levels and len(latest := each.latest()):
            year, value = latest.index[-1], latest.iloc[-1]
            sides: dict[str, list[str]] = {}
            for label, level in each.levels.items():
                sides.setdefault(each.side(value, level), []).append(label)
            verdict = ", but ".join(f"{side} {listed(labels)}" for side, labels in sides.items())
            yield f"{each.subject or each.name} in {year} is {verdict}."


def status_tables(measures: Sequence[Measure]) -> Iterator[Table]:
    for each in measures:
        if each.levels and len(latest := each.latest()):
            rows: list[list[str | Cell]] = [[each.name, *(each.show(value) + each.units for value in latest)]]
            for label, level in each.levels.items():
                name = f"Against {label}, {each.show(level)}{each.units}"
                rows.append([name, *(each.verdict(value, level) for value in latest)])
            heading = each.heading or ("Fishing pressure" if each.is_pressure else "Stock size")
            yield Table("", [heading, *map(str, latest.index)], rows)
