"""Which parameters of a fitted curve ended on an edge of their search range, and so are no estimates."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np


class Edge(NamedTuple):
    """It `is_serious` if the curve's level beyond the observed SSBs rests on where the search happened to stop."""

    parameter: str
    note: str
    is_serious: bool = False


def ssb_edges(name: str, value: Any, lowest: Any, highest: Any, reach: float) -> Iterator[Edge]:
    """For the curve's SSB parameter, whose range ends at `reach` times the highest SSB."""
    if share := _share_on(value, lowest):
        place = "the lowest SSB" if reach == 1 else "far below any SSB"
        meaning = "The data do not tell at what SSB recruitment begins to fall"
        yield Edge(name, f"{name} is on the lower edge of its range, {place}{_among(share, value)}. {meaning}.")
    if share := _share_on(value, highest):
        place = "the highest SSB" if reach == 1 else f"{reach:g} times the highest SSB"
        meaning = "The data do not determine where recruitment levels off, so that limit sets the largest yield"
        note = f"{name} is on the upper edge of its range, {place}{_among(share, value)}. {meaning}."
        yield Edge(name, note, is_serious=reach > 1 and share >= 0.5)


def rho_edges(rho: Any, largest: float) -> Iterator[Edge]:
    if share := _share_on(np.abs(rho), largest):
        meaning = "The residuals may follow a trend, or have shifted"
        yield Edge("rho", f"rho is on the edge of its range, {largest:g} in size{_among(share, rho)}. {meaning}.")


def _share_on(value: Any, edge: Any) -> float:
    return float(np.mean(np.abs(value / edge - 1) < 1e-3))


def _among(share: float, value: Any) -> str:
    return f", in {round(share * np.size(value))} of {np.size(value)} replicates" * (np.size(value) > 1)
