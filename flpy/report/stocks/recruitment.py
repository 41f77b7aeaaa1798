"""Recruits against the SSB that spawned them."""

import numpy as np
import pandas as pd

from flpy.objects.stock_recruit import StockRecruit
from flpy.report.charts import Axis, Chart
from flpy.summaries.style import BLACK, COLOURS, GREY, LABELS, RED

_CURVES = {"hockey-stick": "Hockey stick", "ricker": "Ricker", "beverton-holt": "Beverton-Holt"}


def stock_recruit_chart(pairs: StockRecruit, label: str, blim: float | None) -> Chart:
    """Three year classes are named: the largest, that of the largest SSB, and the latest."""
    years, ssb, recruits = (pairs.data[name].values for name in ("year", "ssb", "recruitment"))
    named = {np.nanargmax(recruits), np.nanargmax(ssb), len(years) - 1}
    chart = Chart(Axis(LABELS["ssb"], zero=True), Axis(label, zero=True))
    labels = [str(year) if place in named else "" for place, year in enumerate(years)]
    chart.points(ssb, recruits, BLACK, radius=2.5, labels=labels, key="Year classes")
    if blim is not None:
        chart.reference("Blim", x=blim, colour=RED)
    return chart


def add_curves(chart: Chart, by_ssb: pd.DataFrame, shares: dict[str, float]) -> None:
    ssb = by_ssb["ssb"]
    chart.band(ssb, by_ssb["recruitment_low"], by_ssb["recruitment_high"], GREY, stretch=False, key="90% of simulated")
    for (name, share), colour in zip(shares.items(), (COLOURS[0], COLOURS[2], COLOURS[3]), strict=False):
        chart.line(ssb, by_ssb[name], colour, key=f"{_CURVES[name]} ({share:.0%})")
    chart.line(ssb, by_ssb["at_blim"], RED, width=1.2, dashed=True, key="With its break at Blim, for Flim")
