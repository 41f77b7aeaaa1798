"""The harvest rule of the stock annex (ICES 2021)."""

import pandas as pd

import flpy
import flpy_standard as standard
from agreement_sections.page import REFERENCE, SHARED_DATA, Finding, Runs, pair, table, text

STUDY = REFERENCE / "iceland-cod-rule.toml"
ADVICE_OF_2021 = {"biomass": 940_274, "tac": 222_324, "catch": 247_062, "fbar": 0.44}
LEFT_OF_OLD_TAC = 173_000


def advice_of_2021():
    """The rule and the fishery on Muppet's numbers and MFRI's weights for 2021, with no errors."""
    given = pd.read_csv(SHARED_DATA / "iceland-cod" / "ProgWts.dat", sep=r"\s+").set_index("#year").loc[2021]
    given = given.clip(lower=0)  # Ages 1 and 2 are blank, and neither caught nor spawning.
    weights = {"catch_weight": "cwt", "stock_weight": "swt", "spawning_weight": "ssbwt"}
    biology = standard.Given(maturity=list(given["mat"]), **{k: list(given[v] / 1000) for k, v in weights.items()})
    exact = {"assessment.sd": 0, "operating.processes": {"2021": biology}}

    def first_year(changes):
        return Runs(1).series(flpy.load_study(STUDY), "base", "stabiliser-dropped", changes, years=1).squeeze()

    advised = first_year(exact)
    tac = advised["advice"].item()
    # The fishery leaves 2/3 of the old TAC to this year, so it is given the TAC that leaves the real remainder.
    fished = first_year(exact | {"first_tac": 1.5 * LEFT_OF_OLD_TAC, "rule": standard.ConstantCatch(tac)})
    ours = advised["reference_biomass"].item(), tac, fished["catch"].item(), fished["fbar"].item()
    return dict(zip(ADVICE_OF_2021, ours, strict=True))


def section(runs):
    yield "## Icelandic cod: the harvest rule (ICES 2021)"
    yield text("""
        flpy repeats the advice of 2021 from the numbers of Muppet's separable fit, MFRI's weights for that year, and a
        last TAC of 256,593 t, of which 173,000 t were left on 1 January. Selection is the mean of the last five years.
        Our catch is that remainder and a third of the new TAC. The annex gives the rule, but does not print these four
        figures.
        """)
    ours = advice_of_2021()
    yield Finding(
        "Icelandic cod: the harvest rule",
        "icelandic-cod-the-harvest-rule-ices-2021",
        f"The TAC of 2021, to within {max(1, abs(ours['tac'] - ADVICE_OF_2021['tac'])):,.0f} t",
        "No simulation is published",
    )
    names = {"biomass": "Biomass of ages 4 and over, t", "tac": "TAC, t", "catch": "Catch in 2021, t", "fbar": "F 5-10"}
    rows = [[name, pair(ADVICE_OF_2021[key], ours[key], 2 * (key == "fbar"))] for key, name in names.items()]
    yield table(["", "Reference / flpy"], rows)

    study, rows = flpy.load_study(STUDY), []
    for procedure in study.procedures:
        late = runs.series(study, "base", procedure).isel(year=slice(-20, None))
        depleted = runs.series(study, "depleted", procedure, years=10)
        rows.append(
            [
                f"`{procedure.removeprefix('stabiliser-')}`",
                f"{late['harvest_rate'].median():.3f}",
                f"{100 * (late['ssb'] < late['blim']).mean():.1f}",
                f"{depleted['advice'].isel(year=0).mean() / 1000:.0f}",
                f"{100 * (depleted['ssb'] < depleted['blim']).mean():.0f}",
            ]
        )
    yield text("""
        The annex publishes no simulation, so the figures below are ours alone, and their errors in the assessment and
        in the weights are stand-ins. The rule aims at a harvest rate of 0.20. The three forms of its stabiliser differ
        only below the trigger, which the last two columns reach by cutting the stock of 2021 to 30%.
        """)
    header = ["Stabiliser", "Median harvest rate, last 20 of 40 years", "Yearly risk then, %"]
    yield table([*header, "Depleted: first TAC, thousand t", "Depleted: yearly risk in ten years, %"], rows)
