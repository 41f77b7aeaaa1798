"""Plots of flpy's objects. Each function takes an optional `ax`, and returns a `Plot` with a table of its numbers."""

from flpy.plots.canvas import Plot
from flpy.plots.recruitment import (
    recruitment_coverage,
    recruitment_distribution,
    recruitment_residuals,
    stock_recruit,
)

__all__ = ["Plot", "recruitment_coverage", "recruitment_distribution", "recruitment_residuals", "stock_recruit"]
