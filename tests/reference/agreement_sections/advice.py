"""Forecasts, reference points and tuning, against the reports, SAM and EqSim."""

import attrs

import flpy
from agreement_sections.fits import expected, fit_of
from agreement_sections.iceland_cod import ADVICE_OF_2021
from agreement_sections.page import REFERENCE, Finding, pair, table, text
from flpy.settings.analysis_files import load_long_term, load_short_term

# Reinert (2017), section G; and EqSim (msy 0.1.19) on the same fit as ours.
FAROE_POINTS = {
    "fmsy": ("FMSY", "0.13", "0.141"),
    "fmsy_lower": ("Its range, from", "", "0.098"),
    "fmsy_upper": ("to", "", "0.188"),
    "fp05": ("Fp.05", "0.09", "0.088-0.091"),
    "flim": ("Flim", "0.35", ""),
}
FAROE_CURVES = {"hockey-stick": ("0.70", "0.68"), "ricker": ("0.24", "0.24"), "beverton-holt": ("0.06", "0.08")}


def section(runs):
    yield "## Advice"
    for part in (forecast, reference_points, cod_tac, tuning):
        yield from part(runs)


def forecast(runs):
    yield "### The forecast"
    settings, rest = load_short_term(REFERENCE / "faroe-haddock-forecast.toml")
    settings = attrs.evolve(settings, replicates=runs.replicates or settings.replicates)
    ours, theirs = settings.forecast(rest["targets"]), expected("faroe-haddock", "forecast")
    yield text(f"""
        This is a stochastic forecast for Faroe haddock, as SAM / flpy, in {settings.replicates:,} replicates. F stays
        as it is in 2017, and then has a median of 0.13 (Reinert 2017, section D). Biomass and catch are in tonnes.
        """)
    columns = {"ssb:median": "ssb", "ssb:low": "ssb_low", "ssb:high": "ssb_high", "catch:median": "catch"}
    rows = [
        [year, *(pair(theirs[sams][row], ours[mine][row]) for sams, mine in columns.items())]
        for row, year in enumerate(ours["year"])
    ]
    yield table(["Year", "Median SSB", "2.5%", "97.5%", "Median catch"], rows)
    worst = max(abs(ours[mine] / theirs[sams] - 1).max(skipna=False) for sams, mine in columns.items())
    yield Finding(
        "The short-term forecast and SAM",
        "the-forecast",
        f"Median SSB, its interval and median catch of Faroe haddock over four years, within {worst:.1%}",
    )
    points = flpy.Equilibrium(fit_of("faroe-haddock"), biology_years=20).reference_points()
    yield text(f"""
        By yield per recruit over 20 years, F0.1 is {pair(0.14, points["f01"], 2)} and Fmax is
        {pair(0.71, points["fmax"], 2)}.
        """)


def reference_points(runs):
    yield "### Reference points"
    settings = load_long_term(REFERENCE / "faroe-haddock-refpoints.toml").settings
    settings = attrs.evolve(settings, replicates=max(10, runs.replicates or settings.replicates))
    ours = [attrs.evolve(settings, year_classes=(1978, last)).reference_points() for last in (2015, 2016)]
    yield text(f"""
        These are for Faroe haddock, with the settings of Reinert (2017), section G. EqSim (msy 0.1.19) was run on SAM's
        fit to our data. We chose the year classes 1978-2015 because they reproduce its quantiles of yield. That of 2016
        rests on one survey value, and the last column shows how much it matters. Bpa, from the report's Blim and sigma,
        is {pair(22_843, ours[0]["bpa"])} t.
        """)
    eqsim = {key: float(FAROE_POINTS[key][2]) for key in ("fmsy", "fmsy_lower", "fmsy_upper")}
    worst = max(abs(ours[0][key] / value - 1) for key, value in eqsim.items())
    yield Finding(
        "Reference points and EqSim",
        "reference-points",
        f"FMSY and its range for Faroe haddock, within {worst:.1%}, on year classes chosen to match EqSim's yields",
        f"""Fp.05 is a little above EqSim's, and Flim above the report's. One more year class raises FMSY by
        {ours[1]["fmsy"] / ours[0]["fmsy"] - 1:.0%}""",
    )
    rows = [[*labels, *(f"{each[key]:.3f}" for each in ours)] for key, labels in FAROE_POINTS.items()]
    rows += [
        [f"Share of `{key}`", *shares, *(f"{each.curve_shares[key]:.2f}" for each in ours)]
        for key, shares in FAROE_CURVES.items()
    ]
    yield table(["", "Report", "EqSim", "flpy, 1978-2015", "flpy, 1978-2016"], rows)


def cod_tac(runs):
    yield "### The cod TAC from our own fit"
    settings, rest = load_short_term(REFERENCE / "iceland-cod-advice.toml")
    tac = settings.advise(rest["rule"])
    first = settings.forecast([flpy.Target(catch=tac)]).iloc[0]
    off = {key: 100 * (ours / ADVICE_OF_2021[key] - 1) for key, ours in {"tac": tac, "catch": first["catch"]}.items()}
    yield text(f"""
        With flpy's separable fit in place of Muppet's, `flpy advise` gives a TAC of {tac:,.0f} t for 2021/22, which is
        {off["tac"]:+.2f}% from [the reference](#icelandic-cod-the-harvest-rule-ices-2021). The catch in 2021 is
        {first["catch"]:,.0f} t ({off["catch"]:+.2f}%), at an F of {first["fbar"]:.2f}.
        """)


def tuning(runs):
    yield "### Tuning"
    study = flpy.load_study("iceland-haddock")
    count = 20 if runs.replicates else study.replicates
    tuned = flpy.tune(study, "rule.rate", (0.2, 0.7), replicates=count, workers=1)
    yield text(f"""
        The Icelandic haddock rule has a risk of 5% in the worst of the last 20 of {study.years} years at a harvest
        ratio of {tuned.value:.3f}, with a Monte Carlo interval of {tuned.low:.3f} to {tuned.high:.3f} in {count:,}
        replicates. Björnsson (2013) proposed 0.40, and its risks are [above](#risk).
        """)
