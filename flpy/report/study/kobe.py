"""The Kobe plots of one run: its path through the quadrants, and their shares year by year."""

from collections.abc import Iterator

import numpy as np

from flpy.dynamics import Array
from flpy.report.blocks import Picture
from flpy.report.charts import Axis, Chart
from flpy.report.study import views
from flpy.report.study.findings import Findings
from flpy.summaries import runs
from flpy.summaries.kobe import QUADRANTS, Kobe, kobe_of, true_kobe
from flpy.summaries.style import BLACK

_MEANINGS = {"green": "Within both", "yellow": "SSB too low", "orange": "F too high", "red": "Beyond both"}


def kobe_pictures(findings: Findings, run: runs.Run) -> Iterator[Picture]:
    """Against the study's reference points and the true ones. With neither, the rule's own numbers stand in."""
    results, points = findings.results, findings.reference_points
    has_truth = "true_fmsy" in results.data
    if points:
        given = f"the reference points {points['ssb']:,.10g} t and F = {points['fbar']:g}"
        yield from _pictures(findings, run, kobe_of(results, run, points), given)
    if has_truth:
        yield from _pictures(findings, run, true_kobe(results, run), "each replicate's true SSBMSY and FMSY")
    if not points and not has_truth:
        lines = "what the rule and Blim offer, which is no measure of status. For that, give the study reference_points"
        yield from _pictures(findings, run, kobe_of(results, run, {}), lines)


def _pictures(findings: Findings, run: runs.Run, kobe: Kobe, against: str) -> Iterator[Picture]:
    years, shares = findings.results.data["year"].values, kobe.shares()
    whose = f"{run[1]}{views.under(findings, run[0])}"
    yield Picture(_phase_plot(kobe, years, shares).drawn(), f"Kobe plot of {whose}, against {against}.")
    if len(shares) == len(QUADRANTS):
        chart = Chart(Axis("Year", "whole"), Axis("Share of the replicates", "share", low=0, high=1))
        base = np.zeros(years.size)
        for name, share in shares.items():
            chart.bars(years, base + share, QUADRANTS[name][2], base=base, width=0.94, key=_MEANINGS[name])
            base = base + share
        yield Picture(chart.drawn(), "The share of the replicates in each quadrant of that Kobe plot, year by year.")


def _phase_plot(kobe: Kobe, years: Array, shares: dict[str, Array]) -> Chart:
    ssb, fbar = kobe.medians()
    left, right, top = kobe.window((ssb, fbar))
    across = Axis(kobe.labels[0] + ", on a log scale" * bool(left), "log" if left else "number", low=left, high=right)
    chart = Chart(across, Axis(kobe.labels[1], low=0, high=top))
    for name, share in shares.items():
        x, y = kobe.edges(name)
        chart.zone(QUADRANTS[name][2], x=x, y=y, text=f"{share[-1]:.0%}" if np.isfinite(share[-1]) else "")
    if kobe.across:
        chart.reference(kobe.across[0], x=kobe.across[1])
    if kobe.up:
        chart.reference(kobe.up[0], y=kobe.up[1])
    cloud = kobe.cloud()
    key = f"Replicates{' and their shares' * bool(shares)}, {years[-1]}"
    chart.points(np.clip(cloud[0], left, right), np.clip(cloud[1], 0, top), radius=1.6, opacity=0.55, key=key)
    ssb = np.maximum(ssb, left)
    chart.line(ssb, fbar, BLACK, width=1.2, key="Medians")
    chart.points(ssb[0], fbar[0], BLACK, radius=4, hollow=True, labels=[str(years[0])])
    chart.points(ssb[-1], fbar[-1], BLACK, radius=4, labels=[str(years[-1])] * (years.size > 1))
    return chart
