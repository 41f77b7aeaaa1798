"""FLasher's projections with several fleets, seasons and sexes."""

import numpy as np
import pandas as pd

import flpy
from agreement_sections.page import REFERENCE, SHARED_DATA, Finding, table, text

STUDIES = REFERENCE / "projections"
SETS = ("two-fleets-catch", "two-fleets-landings", "four-seasons", "four-seasons-age-0", "two-sexes")


def largest_difference(results, name, quantity):
    """As a share of FLasher's value, over all its fleets and years. One that we lack gives NaN."""
    expected = pd.read_csv(SHARED_DATA / "projections" / name / "expected" / "fleets.csv")
    expected = expected.groupby(["year", "fleet"])[quantity].sum()
    ours = results.data[f"{quantity}_by_fleet"].isel(scenario=0, procedure=0, replicate=0)
    ours = ours.transpose("year", "fleet").to_series().reindex(expected.index)
    return (ours / expected - 1).abs().max(skipna=False)


def section(runs):
    yield "## Fleets, seasons and sexes (FLasher 0.7.3)"
    yield text("""
        Each study file in `tests/reference/projections` reads the tables of a ten-year projection that was made with
        FLasher. The figures are the largest relative difference from it, over all fleets and years. Where the catch is
        the target, the effort is the sterner test.
        """)
    rows, worst = [], []
    for name in SETS:
        study = flpy.load_study(STUDIES / f"{name}.toml")
        results = study.run(workers=1)
        differences = [largest_difference(results, name, each) for each in ("catch", "effort")]
        rows.append([f"`{name}`", study.title, *(f"{each:.0e}" for each in differences)])
        worst += differences
    yield Finding(
        "Fleets, seasons and sexes, and FLasher",
        "fleets-seasons-and-sexes-flasher-073",
        f"Catch and effort in {len(SETS)} projections, to a relative {np.max(worst):.0e}",
    )
    yield table(["Study", "What it has", "Catch", "Effort"], rows)
