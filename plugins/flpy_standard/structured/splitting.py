"""Seasons, sexes and areas for a stock that has none, and the tables that then set them apart."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from flpy import InputError, Table
from flpy_standard.structured.columns import arrays_of, check_range, first_place, on_labels
from flpy_standard.structured.history import KINDS

_ROUNDING = 1e-4
_FEMALE = ("f", "female", "females")
BIOLOGY_KEYS = ("season", *KINDS, "age")
BIOLOGY_COLUMNS = {
    **{name: name for name in ("m", "stock_weight", "spawning_weight", "maturity", "spawning_time")},
    "weight": "stock_weight",
}


def checked_shares(shares: Sequence[float], key: str) -> np.ndarray:
    """They may miss 1 by rounding, as three thirds do."""
    values = np.array(shares, dtype=float)
    if not (values >= 0).all() or abs(values.sum() - 1) > _ROUNDING * 10:
        problem = f"they sum to {values.sum():g}" if (values >= 0).all() else f"one is {values.min():g}"
        raise InputError(f"must be shares that sum to 1, but {problem}", key)
    return values / values.sum()


def with_seasons(tables: xr.Dataset, seasons: int | Sequence[float] | None, spawning_season: int | None) -> xr.Dataset:
    """Every season has the year's rates. Spawning keeps its time of year, unless its season is given."""
    if seasons is not None:
        if tables.sizes["season"] > 1:
            raise InputError(f"cannot be set, as the stock has {tables.sizes['season']} seasons of its own", "seasons")
        lengths = np.full(seasons, 1 / seasons) if isinstance(seasons, int) else checked_shares(seasons, "seasons")
        if not lengths.all():
            raise InputError("has a season of no length", "seasons")
        tables = tables.isel(season=0, drop=True).assign_coords(season=np.arange(1, lengths.size + 1))
        tables = tables.assign(
            season_length=("season", lengths), settlement=tables["settlement"].where(tables["season"] == 1, 0.0)
        )
        tables = _with_spawning_in_its_season(tables, lengths, spawning_season)
    elif spawning_season is not None:
        _check_season(spawning_season, tables, "spawning_season")
        tables = tables.assign(is_spawning_season=tables["season"] == spawning_season)
    return tables


def _with_spawning_in_its_season(tables: xr.Dataset, lengths: np.ndarray, season: int | None) -> xr.Dataset:
    names = [name for name in ("m_before_spawning", "f_before_spawning") if name in tables]
    if season is None:
        latest = max((tables[name].max().item() for name in names), default=0.0)
        season = min(int(np.searchsorted(lengths.cumsum(), latest - 1e-9)) + 1, lengths.size)
    _check_season(season, tables, "spawning_season")
    start = lengths[: season - 1].sum()
    shares = {name: ((tables[name] - start) / lengths[season - 1]).clip(0, 1) for name in names}
    return tables.assign(shares).assign(is_spawning_season=tables["season"] == season)


def notes_on_spawning(whole_year: xr.Dataset, by_season: xr.Dataset) -> list[str]:
    """The seasons before that of spawning are over by then, whatever share of F or M the stock had before it."""
    has_a_time = "f_before_spawning" in whole_year or "m_before_spawning" in whole_year
    if not has_a_time or whole_year.sizes["season"] == by_season.sizes["season"]:
        return []
    row = int(by_season["is_spawning_season"].values.argmax())
    start = by_season["season_length"].values[:row].sum()
    shares = [whole_year.get(f"{name}_before_spawning", xr.DataArray(0.0)) for name in "fm"]
    if row and any((each.isel(age=-1, missing_dims="ignore") < start - 1e-9).any() for each in shares):
        return [f"The stock spawns in season {row + 1}, after all the F and M of the earlier seasons."]
    return []


def _check_season(season: int, tables: xr.Dataset, key: str) -> None:
    if season not in tables["season"]:
        raise InputError(f"is {season}, but the seasons count from 1 to {tables.sizes['season']}", key)


def with_recruit_season(tables: xr.Dataset, season: int | None) -> xr.Dataset:
    if season is None:
        return tables
    _check_season(season, tables, "recruit_season")
    return tables.assign(settlement=tables["settlement"].sum("season").where(tables["season"] == season, 0.0))


def split(
    tables: xr.Dataset, numbers: xr.DataArray, sexes: Mapping[str, float] | None, areas: Mapping[str, float] | None
) -> tuple[xr.Dataset, xr.DataArray]:
    """The recruits by these shares; and the first numbers too, if the stock is not split so already."""
    of_own_parts = xr.DataArray(1.0)
    for kind, key, shares in (("sex", "sexes", sexes), ("area", "areas", areas)):
        if shares is None:
            continue
        wanted = xr.DataArray(checked_shares(list(shares.values()), key), {kind: list(shares)})
        if kind in tables.dims:
            of_own_parts = of_own_parts * on_labels(wanted, tables, key).fillna(0.0)
        else:
            tables = tables.assign(settlement=tables["settlement"] * wanted)
            numbers = numbers * wanted
    return (_with_settlement(tables, of_own_parts) if of_own_parts.dims else tables), numbers


def _with_settlement(tables: xr.Dataset, wanted: xr.DataArray) -> xr.Dataset:
    """Recruits that the stock has of its own stay where they are."""
    settlement = tables["settlement"]
    own = settlement.sum([name for name in ("season", *KINDS) if name in settlement.dims and name not in wanted.dims])
    # Within each, the recruits keep their seasons. One that had none takes those of the others.
    within = (settlement / own.where(own > 0)).fillna(settlement.sum(wanted.dims))
    return tables.assign(settlement=settlement.where(tables["has_recruits"], within * wanted))


def has_m(table: Table | None) -> bool:
    return table is not None and "m" in arrays_of(table, BIOLOGY_KEYS, BIOLOGY_COLUMNS, "biology")


def with_biology(tables: xr.Dataset, table: Table | None, m_per: str | None) -> xr.Dataset:
    """A blank cell, or a missing row, keeps the stock's value."""
    if table is None:
        return tables
    given = arrays_of(table, BIOLOGY_KEYS, BIOLOGY_COLUMNS, "biology")
    for name in map(str, given):
        check_range(given[name], 1.0 if name in ("maturity", "spawning_time") else np.inf, "biology")
    changes = {str(name): on_labels(values, tables, "biology") for name, values in given.items()}
    if "m" in changes and tables.sizes["season"] > 1:
        if m_per is None:
            raise InputError("is missing; say whether the table's M is per 'year' or per 'season'", "m_per")
        changes["m"] = changes["m"] / (tables["season_length"] if m_per == "season" else 1)
    if "spawning_time" in changes:
        changes["m_before_spawning"] = changes["f_before_spawning"] = changes.pop("spawning_time")
    spawning = int(tables["is_spawning_season"].values.argmax())
    for name, values in changes.items():
        if name not in ("m", "stock_weight") and "season" in values.dims:
            values = values.isel(season=spawning, drop=True)
        tables = tables.assign({name: values.where(values.notnull(), tables.get(name, np.nan))})
    if "stock_weight" in changes and "spawning_weight" not in changes:  # The table's weights are the spawners' too.
        tables = tables.drop_vars("spawning_weight", errors="ignore")
    return tables


def with_spawners(tables: xr.Dataset, spawners: str) -> xr.Dataset:
    if spawners == "all":
        return tables
    sexes = tables["sex"].values.tolist() if "sex" in tables.dims else []
    if not (females := [name for name in sexes if name.lower() in _FEMALE]):
        raise InputError(f"needs a sex named F or female, but the stock has {', '.join(sexes) or 'one'}", "spawners")
    return tables.assign(maturity=tables["maturity"].where(tables["sex"].isin(females), 0.0))


def female_share(sexes: Mapping[str, float]) -> float:
    return sum(share for name, share in sexes.items() if name.lower() in _FEMALE)


def with_movement(tables: xr.Dataset, table: Table | None) -> xr.Dataset:
    """Fish stay where no row moves them. Without a column for the season, they move at the end of the year."""
    if table is None:
        return tables
    given = arrays_of(table, ("season", *KINDS, "to_area", "age"), {"share": "share"}, "movement")
    if not {"area", "to_area", "share"} <= set(given.variables):
        raise InputError("needs the columns area, to_area and share", "movement")
    check_range(given["share"], 1.0, "movement")
    shares = on_labels(given["share"], tables, "movement")
    if "season" not in shares.dims:
        shares = shares.where(tables["season"] == tables["season"][-1])
    is_staying = shares["area"] == shares["to_area"]
    leaving = shares.where(~is_staying).sum("to_area")
    shares = shares.where(shares.notnull(), (1 - leaving).clip(min=0) * is_staying)
    totals = shares.sum("to_area")
    if (is_wrong := abs(totals - 1) > _ROUNDING * 10).any():
        total = totals.values[is_wrong.values][0]
        problem = f"the shares of {first_place(is_wrong)} sum to {total:g}, so fish would be lost or made"
        raise InputError(f"{problem}. They must sum to 1; a share that stays may be left out", "movement")
    return tables.drop_vars("movement", errors="ignore").assign(movement=shares / totals)
