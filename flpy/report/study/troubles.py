"""Caps that acted, and fits or procedures that failed."""

from collections.abc import Iterator

import pandas as pd

from flpy.dynamics import Array
from flpy.objects.results import Results
from flpy.summaries import runs

# Each flag's heading, and what it means.
TROUBLES = {
    "f_capped": ("F capped", "The cap on F kept the fishery from its TAC"),
    "catch_capped": ("Catch capped", "The cap on the share of biomass kept the fishery from its TAC"),
    "f_capped_by_fleet": ("A fleet was capped", "A cap or a lack of fish kept one fleet or more from its quota"),
    "assessment_failed": ("Fit failed", "The assessment failed and took its fallback"),
}


def troubles_of(results: Results) -> pd.DataFrame:
    """By scenario and procedure: the number of simulated years with each cap, or with a failed fit."""
    data = results.data
    scenarios = data["scenario"].values
    pairs = pd.MultiIndex.from_product([scenarios, data["procedure"].values], names=["scenario", "procedure"])
    counts = {
        flag: [_years_with(run) for name in scenarios for run in runs.values_by_procedure(results, flag, name)]
        for flag in TROUBLES
        if flag in data
    }
    if "f_capped_by_fleet" in counts and counts["f_capped_by_fleet"] == counts.get("f_capped"):
        del counts["f_capped"]  # They are the same years, and a fleet may have met another cap than that on F.
    return pd.DataFrame(counts, pairs)


def _years_with(flag: Array) -> int:
    """A year counts once, however many fleets it befell."""
    return int((flag.any(axis=-1) if flag.ndim > 2 else flag).sum())


def remarks(results: Results, counts: pd.DataFrame) -> Iterator[str]:
    """What a reader of the tables must be told: caps, failures, a missing Blim, and periods outside the run."""
    data = results.data
    for name, error in results.failures.items():
        yield f"The procedure {name} failed, and has no results. {error}"
    if "blim" not in data:
        yield "The study gives no blim, so there are no risks."
    for name, period in results.periods.items():
        if not period.within(data["year"].values).size:
            yield f"The period {name} lies beyond the simulated years, and is left out."
    yield from trouble_remarks(results, counts)


def trouble_remarks(results: Results, counts: pd.DataFrame) -> Iterator[str]:
    data = results.data
    for flag, each in counts.items():
        if each.any():
            scenario, procedure = each.index[int(each.argmax())]
            share = each.max() / (data.sizes["replicate"] * data.sizes["year"])
            place = f"most under {procedure} in scenario {scenario}, in {float(f'{share * 100:.2g}'):g}% of its years"
            yield f"{TROUBLES[str(flag)][1]} {'once' if each.sum() == 1 else f'{each.sum():,} times'}; {place}."
