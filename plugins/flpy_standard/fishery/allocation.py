"""How a TAC is shared between fleets and seasons, and how each fleet keeps to its part."""

from collections.abc import Mapping
from typing import ClassVar, NamedTuple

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
    max_f: Number | None = parameter(
        None, above=0, at_most=100, units="per year", doc="Its largest partial Fbar, summed over seasons"
    )
    max_effort: Number | None = parameter(None, at_least=0, doc="Its largest effort in a year")
    max_catch: Number | None = parameter(None, at_least=0, units="t", doc="The most of its quota that it can take")
    f_shares: tuple[float, ...] = parameter(
        (), at_least=0, below=1, doc="In place of a quota: its share of Fbar in its seasons; each year draws one"
    )

    changes_by_key: ClassVar[bool] = True

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.f_shares, list | tuple):
            raise InputError(f"must be a list, such as [{self.f_shares}]", "f_shares")
        if (
            self.f_shares
            and attrs.evolve(self, f_shares=(), share=self.share or None, max_f=None, max_effort=None) != Allocation()
        ):
            raise InputError(
                "takes the place of a quota, so give this fleet only a max_f or max_effort besides", "f_shares"
            )
        if self.season_shares is not None:
            checked_shares(self.season_shares, "season_shares")


class Shares(NamedTuple):
    """Those of the fleets, over (fleet, replicate), and of the seasons within each, over (season, fleet, replicate).

    The fleets that are `left_out` catch fish, but get no share by default, as they land none.
    """

    of_fleets: Array
    of_seasons: Array
    left_out: tuple[str, ...]


def check_shares(fleets: Mapping[str, Allocation]) -> None:
    if followers := [name for name, each in fleets.items() if each.f_shares]:
        key = f"fleets.{followers[0]}.f_shares"
        if all(each.share is None for each in fleets.values()):
            raise InputError("leaves the whole TAC to the other fleets; give each of them a share", key)
        if sum(max(fleets[name].f_shares) for name in followers) >= 1:
            raise InputError("can add up to 1 or more with those of other fleets; lower them", key)
    if shares := {name: each.share for name, each in fleets.items() if each.share is not None}:
        checked_shares(list(shares.values()), f"fleets.{next(iter(shares))}.share")


def shares_of(fleets: Mapping[str, Allocation], population: Population, structure: Structure, limits: str) -> Shares:
    """What is not given is as the fleets' usual efforts would have it in this year."""
    if unknown := [name for name in fleets if name not in structure.fleets]:
        known = ", ".join(structure.fleets)
        raise InputError(f"is not one of the stock's fleets, which are: {known}", f"fleets.{unknown[0]}")
    efforts = structure.usual_efforts
    usual = Removals.by_season(population, lambda season: efforts[season.number - 1]).detail
    assert usual is not None
    tonnes = usual.tonnes(limits)
    tonnes = np.where(tonnes.any(axis=(0, 1)), tonnes, efforts)  # A stock may start without fish to catch.
    of_fleets = divide(tonnes.sum(axis=0), tonnes.sum(axis=(0, 1)))
    of_seasons = over_seasons(tonnes, structure)
    is_left_out = (usual.tonnes("catch").any(axis=0) & (of_fleets == 0)).any(axis=1)
    left_out = tuple(np.array(structure.fleets)[is_left_out].tolist())
    if any(each.share is not None for each in fleets.values()):
        of_fleets = _given_shares(fleets, structure)
        left_out = ()
    for name, each in fleets.items():
        if each.season_shares is not None:
            row = structure.fleets.index(name)
            of_seasons[:, row] = _season_shares(each.season_shares, efforts[:, row, 0], name)[:, None]
    return Shares(of_fleets, of_seasons, left_out)


def shares_of_time(structure: Structure) -> Array:
    """Over (season, fleet, 1): each season's share of the time in which the fleet can fish, or else of the year."""
    can_fish = np.array([season.selection.any(axis=(1, 2, 3)) for season in structure.seasons])
    lengths = np.array([[season.length] for season in structure.seasons]) * (can_fish | ~can_fish.any(axis=0))
    return (lengths / lengths.sum(axis=0))[..., None]


def over_seasons(amounts: Array, structure: Structure) -> Array:
    """Amounts over (season, fleet, replicate), as shares of each fleet's year. One that has none goes by the time."""
    return np.where(amounts.any(axis=0), divide(amounts, amounts.sum(axis=0)), shares_of_time(structure))


def _given_shares(fleets: Mapping[str, Allocation], structure: Structure) -> Array:
    """A fleet that has stopped fishing needs none."""
    shares = []
    for row, name in enumerate(structure.fleets):
        is_active = structure.usual_efforts[:, row].any()
        share = fleets.get(name, Allocation()).share
        if share is None and is_active:
            raise InputError("is missing, though other fleets have one; give it one, if only 0", f"fleets.{name}.share")
        if share and not is_active:
            raise InputError("is above zero, but this fleet fishes in no season", f"fleets.{name}.share")
        shares.append([share or 0.0])
    return np.array(shares) / np.sum(shares)


def _season_shares(given: tuple[float, ...], usual_efforts: Array, name: str) -> Array:
    key = f"fleets.{name}.season_shares"
    if len(given) != usual_efforts.size:
        raise InputError(f"has {len(given)} values; give one for each of the {usual_efforts.size} seasons", key)
    shares = checked_shares(given, key)
    if (is_idle := (shares > 0) & (usual_efforts == 0)).any():
        raise InputError(f"has a share for season {is_idle.argmax() + 1}, in which this fleet does not fish", key)
    return shares
