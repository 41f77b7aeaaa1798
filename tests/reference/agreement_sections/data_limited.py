"""Life histories, the rules for stocks with few data, and the published evaluation of them."""

import numpy as np
import pandas as pd

import flpy
from agreement_sections.page import SHARED_DATA, Finding, pair, table, text

# Each set's settings.txt, in the keys of a rule.
PLAICE = {"lc_years": [2017, 2021], "lc_method": "average", "linf": 467, "i_loss_year": 2005, "discard_rate": 0.35}
RULES = {
    "ple.27.7e-2022-rfb": {"type": "rfb", "k": 0.1, "linf": 585, "lc_years": [2017, 2021], "reference_lc": 264}
    | {"discard_rate": 0.27},
    "ple.27.7h-k-2024-rfb": {"type": "rfb", "k": 0.18} | PLAICE,
    "ple.27.7e-2024-chr": {"type": "chr", "index_years": 2, "target_years": [2003, 2023], "target_multiplier": 0.66}
    | {"multiplier": 1, "i_loss_year": 2007, "trigger_factor": 3.7}
    | {"discard_rate": 0.264316813918, "discard_survival": 0.5},
    "ple.27.7h-k-2024-chr": {"type": "chr"} | PLAICE,
    "ple.27.7e-2022-rb": {"type": "rb", "discard_rate": 0.27},
    "ple.27.7e-2022-2over3": {"type": "two-over-three", "buffer": True},
    "rjm.27.3a47d-2015-2over5": {"type": "two-over-three", "earlier_years": 5, "previous": "catch"},
}
POINTS = {"r0": "r0", "fmsy": "fmsy", "msy": "msy", "ssbmsy": "ssb_msy", "fcrash": "fcrash", "blim": "blim"}


def stored(name, folder=SHARED_DATA):
    return pd.read_csv(folder / "life-history" / f"{name}.csv")


def traits_of(row):
    """Only what was known of the stock. The rest are stand-ins."""
    maturity = {"a50": row.a50_given, "l50": None} if pd.notna(row.a50_given) else {"l50": row.l50}
    growth = {"linf": row.linf, "k": row.k, "t0": row.t0 if row.t0_given else None}
    return growth | maturity | {"weight_a": row.a, "weight_b": row.b, "fbar_ages": (row.fbar_min, row.fbar_max)}


def study_of(stock, folder=SHARED_DATA):
    """The pollack's study, with another life history. Its Lc is the length of the first age of the published runs."""
    study = flpy.load_study("pollack-rfb")
    if stock == "pol":
        return study
    (row,) = stored("stocks", folder).query("stock == @stock").itertuples()
    lc = stored("mse_check", folder).query("stock == @stock")["lc"].iloc[0]
    ages = np.arange(1, row.max_age + 1)
    changes = {f"operating.{name}": value for name, value in traits_of(row).items()} | {
        "observation.lengths.lc": lc,
        "observation.surveys.survey.selection": (1 / (1 + np.exp(row.max_age / 10 - ages))).tolist(),
        "rule.linf": row.linf,
    }
    return study.replace(pipeline=study.pipeline.replace(changes))


def section(runs):
    yield "## Stocks with few data"
    yield text("""
        The 29 life histories of Fischer et al. (2020) give the authors' stored weights, maturity, M and selection, R0,
        FMSY, MSY, SSBMSY, Fcrash and Blim within 1e-5, and Fmax too where yield per recruit has a peak. F0.1 is within
        1e-4 for 23 of them, and within 1.4e-3 for all: at the other six stored values, the slope of yield per recruit
        is from 9.996% to 10.014% of its first, and not 10%. Seven sets of ICES data give the advice of cat3advice 0.1.1
        and icesAdvice 2.1.1, and each of its factors, within 1e-9. No worked case of the one-over-two rule was found.
        """)
    yield text("""
        The study `pollack-rfb` repeats Fischer et al. (2021), who ran 500 replicates. These are the risks that SSB is
        below Blim in years 101-150. Black anglerfish and ling take the same study with their own life histories.
        """)
    published = stored("expected/mse_published").set_index(["stock", "rule", "history"])["risk_blim"]
    cases = [("pol", name) for name in study_of("pol").procedures] + [("ang3", "rfb"), ("lin", "rfb")]
    names = {"pol": "Pollack", "ang3": "Black anglerfish", "lin": "Ling"}
    rows, gaps = [], []
    for stock, procedure in cases:
        study = study_of(stock)
        ours = {each: runs.performance(study, each, procedure)["all", "prob1"] for each in study.scenarios}
        pairs = [pair(published[stock, procedure, each], risk, 3) for each, risk in ours.items()]
        rows.append([names[stock], f"`{procedure}`", *pairs])
        gaps += [abs(risk - published[stock, procedure, each]) for each, risk in ours.items()]
    yield Finding(
        "Life histories, and ICES's rules for few data",
        "stocks-with-few-data",
        f"29 life histories; the advice in seven real cases; published risks, within {100 * np.max(gaps):.1f} points",
        "F0.1 of six life histories, slightly. The one-over-two rule has no reference",
    )
    yield table(["Stock", "Procedure", "One-way", "Random"], rows)
    yield text("""
        The study differs from the paper in three ways. At the first advice, the paper's I_loss may be the index of that
        same year, which a rule with a lag cannot read; with it, the pollack's one-way risk under `rfb` is 0.006 higher.
        The paper's precautionary buffer pauses once, and ours never does. And the paper tunes the
        multiplier to 0.71 for the random history, where the study keeps the one-way history's 0.73.
        """)
