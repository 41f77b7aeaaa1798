"""Draws the pictures of docs/gallery.md, which runs it: `python tests/docs/rewrite.py docs/gallery.md`."""

from pathlib import Path

from matplotlib.figure import Figure

import flpy
import flpy_standard as standard
from docs.pages import ROOT, steps_of
from flpy import plots
from flpy.report.search import search_page

REPLICATES = 200


def draw(plot, source, **options):
    figure = Figure((5.6, 3.6), layout="constrained")
    plot(source, figure.subplots(), **options)
    figure.savefig(f"{plot.__name__}.png", dpi=100)


def draw_fit(fit):
    for plot in (plots.estimates, plots.selection):
        draw(plot, fit)
    for plot in (plots.residual_bubbles, plots.observed_against_fitted):
        draw(plot, fit, fleet="spring")
    draw(plots.retrospective, flpy.retrospective(fit, 4))
    draw(plots.catch_at_age, fit.stock)
    draw(plots.cohort_consistency, fit.indices["spring"])
    curve = standard.fit_curve(flpy.StockRecruit.from_stock(fit.stock))
    draw(plots.stock_recruit, curve)
    for plot in (plots.recruitment_residuals, plots.recruitment_coverage, plots.recruitment_distribution):
        draw(plot, curve)
    points = flpy.LongTerm(fit, blim=25_000, replicates=REPLICATES).reference_points()
    for plot in (plots.yield_by_f, plots.ssb_by_f, plots.risk_by_f):
        draw(plot, points)


def draw_results(pipeline):
    one_parameter = flpy.Study(
        pipeline, procedures=flpy.grid("f", {"rule.fmsy": [0.2, 0.3, 0.4, 0.5]}), true_reference_points=True
    )
    results = one_parameter.run(replicates=REPLICATES, workers=1)
    for plot in (plots.trajectories, plots.risk_by_year, plots.trade_off):
        draw(plot, results)
    for plot in (plots.yield_by_parameter, plots.risk_by_parameter):
        draw(plot, results, parameter="fmsy")
    for plot in (plots.fan, plots.risk_by_replicates, plots.status, plots.rule_shape, plots.perceived_against_true):
        draw(plot, results, procedure="f0.4")
    draw(plots.kobe, results, procedure="f0.4", ssb_reference=60_000, f_reference=0.37)


def draw_grid_and_search():
    haddock = flpy.Study(flpy.load_study("iceland-haddock").pipeline, years=20, replicates=REPLICATES)
    grid = flpy.grid("hr", {"rule.rate": [0.3, 0.4, 0.5, 0.6], "rule.trigger": [45_000, 70_000, 95_000]})
    draw(plots.yield_and_risk_grid, haddock.replace(procedures=grid).run(workers=1))
    tuned = flpy.tune(haddock, "rule.rate", (0.3, 0.6), maximise="catch_mean", workers=1)
    draw(plots.frontier, tuned)
    Path("tuning.html").write_text(
        search_page(tuned, "Icelandic haddock: the best harvest ratio", {}), encoding="utf-8"
    )


def draw_fleets():
    """The made-up stock of the page on fleets."""
    for step in steps_of(ROOT / "docs" / "fleets.md"):
        if step.name in ("stock.csv", "two-fleets.toml"):
            Path(step.name).write_text(step.text, encoding="utf-8")
    draw(plots.breakdown, flpy.load_study("two-fleets.toml").run(workers=1))


def draw_all():
    """In the folder of `flpy example`."""
    draw_fit(flpy.assess("assessment.toml"))
    shortcut = standard.Shortcut(sd=0.2, rho=0.5, covers_forecast=False)
    draw_results(flpy.load_study("feedback.toml").pipeline.replace(assessment=shortcut))
    draw_grid_and_search()
    draw_fleets()
