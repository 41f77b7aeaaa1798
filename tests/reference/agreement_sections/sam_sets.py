"""SAM's fits to real assessments: our fit to each folder, and how far the two lie apart."""

import warnings

import attrs
import numpy as np
import pandas as pd

import flpy
from agreement_sections.page import SHARED_DATA, Finding, appendix, pair, table, text
from flpy_assessments import StateSpace

ESTIMATES = ["ssb", "fbar", "recruitment"]
OTHER_MINIMUM = "x-celtic-cod-rec61"


@attrs.frozen
class Comparison:
    """`apart` is the largest relative difference in SSB, Fbar or recruitment in any year."""

    fit: flpy.Fit
    theirs: float
    apart: float


def compare(folder, source=None, with_sams_curve=False):
    """`source` is a stored fit of the same assessment, to be read in the folder's place."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", flpy.FitWarning)
        warnings.simplefilter("ignore", flpy.DataWarning)
        fit = _with_sams_curve(folder) if with_sams_curve else flpy.assess(source or folder)
    theirs = pd.read_csv(folder / "expected" / "summary.csv").set_index("year")[ESTIMATES]
    ratios = fit.summary().set_index("year")[ESTIMATES] / theirs
    likelihood = float((folder / "expected" / "nll.txt").read_text().split()[0])
    return Comparison(fit, likelihood, (ratios - 1).abs().max(skipna=False).max(skipna=False))


def _with_sams_curve(folder):
    """With the stock-recruit curve held at SAM's estimates, and all else from our own starting values."""
    estimates = pd.read_csv(folder / "expected" / "parameters.csv").query("parameter == 'rec_pars'")["estimate"]
    fixed = tuple(("rec_pars", index, value) for index, value in enumerate(estimates))
    configuration = attrs.evolve(flpy.read_sam_configuration(folder), fixed=fixed)
    return StateSpace(configuration=configuration).fit(flpy.read_stock(folder), flpy.read_indices(folder))


def _break_of(found):
    return found.fit.parameters().set_index("parameter")["estimate"]["curve_ssb"]


def section(runs):
    folder = SHARED_DATA / "sam"
    sets = pd.read_csv(folder / "INDEX.csv").fillna("")
    yield "## SAM's options"
    yield text(f"""
        The references are fits by SAM 0.12.0 to {len(sets)} sets from ICES working groups, IMR and SAM's own tests.
        Those whose names begin with `x-` are real data with settings that were chosen to cover an option. flpy reads
        each folder as it is, and starts from its own values.
        """)
    rows, apart = [], []
    for each in sets.head(1 if runs.replicates else len(sets)).itertuples():
        found = compare(folder / each.name)
        likelihoods = pair(found.theirs, found.fit.negative_log_likelihood, 3)
        rows.append([f"`{each.name}`", each.features, likelihoods, f"{100 * found.apart:.3f}"])
        if each.name != OTHER_MINIMUM:
            apart.append(found.apart)
    yield table(["Set", "Has", "Negative log-likelihood", "Largest difference in SSB, Fbar or recruitment, %"], rows)
    ours = compare(folder / OTHER_MINIMUM)
    yield text(f"""
        `{OTHER_MINIMUM}` differs, and four other sets have [more than one minimum](#sam-sets-with-several-minima).
        """)
    yield Finding(
        "SAM's options",
        "sams-options",
        f"SSB, F and recruitment in {len(apart)} of {len(rows)} sets, within {np.max(apart):.3%}",
        f"""On one set flpy finds a lower minimum, with estimates up to {ours.apart:.0%} apart. The two sets with
        outliers are no independent test""",
    )
    yield from appendix(several_minima(folder, ours))


def several_minima(folder, ours):
    held = compare(folder / OTHER_MINIMUM, with_sams_curve=True)
    yield "### SAM: sets with several minima"
    yield text(f"""
        The hockey stick of `{OTHER_MINIMUM}` has more than one minimum, and flpy's is lower than SAM's by
        {ours.theirs - ours.fit.negative_log_likelihood:.3f}, with the break at {_break_of(ours):,.0f} t against
        {_break_of(held):,.0f} t. With the curve held at SAM's estimates, the likelihoods are
        {pair(held.theirs, held.fit.negative_log_likelihood, 3)}, and the largest difference is {100 * held.apart:.3f}%.
        """)
    yield text("""
        `mackerel-2019` and `wbss-herring-fleets` have several optima too. In both flpy reaches the one in the table,
        which is the best that is known. SAM stops at 2,435.144 on the first from its default start, and its own test
        of the second expects 1,314.731.
        """)
    yield text("""
        In the two sets with `fracMixObs` the states have several modes, and the likelihood depends on which is found.
        flpy seeks the mode from states of zero, as SAM does. That rule was chosen after seeing these two sets, so they
        are no independent test of it, and other sets with outliers may differ from SAM. Other starts find minima that
        are lower than SAM's, by 1.1 for the herring and 1.5 for the cod.
        """)
