"""Draws the README's plot: python tests/docs/haddock_plot.py"""

from pathlib import Path

from matplotlib.figure import Figure

import flpy
from flpy import plots

if __name__ == "__main__":
    results = flpy.load_study("iceland-haddock").run(workers=1)
    figure = Figure((9, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    plots.fan(results, left, procedure="hr0.40")
    plots.trade_off(results, right)
    figure.savefig(Path(__file__).resolve().parents[2] / "docs/images/haddock.png", dpi=100)
