"""Charts as inline SVG, which a page can scale, print and make interactive. They need no matplotlib.

chart = Chart(Axis("Year", "whole"), Axis("SSB (t)", zero=True))
chart.band(years, low, high, key="95% interval")
chart.line(years, ssb, label="Estimate")
chart.reference("Blim", y=blim)
Picture(chart.drawn(), "SSB, with its 95% interval.")
"""

from flpy.report.charts.axes import Axis, axis_for
from flpy.report.charts.chart import Chart, small_multiples

__all__ = ["Axis", "Chart", "axis_for", "small_multiples"]
