"""The evaluation of WKNSMSE. Its runs are long, so `tests/reference/north_sea_cod.py` makes them and keeps a table."""

import pandas as pd

from agreement_sections.page import REFERENCE, Finding, appendix, table, text

# For 2029-2038, from output/stats.csv of ices-taf/WK_WKNSMSE_cod.27.47d20 at 4dc296d.
COLUMNS = ("catch", "ssb", "fbar", "risk3", "catch_iav", "tac_iav")
PUBLISHED = {
    "A": (54_597, 167_536, 0.362, 0.036, 0.171, 0.171),
    "B": (54_790, 165_561, 0.370, 0.040, 0.166, 0.166),
    "C": (54_597, 167_536, 0.362, 0.036, 0.171, 0.171),
    "AD": (52_532, 167_587, 0.351, 0.038, 0.260, 0.211),
    "BE": (52_728, 168_381, 0.356, 0.046, 0.329, 0.151),
    "CE": (52_440, 168_157, 0.353, 0.049, 0.318, 0.149),
    "ICES": (52_610, 195_959, 0.311, 0.011, 0.113, 0.112),
}
UNFISHED_SSB = 701_275
EARLY_RISK = 0.185
PERCENTAGES = ("risk3", "risk1", "early_risk3", "ssb_error")


def written(statistic, value):
    if statistic in PERCENTAGES:
        return f"{100 * value:.1f}"
    return f"{value:,.0f}" if statistic in ("catch", "ssb") else f"{value:.3f}"


class Figures:
    def __init__(self):
        self.rows = pd.read_csv(REFERENCE / "north-sea-cod-figures.csv").set_index(["case", "statistic"]).sort_index()

    def __call__(self, case, statistic):
        """A value and its Monte Carlo error."""
        row = self.rows.loc[case, statistic]
        return f"{written(statistic, row['value'])} ± {written(statistic, row['mc_error'])}"

    def value(self, case, statistic):
        return self.rows.loc[(case, statistic), "value"]

    def replicates(self, case):
        return f"{self.rows.loc[case, 'replicates'].iloc[0]:,}"

    def of_selections(self, statistic):
        values = self.rows["value"].xs(statistic, level="statistic")
        return values[values.index.str.startswith("selection")]


def section(runs):
    ours = Figures()
    yield finding(ours)
    yield "## North Sea cod (ICES 2019, WKNSMSE)"
    yield text("""
        The study file `tests/reference/north-sea-cod-plan.toml` repeats this evaluation of a plan's options, with SAM
        refitted in every year. Its runs are long, so `python tests/reference/north_sea_cod.py` makes them apart from
        this page. The published figures are the stored results of the evaluation's code, from 1,000 replicates. All are
        for 2029-2038. Catch, SSB, Fbar and the yearly change are medians, and ± is one Monte Carlo error, from
        resampling whole replicates.
        """)
    yield table(
        ["Option", "Replicates", "Catch (t)", "SSB (t)", "Fbar", "Risk 3 (%)", "Change in catch", "Change in TAC"],
        [
            [
                "ICES's rule" if case == "ICES" else case,
                ours.replicates(case),
                *(f"{written(name, value)} / {ours(case, name)}" for name, value in zip(COLUMNS, row, strict=True)),
            ]
            for case, row in PUBLISHED.items()
        ],
    )
    yield text("""
        Risk 3 is the greatest of ten yearly shares, so fewer replicates tend to make it higher: the row of C is also
        what A gives on those replicates. The study file has AD, BE and CE
        as the plan meant them. In the published runs the limit on change never acted, and by our reading of the code
        E suspended nothing after 2019. These three rows are run in that way too.
        """)
    yield text("""
        The appendix shows [what this agreement rests on](#north-sea-cod-what-the-agreement-rests-on), and
        [what differs](#north-sea-cod-what-differs): the forecast, the selections and the risk in the first years.
        """)
    yield from appendix(what_matters(ours))
    yield from appendix(what_differs(ours))


def finding(ours):
    levels, risks = [], []
    for case, row in PUBLISHED.items():
        published = dict(zip(COLUMNS, row, strict=True))
        levels += [abs(ours.value(case, name) / published[name] - 1) for name in ("catch", "ssb", "fbar")]
        risks.append(100 * (ours.value(case, "risk3") - published["risk3"]))
    return Finding(
        "North Sea cod: an evaluation with SAM refitted",
        "north-sea-cod-ices-2019-wknsmse",
        f"Long-term catch, SSB and F under {len(PUBLISHED)} rules, within {max(levels):.1%}, which is partly luck",
        f"""Long-term risk is {min(risks):.1f} to {max(risks):.1f} points higher. Risk in the first years is
        {ours.value("A", "early_risk3"):.1%} against {EARLY_RISK:.1%}. Our forecast is not stochastic""",
    )


def what_matters(ours):
    yield "### North Sea cod: what the agreement rests on"
    yield text(f"""
        The stock's productivity rests on the years of its biology, and on the smoothing of its recruits' residuals.
        The published SSB with no fishing is {UNFISHED_SSB:,} t.
        """)
    truths = {
        "unfished, no kernel, latest years": "Biology of 2014-2018, plain residuals",
        "unfished, no kernel": "Biology of 2013-2017, plain residuals",
        "unfished": "Biology of 2013-2017, smoothed residuals, as published",
    }
    yield table(["Truth", "Unfished SSB (t)"], [[words, ours(case, "ssb")] for case, words in truths.items()])
    yield text(f"""
        The refits overestimate SSB, by {ours("A", "ssb_error")}% under option A. The cause is the path of F. The rule
        halves F in 2019 and 2020 and then raises it again, which SAM's random walk in F does not expect. With a fishery
        that ignores the advice, the error is {ours("steady F", "ssb_error")}% at a steady F, and
        {ours("dip in F", "ssb_error")}% if F is halved in those two years ({ours.replicates("steady F")} replicates).
        The published results do not show whether their refits had this error.
        """)
    yield text(f"""
        The rule's forecast matters too. These are option A on the same {ours.replicates("A, fewer")} replicates, so
        their differences are surer than their levels.
        """)
    forecasts = {
        "A, fewer": "The study's: recruits since 1998, and F unchanged in the assessment year",
        "A, usual forecast": "With no `forecast`: recruits since 1963, and the TAC taken in that year",
        "A, stochastic medians": "The study's, with catch and SSB raised to a stochastic forecast's medians",
    }
    shown = ("catch", "ssb", "fbar", "risk1", "catch_iav")
    yield table(
        ["Forecast", "Catch (t)", "SSB (t)", "Fbar", "Risk 1 (%)", "Change in catch"],
        [[words, *(ours(case, name) for name in shown)] for case, words in forecasts.items()],
    )


def what_differs(ours):
    ssb, catch = ours.of_selections("ssb"), ours.of_selections("catch")
    yield "### North Sea cod: what differs"
    yield text("""
        The published forecast is stochastic, and the study's is not. The last row of the table above stands in for it,
        with the ratios that the two forecasts have for the real fit. It leaves the catch as it is, lowers SSB and
        raises the risk, so it would widen the gaps. What offsets it in the published runs is not known.
        """)
    yield text(f"""
        The published replicates all have the selections of one random draw from the fit, which cannot be drawn again
        here. The study takes those of the best estimate. Over {ssb.size} other draws, with the stock known exactly,
        option A's SSB has a standard deviation of {ssb.std() / ssb.mean():.1%}, and its catch one of
        {catch.std() / catch.mean():.1%}. Closer agreement than that is partly luck.
        """)
    yield text(f"""
        Risk 3 in 2019-2023 is {ours("A", "early_risk3")}%, against a published {EARLY_RISK:.1%}. It is the risk of
        2019, before any rule has acted, and the gap is not explained. It is sensitive to the weak recruitment of 2018:
        if that comes from the curve and not from the fit, the risk is
        {ours("unfished, other recruits in 2018", "early_risk3")}%.
        """)
