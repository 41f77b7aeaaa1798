"""The fitted models, against Muppet and SAM on the same data."""

import functools

import attrs
import numpy as np
import pandas as pd

import flpy
from agreement_sections.page import REFERENCE, SHARED_DATA, Finding, appendix, pair, table, text
from flpy_assessments import Vpa

QUANTITIES = {"ssb": "SSB", "fbar": "Fbar", "recruitment": "Recruitment"}
ICELANDIC = {"iceland-cod": "Cod", "iceland-haddock": "Haddock", "iceland-saithe": "Saithe"}
SAM_FOLDERS = {
    "faroe-haddock": "Faroe haddock",
    "north-sea-cod": "North Sea cod",
    "north-sea-herring": "North Sea herring",
}
MUPPETS_SSB_OF_2020 = {"iceland-haddock": ("Haddock", "chain", 80.6, 5.6), "iceland-cod": ("Cod", "Hessian", 385, 21)}


@functools.cache
def fit_of(name):
    return flpy.assess(REFERENCE / f"{name}.toml" if name in ICELANDIC else SHARED_DATA / name)


def expected(name, file):
    return pd.read_csv(SHARED_DATA / name / "expected" / f"{file}.csv")


def gaps(fit, theirs):
    """Ours over theirs, less 1, in percent."""
    theirs = theirs.set_index("year")
    return 100 * (fit.summary().set_index("year")[theirs.columns] / theirs - 1)


def largest(differences, digits=1):
    return [f"{differences[name].abs().max(skipna=False):.{digits}f}" for name in QUANTITIES]


def section(runs):
    yield "## Assessments"
    yield text("""
        The references are what Muppet (Hafro/Muppet_HCR at 2a4ed80) and SAM 0.12.0 compute from the same files. The
        data are those of MFRI, the Faroe Marine Research Institute and ICES. The random-walk model has no reference.
        """)
    for part in (separable, state_space, vpa):
        yield from part()
    yield from posterior(runs)


def separable():
    yield "### The separable model and Muppet"
    yield text("""
        The table has the largest difference in any year, in percent.
        Unlike Muppet, flpy does not repeat the last residuals in a year
        without a survey, take a plus group's spawning weight from the catch weights, or cap survey powers at 3.
        """)
    found = {name: gaps(fit_of(key), expected(key, "separable_summary")) for key, name in ICELANDIC.items()}
    yield table(["Icelandic stock", *QUANTITIES.values()], [[name, *largest(each)] for name, each in found.items()])
    worst = np.max([each[list(QUANTITIES)].abs().to_numpy().max() for each in found.values()])
    yield Finding(
        "The separable model and Muppet",
        "the-separable-model-and-muppet",
        f"SSB, F and recruitment of three stocks, within {worst:.1f}%",
        "The random-walk model has no reference",
    )


def state_space():
    yield "### The state-space model and SAM"
    yield "These three folders have SAM's usual settings. [Its other options](#sams-options) are compared below."
    rows, worst = [], []
    for key, name in SAM_FOLDERS.items():
        fit = fit_of(key)
        differences = gaps(fit, expected(key, "summary")).abs().max(skipna=False)
        likelihoods = pair(expected(key, "parameters")["estimate"][0], fit.negative_log_likelihood, 4)
        estimates, ends = differences[list(QUANTITIES)], differences.drop(list(QUANTITIES))
        rows.append([name, likelihoods, f"{estimates.max():.4f}", f"{ends.max():.4f}"])
        worst.append(differences.max(skipna=False))
    yield Finding(
        "The state-space model and SAM",
        "the-state-space-model-and-sam",
        f"Estimates and intervals of three stocks, within {np.max(worst):.4f}%; Mohn's rho",
        "One-step residuals, mainly in the first two years",
    )
    header = ["Stock", "Negative log-likelihood", "Largest difference in SSB, Fbar or recruitment, %"]
    yield table([*header, "In the ends of their intervals, %"], rows)

    fit, theirs = fit_of("north-sea-cod"), expected("north-sea-cod", "mohn_rho_5_peels").set_index("quantity")["rho"]
    ours = flpy.retrospective(fit).mohn_rho()
    row = ["Mohn's rho, five peels", *(pair(theirs[name], ours[name], 4) for name in QUANTITIES)]
    yield table(["North Sea cod", *QUANTITIES.values()], [row])

    residuals = fit.residuals().assign(fleet=lambda each: pd.factorize(each["fleet"])[0] + 1)
    both = residuals.merge(expected("north-sea-cod", "one_step_residuals"), on=["year", "fleet", "age"])
    is_early, rows = both["year"] < both["year"].min() + 2, []
    for name, part in {"All": both, "The first two": both[is_early], "The rest": both[~is_early]}.items():
        mine, sams = part["residual_x"], part["residual_y"]
        rows.append([name, len(part), f"{np.corrcoef(mine, sams)[0, 1]:.4f}", f"{(mine - sams).abs().max():.2f}"])
    yield text("""
        The cod's one-step residuals differ from SAM's mainly in the first two years, where the prior of the state is
        vague.
        """)
    yield table(["Years", "Residuals", "Correlation with SAM's", "Largest difference"], rows)


def vpa():
    yield "### The VPA and Muppet"
    base, theirs = fit_of("iceland-cod"), expected("iceland-cod", "vpa_summary")
    model = Vpa(**attrs.asdict(base.model, recurse=False) | {"immigration": ()})
    oldest = base.stock["numbers"].sel(age=14).to_series()
    history = {f"oldest_numbers[{year},14]": value for year, value in oldest.loc[:2020].items()}
    trials = {
        "flpy, without immigration": {},
        "Age 14 in 1955-2020 held at the separable fit with immigration": history,
        "And in 2021 as well": history | {"survivors[14]": oldest[2021]},
    }
    rows = []
    for name, fixed in trials.items():
        differences = gaps(model.fit(base.stock, base.indices, fixed=fixed), theirs)
        rows.append([name, *(f"{differences['ssb'][year]:+.1f}" for year in (1955, 2020)), *largest(differences)])
    header = ["", "SSB in 1955", "SSB in 2020", *(f"{name}, largest" for name in QUANTITIES.values())]
    *_, ssb, fbar, recruitment = rows[0]
    yield Finding(
        "The VPA and Muppet",
        "the-vpa-and-muppet",
        f"Recruitment of Icelandic cod, within {recruitment}%",
        f"SSB differs by up to {ssb}% and F by {fbar}%, mostly through the oldest age",
    )
    yield text("""
        The table has flpy's difference from Muppet for Icelandic cod, in percent. Most of it comes from
        [the numbers at the oldest age](#the-vpa-the-oldest-age).
        """)
    yield table(header, rows[:1])
    explanation = text("""
        Muppet's VPA has no immigration, but its numbers at age 14, the oldest, equal those of its separable fit, which
        has. With immigration off, flpy leaves it out of that separable fit too, which explains the early years. flpy
        also estimates the survivors at age 14 in 2021, which explains most of the gap in the last years. The table
        shows the differences in percent when those numbers are held at the separable fit's. What remains has no known
        cause.
        """)
    yield from appendix(["### The VPA: the oldest age", explanation, table(header, rows[1:])])


def posterior(runs):
    yield "### The posterior"
    count = 20 if runs.replicates else 1000
    rows, means, sds = [], [], []
    for key, (name, method, mean, sd) in MUPPETS_SSB_OF_2020.items():
        draws = fit_of(key).draw(count, method="posterior")
        ssb = draws.stock.ssb.sel(year=2020) / 1000
        figures = [pair(mean, ssb.mean().item(), 1), pair(sd, ssb.std().item(), 1)]
        rows.append([name, f"Muppet's {method}", *figures, f"{draws.effective_size:.0f}", f"{draws.r_hat:.3f}"])
        means.append(abs(ssb.mean().item() / mean - 1))
        sds.append(abs(ssb.std().item() / sd - 1))
    yield Finding(
        "The separable model's posterior",
        "the-posterior",
        f"The last SSB of two stocks: its mean within {max(means):.1%}, and its sd within {max(sds):.1%}",
    )
    yield text(f"This is the SSB of 2020 under the separable model, in thousand tonnes, from {count:,} draws.")
    yield table(["Stock", "Reference", "Mean", "Sd", "Effective size", "R-hat"], rows)
