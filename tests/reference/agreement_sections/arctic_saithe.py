"""Mehl et al. (2007), sections 6, 9 and 10."""

import attrs

import flpy
import flpy_standard as standard
from agreement_sections.page import REFERENCE, SHARED_DATA, Finding, appendix, pair, table, text

# A heading, our statistic, its unit and its digits.
COLUMNS = [
    ("F", "fbar_mean", 1, 2),
    ("Catch", "catch_mean", 1000, 0),
    ("Biomass", "biomass_mean", 1000, 0),
    ("SSB", "ssb_mean", 1000, 0),
    ("Recruits", "recruitment_mean", 1000, 0),
    ("Below Blim, %", "prob1", 0.01, 1),
    ("Below Bpa, %", "below_bpa", 0.01, 1),
    ("Change in TAC, %", "tac_variability", 0.01, 0),
]
TABLE_4 = {
    1: ("no-error", "one-year-flat", (0.36, 194, 823, 421, 202, 0, 0, 5)),
    2: ("no-error", "f0.35", (0.37, 194, 813, 413, 202, 0, 0.001, 3)),
    9: ("no-error", "f0.30", (0.32, 196, 917, 499, 206, 0, 0, 3)),
    12: ("no-error", "f0.25", (0.26, 194, 1044, 609, 210, 0, 0, 3)),
    3: ("underestimate", "f0.35", (0.29, 185, 1015, 602, 209, 0, 0, 10)),
    5: ("underestimate", "limit10", (0.29, 184, 1016, 602, 209, 0, 0, 8)),
    7: ("underestimate", "limit20", (0.29, 185, 1017, 603, 210, 0, 0, 11)),
    10: ("underestimate", "f0.30", (0.25, 181, 1140, 713, 212, 0, 0, 10)),
    13: ("underestimate", "f0.25", (0.21, 174, 1291, 850, 214, 0, 0, 9)),
    4: ("overestimate", "f0.35", (0.48, 193, 703, 317, 195, 0, 3, 8)),
    6: ("overestimate", "limit10", (0.48, 193, 704, 318, 195, 0.005, 3, 7)),
    8: ("overestimate", "limit20", (0.48, 193, 702, 317, 195, 0, 3, 9)),
    11: ("overestimate", "f0.30", (0.41, 198, 790, 384, 201, 0, 0.049, 8)),
    14: ("overestimate", "f0.25", (0.33, 200, 897, 473, 205, 0, 0, 8)),
}
REALITY_CHECK = {
    "no-error": (0.395, 193, 771, 378, 200),
    "underestimate": (0.30, 186, 983, 572, 209),
    "overestimate": (0.53, 192, 673, 292, 195),
}
# Tables 5 and 7-9, for 1986-1991.
RECOVERY = {
    "no-bias": {
        "SSB": (98, 87, 181, 203, 227, 279),
        "Below Blim, %": (100, 100, 0.65, 0, 0, 0),
        "Catch": (71, 43, 95, 114, 128, 136),
        "F": (0.54, 0.21, 0.36, 0.41, 0.41, 0.39),
    },
    "overestimate": {
        "SSB": (98, 87, 164, 182, 191, 231),
        "Below Blim, %": (100, 100, 7.45, 0.95, 0.5, 0),
        "Catch": (71, 57, 100, 126, 138, 138),
        "F": (0.54, 0.33, 0.49, 0.57, 0.54, 0.51),
    },
}


def section(runs):
    yield "## Northeast Arctic saithe (Mehl et al. 2007)"
    yield text("""
        The built-in study `arctic-saithe` repeats the evaluation of a three-year rule. As stand-ins, mean weights,
        maturity and the numbers of 2006 come from IMR's 2021 assessment. Recruitment residuals
        are redrawn beyond 2 standard deviations, which the report does not state but its mean recruitment implies. Its
        overestimating bias is not defined; ours is 2 less the underestimating one. Catch, biomass and SSB are in
        thousand t, and recruits in millions.
        """)
    study = flpy.load_study("arctic-saithe")
    yield from _long_term(runs, study)
    yield from appendix(_assessment_error(runs, study))
    yield from _reality_check(runs)
    yield from _recovery(runs)
    yield from _curve()


def _pairs(published, found):
    columns = zip(published, COLUMNS[: len(published)], strict=True)
    return [pair(each, found[statistic] / unit, digits) for each, (_, statistic, unit, digits) in columns]


def _long_term(runs, study):
    found = {number: runs.performance(study, *run[:2])["last100"] for number, run in TABLE_4.items()}
    rows = [[n, f"`{s}`", f"`{p}`", *_pairs(published, found[n])] for n, (s, p, published) in TABLE_4.items()]

    def gaps(column):
        _, statistic, unit, _ = COLUMNS[column]
        return [abs(found[n][statistic] / unit / TABLE_4[n][2][column] - 1) for n in (1, 2, 9, 12)]

    yield Finding(
        "Northeast Arctic saithe: the rule's evaluation",
        "the-long-term",
        f"With no assessment error: catch, biomass and recruits, within {max(gaps(1) + gaps(2) + gaps(4)):.1%}",
        f"""SSB is {min(gaps(3)):.0%} to {max(gaps(3)):.0%} low, and the TAC varies more. With assessment error, and in
        a recovery, only the direction agrees, and some risks are far higher""",
    )
    yield "### The long term"
    yield "These are means of the last 100 of 121 years, against the report's Table 4."
    yield table(["Run", "Scenario", "Procedure", *(each[0] for each in COLUMNS)], rows)
    yield text(f"""
        With no assessment error, catch, biomass and recruits are within {max(gaps(1) + gaps(2) + gaps(4)):.1%}. SSB is
        {min(gaps(3)):.0%} to {max(gaps(3)):.0%} low. Since total biomass agrees, the stand-in maturity is the likely
        cause. The lower SSB also raises the time below Bpa.
        """)
    foresight = {"assessment": standard.Shortcut(covers_forecast=True)}
    seen = [runs.performance(study, *TABLE_4[n][:2], foresight)["last100", "tac_variability"] for n in (1, 2)]
    yield text(f"""
        Our TAC also changes more from year to year, because our forecasts do not know the coming recruits. If they do,
        the change is {seen[0]:.1%} in run 1 and {seen[1]:.1%} in run 2, against the published 5% and 3%. The report
        does not say what its forecasts assume.
        """)
    yield text("""
        The runs with assessment error move F and SSB the same way as the report's, but further. So does catch, except
        in run 11, where the report's rises by 1% and ours does not. **Do not take their levels or their risks for the
        report's.** At an F of 0.35 our overestimated stock is below Blim in more than 5% of years, and the report's
        almost never. The [appendix](#saithe-the-runs-with-assessment-error) gives the causes.
        """)


def _assessment_error(runs, study):
    def row(name, scenario, changes):
        data = runs.series(study, scenario, "f0.35", changes).isel(year=slice(-100, None))
        levels = (f"{data[each].mean().item() / 1000:.0f}" for each in ("catch", "ssb"))
        f = data["fbar"]
        return [name, f"{f.mean():.3f}", f"{f.median():.3f}", *levels, f"{100 * data['f_capped'].mean():.0f}"]

    def published(number):
        f, catch, _, ssb, *_ = TABLE_4[number][2]
        return ["Published", f, "", catch, ssb, ""]

    header = ["Mean F", "Median F", "Catch", "SSB", "Years with a cap, %"]
    baranov = {"fishery": standard.Baranov(**attrs.asdict(study.pipeline.fishery))}
    yield "### Saithe: the runs with assessment error"
    yield text("""
        When the stock is overestimated, our mean F depends on a cap that the report does not give. When it is
        underestimated, the limit on change holds the TAC down. Each row below changes one thing in run 4 or run 3.
        """)
    rows = [published(4), row("As built in, with a cap of 5 on F at each age", "overestimate", {})]
    rows += [row(f"A cap of {cap:g}", "overestimate", {"fishery.max_f": cap}) for cap in (10, 2, 1.5, 1)]
    yield table(["Run 4, overestimate", *header], [*rows, row("The `baranov` fishery", "overestimate", baranov)])
    yield text("""
        The catch at age is worked out on a stock with about 1.5 times the true number of old fish, so it often asks
        for more of them than there are. That age is then fished at the cap. When this reaches age 7, one F at the cap
        enters the mean over ages 4-7. So the mean F follows the cap, which the report does not give, while the median
        F, the catch and the SSB hardly move for caps from 1.5 up. The `baranov` fishery keeps the true selection and
        needs no cap. Its F is near the report's, but it is not the report's method, and its catch is further off.
        """)
    rows = [
        published(3),
        row("As built in", "underestimate", {}),
        row("The bias alone, with no random error", "underestimate", {"assessment.sd": 0}),
        row("No limit on change", "underestimate", {"rule.max_change": None}),
        row("No action below Bpa", "underestimate", {"rule.bpa": 0}),
        row("The `baranov` fishery", "underestimate", baranov),
    ]
    yield table(["Run 3, underestimate", *header], rows)
    yield text("""
        Here the rule acts as a ratchet. The perceived SSB is low and noisy, and at times falls below Bpa. The limit is
        then lifted and the TAC drops, but it climbs back by only 15% a year. With no random error, no limit or no
        action below Bpa, F is near the report's.
        """)


def _reality_check(runs):
    study = flpy.load_study(REFERENCE / "arctic-saithe-reality-check.toml")
    rows = [
        [f"`{scenario}`", *_pairs(published, runs.performance(study, scenario, "base")["last100"])]
        for scenario, published in REALITY_CHECK.items()
    ]
    yield "### The reality check"
    yield text("""
        Section 6 of the report checks its model with an F of 0.38 at all SSBs, and changes of up to 50%. In the last
        row, our [cap on F at each age](#saithe-the-runs-with-assessment-error) raises the mean F.
        """)
    yield table(["Scenario", *(each[0] for each in COLUMNS[:5])], rows)


def _recovery(runs):
    study, rows = flpy.load_study(REFERENCE / "arctic-saithe-recovery.toml"), []
    for scenario, published in RECOVERY.items():
        data = runs.series(study, scenario, "base").sel(year=slice(1986, 1991))
        ours = {
            "SSB": data["ssb"] / 1000,
            "Below Blim, %": 100 * (data["ssb"] < data["blim"]),
            "Catch": data["catch"] / 1000,
            "F": data["fbar"],
        }
        for name, values in published.items():
            both = zip(values, ours[name].mean("replicate").values, strict=True)
            rows.append([f"`{scenario}`", name, *(pair(*each, 2 * (name == "F")) for each in both)])
    yield "### Recovery from 1986"
    yield text("""
        The report also starts the rule from the depleted stock of 1986. These are means, against its Tables 5 and 7-9.
        The 2021 assessment stands in for the history that was estimated in 2006.
        """)
    yield table(["Scenario", "", *range(1986, 1992)], rows)
    yield text("""
        Our stock recovers later, and when it is overestimated a large risk remains. It starts lower, and its SSB rises
        much less in 1988, when the strong year class of 1983 is five years old. The stand-in's size and maturity of
        that year class are the likely cause. These runs confirm the report's direction, and not its risks.
        """)


def _curve():
    stock = flpy.read_stock(SHARED_DATA / "arctic-saithe" / "assessed_2021.csv")
    fits = standard.compare_curves(flpy.StockRecruit.from_stock(stock, (1960, 2002)), unbiased=True)
    fit = fits.set_index(["curve", "errors"])["fit"]["beverton-holt", "lognormal"]
    yield "### The stock-recruit curve"
    yield text("""
        As in section 6, three curves with two kinds of errors are fitted with no bias. The year classes 1960-2002 of
        the 2021 assessment stand in for the report's, so the parameters need not agree. The simulations use the
        report's.
        """)
    rows = [
        ["Best fit", f"beverton-holt, lognormal / {fits['curve'][0]}, {fits['errors'][0]}"],
        ["Rmax, thousands", pair(207_703, fit.curve.rmax)],
        ["SSB at half of Rmax, t", pair(49_415, fit.curve.ssb_half)],
        ["Standard deviation of the log residuals", pair(0.478, fit.sd, 3)],
    ]
    yield table(["", "Value"], rows)
