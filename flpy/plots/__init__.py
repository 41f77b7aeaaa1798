"""Plots of flpy's objects. Each function takes an optional `ax`, and returns a `Plot` with a table of its numbers."""

from flpy.plots.breakdowns import breakdown
from flpy.plots.canvas import Plot
from flpy.plots.comparisons import risk_by_parameter, trade_off, yield_and_risk_grid, yield_by_parameter
from flpy.plots.data import catch_at_age, cohort_consistency
from flpy.plots.fits import estimates, observed_against_fitted, residual_bubbles, selection
from flpy.plots.futures import fan, risk_by_replicates, risk_by_year, trajectories
from flpy.plots.long_term import risk_by_f, ssb_by_f, yield_by_f
from flpy.plots.management import perceived_against_true, rule_shape
from flpy.plots.quadrants import kobe, status
from flpy.plots.recruitment import (
    recruitment_coverage,
    recruitment_distribution,
    recruitment_residuals,
    stock_recruit,
)
from flpy.plots.refits import retrospective
from flpy.plots.searches import frontier

__all__ = [
    "Plot",
    "breakdown",
    "catch_at_age",
    "cohort_consistency",
    "estimates",
    "fan",
    "frontier",
    "kobe",
    "observed_against_fitted",
    "perceived_against_true",
    "recruitment_coverage",
    "recruitment_distribution",
    "recruitment_residuals",
    "residual_bubbles",
    "retrospective",
    "risk_by_f",
    "risk_by_parameter",
    "risk_by_replicates",
    "risk_by_year",
    "rule_shape",
    "selection",
    "ssb_by_f",
    "status",
    "stock_recruit",
    "trade_off",
    "trajectories",
    "yield_and_risk_grid",
    "yield_by_f",
    "yield_by_parameter",
]
