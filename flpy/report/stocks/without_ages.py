"""The history and status of a stock whose fit has no ages."""

from collections.abc import Mapping

import pandas as pd

from flpy.report.blocks import Picture, Table
from flpy.report.stocks.history import catch_chart, estimate_chart
from flpy.report.stocks.status import Measure
from flpy.report.stocks.words import amount, in_words
from flpy.summaries.style import LABELS

_POINTS = {"bmsy": "BMSY (t)", "fmsy": "FMSY (per year)", "msy": "MSY (t)", "r": "Intrinsic growth rate (per year)"}


def production_panels(history: pd.DataFrame, levels: Mapping[str, float]) -> list[Picture]:
    """`levels` are multiples of BMSY."""
    charts = [catch_chart(history)]
    for name, title, lines in (
        ("biomass", "Biomass", {}),
        ("f_fmsy", "Relative fishing mortality", {"FMSY": 1.0}),
        ("b_bmsy", "Relative biomass", {"BMSY": 1.0, **levels}),
    ):
        if history[name].notna().any():
            charts.append(estimate_chart(history, name, title, f"{LABELS[name]}, on 1 January", lines))
    return [Picture(chart.drawn(), "") for chart in charts]


def production_measures(history: pd.DataFrame, levels: Mapping[str, float]) -> list[Measure]:
    by_year = history.set_index("year")
    return [
        Measure("F/FMSY", by_year["f_fmsy"], {"FMSY": 1.0}, is_pressure=True, subject="F"),
        Measure("B/BMSY", by_year["b_bmsy"], {"BMSY": 1.0, **levels}, subject="Biomass"),
    ]


def estimated_points(table: pd.DataFrame) -> Table:
    rows = []
    for each in table.to_dict("records"):
        point, _, kind = each["name"].partition("_")
        name = ", ".join(filter(None, [_POINTS[point], kind])) if point in _POINTS else in_words(each["name"])
        rows.append([name, amount(each["estimate"]), f"{amount(each['low'])} to {amount(each['high'])}"])
    return Table("Reference points", ["Point", "Estimate", "95% interval"], rows)
