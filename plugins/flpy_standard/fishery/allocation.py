"""How a TAC is shared between fleets and seasons, and how each fleet keeps to its part."""

from collections.abc import Mapping

import attrs
import numpy as np

from flpy import InputError, Number, Population, Removals, Structure, parameter
from flpy.dynamics import Array, divide
from flpy_standard.structured.splitting import checked_shares


@attrs.frozen(kw_only=True)
class Allocation:
    """One fleet's share of the TAC, its own implementation error, and its caps. It takes quota x bias x exp(sd x)."""

    share: float | None = parameter(None, at_least=0, at_most=1, doc="Of the TAC. Give it to every fleet, or to none")
    season_shares: tuple[float, ...] | None = parameter(None, at_least=0, doc="Of its quota, one for each season")
    bias: Number = parameter(1.0, above=0, doc="Median of what it takes over its target")
    sd: Number = parameter(0.0, at_least=0, doc="Standard deviation of its log error")
    rho: Number = parameter(0.0, above=-1, below=1, doc="Autocorrelation of that error")
    max_f: Number | None = parameter(None, above=0, at_most=100, units="per year", doc="Its largest Fbar")
    max_effort: Number | None = parameter(None, at_least=0, doc="Its largest effort in a year")
    max_catch: Number | None = parameter(None, at_least=0, units="t", doc="The most of its quota that it can take")

    def __attrs_post_init__(self) -> None:
        if self.season_shares is not None:
            checked_shares(self.season_shares, "season_shares")


def check_shares(fleets: Mapping[str, Allocation]) -> None:
    if shares := [each.share for each in fleets.values() if each.share is not None]:
        checked_shares(shares, f"fleets.{next(name for name, each in fleets.items() if each.share is not None)}.share")


def shares_of(
    fleets: Mapping[str, Allocation], population: Population, structure: Structure, limits: str
) -> tuple[Array, Array]:
    """Those of the fleets, over (fleet, replicate), and of the seasons within each, over (season, fleet, replicate).

    What is not given is as the fleets' usual efforts would have it in this year.
    """
    if unknown := [name for name in fleets if name not in structure.fleets]:
        raise InputError(
            f"is not one of the stock's fleets, which are: {', '.join(structure.fleets)}", f"fleets.{unknown[0]}"
        )
    usual = Removals.by_season(population, lambda season: structure.usual_efforts[season.number - 1]).detail
    tonnes = usual.tonnes(limits) + 1e-100 * structure.usual_efforts  # type: ignore[union-attr]
    by_fleet = divide(tonnes.sum(axis=0), tonnes.sum(axis=(0, 1)))
    by_season = divide(tonnes, tonnes.sum(axis=0))
    own = [fleets.get(name, Allocation()) for name in structure.fleets]
    if any(each.share is not None for each in own):  # They sum to 1, so a fleet without one gets nothing.
        by_fleet = np.array([[each.share or 0.0] for each in own])
        by_fleet = by_fleet / by_fleet.sum()
    for row, (name, each) in enumerate(zip(structure.fleets, own, strict=True)):
        if each.season_shares is not None:
            by_season[:, row] = _season_shares(each.season_shares, structure.usual_efforts[:, row, 0], name)[:, None]
        if each.share and not structure.usual_efforts[:, row].any():
            raise InputError("is above zero, but this fleet fishes in no season", f"fleets.{name}.share")
    return by_fleet, by_season


def _season_shares(given: tuple[float, ...], usual_efforts: Array, name: str) -> Array:
    key = f"fleets.{name}.season_shares"
    if len(given) != usual_efforts.size:
        raise InputError(f"has {len(given)} values; give one for each of the {usual_efforts.size} seasons", key)
    shares = checked_shares(given, key)
    if (is_idle := (shares > 0) & (usual_efforts == 0)).any():
        raise InputError(f"has a share for season {is_idle.argmax() + 1}, in which this fleet does not fish", key)
    return shares
