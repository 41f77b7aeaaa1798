"""Björnsson (2013), sections 2.4 to 2.6."""

import numpy as np

import flpy
import flpy_standard as standard
from agreement_sections.page import REFERENCE, Finding, pair, table, text

# The table of fig. 19: a name, our variable, its unit, its digits, and the 5th percentile, mean and 95th percentile.
LEVELS = [
    ("SSB, thousand t", "ssb", 1000, 0, (55, 121, 210)),
    ("Biomass of 45 cm and over, thousand t", "reference_biomass", 1000, 0, (56, 129, 233)),
    ("Catch, thousand t", "catch", 1000, 0, (23, 52, 94)),
    ("Harvest ratio", "harvest_rate", 1, 2, (0.29, 0.42, 0.57)),
    ("F 4-7", "fbar", 1, 2, (0.21, 0.37, 0.67)),
]
# By harvest ratio, the percentage below Blim in 2015, in 2030, at least once in 2014-2023, and in 2051-2060.
RISKS = {
    0.32: (2.7, 0.4, 7.2, 2.4),
    0.36: (3.5, 0.8, 10.4, 5.3),
    0.40: (5.0, 1.8, 15.7, 9.2),
    0.44: (6.9, 3.4, 21.7, 14.4),
    0.46: (7.5, 4.5, 24.8, 17.2),
    0.48: (8.7, 5.3, 28.4, 20.4),
    0.50: (9.6, 6.9, 31.4, 24.6),
}
# By autocorrelation, the 10th percentile of five-year mean recruitment, in millions at age 3.
POOR_RECRUITMENT = {0.1: 29.2, 0.3: 26.7, 0.5: 23.5}
TRIALS = {
    "1. No trigger": ("base", "no-trigger"),
    "2. Trigger at 45,000 t": ("base", "trigger45"),
    "3. Trigger at 75,000 t": ("base", "trigger75"),
    "4. As 1, with no assessment error": ("no-error", "no-trigger"),
    "5. As 1, with a recruitment rho of 0.5": ("correlated-recruitment", "no-trigger"),
    "6. As 5, with the trigger at 45,000 t": ("correlated-recruitment", "trigger45"),
    "7. As 6, with a larger and more lasting assessment error": ("difficult", "trigger45"),
    "Trigger 2": ("base", "trigger2"),
    "As 2, with the stabiliser": ("base", "stabiliser"),
}


def section(runs):
    yield "## Icelandic haddock (Björnsson 2013)"
    yield text("""
        The built-in study `iceland-haddock` repeats the evaluation of this stock's management plan. It needs some
        stand-ins. The stock of 2012 is Muppet's estimate from MFRI's 2021 data. A break fixed at 45,000 t and a
        lognormal spread of 0.15 in Rmax replace the report's posterior. We read the growth equation's biomass
        coefficient as ten times the printed one. The report gives no formula for the risk in Trigger 2, so
        that is ours.
        """)
    study = flpy.load_study("iceland-haddock")
    yield from _levels(runs, study)
    yield from _risks(runs, study)
    yield from _trials(runs, flpy.load_study("iceland-haddock-robustness"))
    yield from _replay(runs)


def _levels(runs, study):
    extra = [standard.Distribution("reference_biomass"), standard.RunningMean("recruitment", 5)]
    study = study.replace(statistics=extra, periods={"last20": study.periods["last20"]})
    found = runs.performance(study, "base", "hr0.40")["last20"]
    rows = []
    for name, variable, unit, digits, published in LEVELS:
        ours = [found[f"{variable}_{ending}"] / unit for ending in ("p5", "mean", "p95")]
        rows.append([name, *(pair(*each, digits) for each in zip(published, ours, strict=True))])
    rows.append(["Yearly change in catch, thousand t", "", pair(9.87, found["catch_change"] / 1000, 2), ""])
    means = [found[f"{variable}_mean"] / unit / published[1] for _, variable, unit, _, published in LEVELS]
    yield Finding(
        "Icelandic haddock: the plan's evaluation",
        "the-proposed-rule",
        f"Mean SSB, catch and F, within {max(abs(each - 1) for each in means):.1%}; the long-term risks",
        """Risks in the early years, the upper tail of F and poor runs of recruitment are lower. The largest catch comes
        at a higher harvest ratio""",
    )
    yield "### The proposed rule"
    yield "These are the last 20 of 60 years at a harvest ratio of 0.40, against the report's fig. 19."
    yield table(["", "5th percentile", "Mean", "95th percentile"], rows)
    yield "The upper tail of F is lighter than the report's, for no known reason."

    def poor(rho, **changes):
        changes = {f"operating.recruitment.{name}": value for name, value in {"rho": rho, **changes}.items()}
        found = runs.performance(study, "base", "hr0.40", changes)["last20", "recruitment_5yr_p10"]
        return pair(POOR_RECRUITMENT[rho], found / 1000 * np.exp(-2 * 0.2), 1)

    yield text("""
        The next table shows how poor a run of recruitment can be: the 10th percentile of its five-year mean, in
        millions at age 3, against section 2.4. Ours are the recruits at age 1, less two years of M. They are lower, in
        part because of the stand-in spread of Rmax.
        """)
    rows = [
        ["As built in", *(poor(rho) for rho in POOR_RECRUITMENT)],
        ["With no spread of Rmax", *(poor(rho, rmax_sd=0) for rho in POOR_RECRUITMENT)],
    ]
    yield table(["Recruitment rho", *POOR_RECRUITMENT], rows)


def _risks(runs, study):
    spans = {"2015": (2015, 2015), "2030": (2030, 2030), "early": (2014, 2023), "late": (2051, 2060)}
    periods = {name: flpy.Period(years=years) for name, years in spans.items()}
    study = study.replace(periods=periods | {"last20": study.periods["last20"]})
    rates = {study.pipeline_for("base", name).rule.rate: name for name in study.procedures}
    found = {rate: runs.performance(study, "base", name) for rate, name in rates.items()}
    rows = [
        [
            f"{rate:.2f}",
            *(pair(each, 100 * found[rate][span, "prob2"], 1) for each, span in zip(published, spans, strict=True)),
            f"{100 * found[rate]['last20', 'prob3']:.1f}",
        ]
        for rate, published in RISKS.items()
    ]
    yield "### Risk"
    yield "Risk is the chance that SSB is below 45,000 t. It is given in percent, against the tables of section 2.5."
    header = ["Harvest ratio", "In 2015", "In 2030", "Once or more in 2014-2023", "Once or more in 2051-2060"]
    yield table([*header, "flpy: worst of the last 20 years"], rows)
    yield text("""
        The early years rest on the report's 2012 assessment, which we do not have, so only the later ones test the
        model. With 2,000 replicates, a risk of 5% has a Monte Carlo error of 0.5 points, in the report as here.
        """)

    def highest_safe(found, risk):
        return max((rate for rate, each in found.items() if each["last20", risk] <= 0.05), default=np.nan)

    free = {
        rate: runs.performance(study, "base", "hr0.40", {"rule.rate": rate, "rule.trigger": None})
        for rate in (*rates, 0.52, 0.54, 0.56, 0.58)
    }
    best = {name: max(free, key=lambda rate: free[rate]["last20", name]) for name in ("catch_mean", "catch_p10")}
    rows = [
        ["The highest with a risk of at most 5% in every year", pair(0.46, highest_safe(found, "prob3"), 2)],
        ["The highest with a mean risk of at most 5%, with no trigger", pair(0.46, highest_safe(free, "prob1"), 2)],
        ["Largest mean catch, with no trigger", pair(0.5, best["catch_mean"], 2)],
        ["Largest 10th percentile of catch, with no trigger", pair(0.36, best["catch_p10"], 2)],
    ]
    yield table(["Harvest ratio", "Value"], rows)
    losses = [
        1 - free[rate]["last20", name] / free[best[name]]["last20", name]
        for rate, name in ((0.5, "catch_mean"), (0.36, "catch_p10"))
    ]
    yield text(f"""
        The first row is read from the report's risks for 2026-2030, and the others are its own, from fig. 14. Ours are
        for the last 20 years, on a grid of 0.02. Both peaks are flat: at the published ratios our catches are
        {losses[0]:.1%} and {losses[1]:.1%} below them.
        """)


def _trials(runs, study):
    rows = []
    for name, run in TRIALS.items():
        found = runs.performance(study, *run)["last20"]
        tonnes = (f"{found[each] / 1000:.1f}" for each in ("catch_mean", "catch_p10", "catch_change", "ssb_p5"))
        rows.append([name, f"{100 * found['prob1']:.1f}", *tonnes])
    yield "### Robustness"
    yield text("""
        The study `iceland-haddock-robustness` repeats the report's trials. Figures are for the last 20 years, with
        catch and SSB in thousand t. The report shows its seven runs
        only as a figure. By its text, a trigger lowers the risk, autocorrelated recruitment raises it, assessment
        error matters less, and run 7 is near the 5% limit. All the figures here are ours.
        """)
    header = ["Run", "Yearly risk, %", "Mean catch", "Catch, 10th percentile", "Change in catch", "SSB, 5th percentile"]
    yield table(header, rows)

    years, rows = [2014, 2016, 2018, 2020], []
    for procedure in ("no-trigger", "trigger45", "trigger2"):
        ssb = runs.series(study, "collapse", procedure, years=9)["ssb"].mean("replicate")
        rows.append([f"`{procedure}`", *(f"{ssb.sel(year=year).item() / 1000:.0f}" for year in years)])
    yield "After a collapse to 30% in 2012 the report finds that the stock recovers, and faster with a trigger."
    yield table(["Our mean SSB, thousand t", *years], rows)


def _replay(runs):
    study = flpy.load_study(REFERENCE / "iceland-haddock-replay.toml")
    ssb = runs.series(study, "base", "base")["ssb"]
    risk = 100 * (ssb < 45_000).mean("replicate")
    yield "### The rule on the history of 1979-2012"
    yield text("""
        Section 2.6 asks what the rule would have done in the past. Muppet's fit to the 2021 data stands in for the
        report's history.
        """)
    rows = [
        ["Year of the lowest SSB", f"1987 / {ssb.mean('replicate').idxmin().item():.0f}"],
        ["Risk in 1987, %", pair(1, risk.sel(year=1987).item(), 1)],
        ["Highest risk in any other year, %", f"negligible / {risk.drop_sel(year=1987).max().item():.1f}"],
    ]
    yield table(["", "Value"], rows)
