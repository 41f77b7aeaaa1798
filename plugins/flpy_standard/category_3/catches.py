"""The catch that a rule works on, from whichever of the catch, landings and discards a stock has."""

import xarray as xr

from flpy import InputError, Stock

_ROUNDING = 0.01  # A part may exceed the catch by this share.


def dead_catch(stock: Stock, discard_rate: float, survival: float) -> xr.DataArray:
    """Landings + (1 - survival) discards. The `discard_rate` stands in where the data do not tell the discards."""
    dead_share = 1 - discard_rate * survival
    if _has_only_landings(stock):
        return stock.landings / (1 - discard_rate) * dead_share
    if not survival:
        return _catch(stock)
    if (parts := _parts(stock)) is None:
        return stock.catch * dead_share
    landings, discards = parts
    dead = landings + (1 - survival) * discards
    return dead if _has_ages(stock) else dead.fillna(stock.catch * dead_share)


def landings_of(stock: Stock) -> xr.DataArray:
    """All the catch, if nothing tells the landings from it."""
    if (parts := _parts(stock)) is not None:
        return parts[0]
    return stock.landings if _has(stock, "landings") else stock.catch


def _has_ages(stock: Stock) -> bool:
    return "age" in stock.data.dims


def _has(stock: Stock, part: str) -> bool:
    return f"{part}_numbers" in stock or f"reported_{part}" in stock


def _has_only_landings(stock: Stock) -> bool:
    return not (_has_ages(stock) or _has(stock, "catch") or _has(stock, "discards"))


def _catch(stock: Stock) -> xr.DataArray:
    if _has_ages(stock) or not (_has(stock, "landings") and _has(stock, "discards")):
        return stock.catch
    return stock.catch.fillna(stock.landings + stock.discards)


def _parts(stock: Stock) -> tuple[xr.DataArray, xr.DataArray] | None:
    """The landings and the discards. In a table by year, one that is lacking is the catch less the other."""
    if _has_ages(stock):
        has_both = "landings_numbers" in stock and "discards_numbers" in stock
        return (stock.landings, stock.discards) if has_both else None
    if _has_only_landings(stock) or not (_has(stock, "landings") or _has(stock, "discards")):
        return None
    return _completed(stock, "landings", "discards"), _completed(stock, "discards", "landings")


def _completed(stock: Stock, part: str, other: str) -> xr.DataArray:
    catch = stock.catch
    blank = xr.full_like(catch, float("nan"), dtype=float)
    given = stock.data.get(f"reported_{part}", blank)
    rest = catch - stock.data.get(f"reported_{other}", blank)
    if (is_wrong := given.isnull() & (rest < -_ROUNDING * catch)).any():
        year = catch["year"].where(is_wrong).min().item()
        raise InputError(f"in {year:.0f} the {other} are more than the catch; correct one of the two", "catch")
    return given.fillna(rest.clip(min=0))
