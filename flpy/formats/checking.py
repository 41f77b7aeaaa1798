"""From what any reader found to a checked stock, with all that its user must be told."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy._errors import DataWarning, InputError, suggest
from flpy.formats.contradictions import contradictions
from flpy.formats.found import Found
from flpy.formats.inspection import oldest_age_doubts
from flpy.objects.conventions import Conventions
from flpy.objects.doubts import standing_doubts
from flpy.objects.index import Index
from flpy.objects.remarks import Remarks
from flpy.objects.stock import Stock, tables_of
from flpy.objects.stock_parts import has_parts
from flpy.objects.variables import STOCK_UNITS, TOTALS


def checked_stock(
    found: Found, units: Mapping[str, str] | None = None, settings: Mapping[str, Any] | None = None
) -> Stock:
    """The stock, with its notes and warnings. The user's `units` and `settings` outrank those of the files."""
    settings = settings or {}
    for name in settings.keys() - attrs.fields_dict(Stock).keys() - STOCK_UNITS.keys():
        raise InputError(f"is not a setting of a stock. {suggest(name, list(attrs.fields_dict(Conventions)))}", name)
    data, remarks = _assembled(found, units)
    own = {name: value for name, value in found.settings.items() if name not in settings}
    stock = Stock(data, **own).replace(**settings)
    return stock.replace(remarks=stock.remarks + remarks + contradictions(stock.data))


def examined(found: Found, units: Mapping[str, str] | None = None) -> tuple[xr.Dataset, Remarks]:
    """The data and what must be said of them, even if they are too unsound to make a stock. Parts must be sound."""
    data, remarks = _assembled(found, units)
    totals = data
    if has_parts(data):
        stock = Stock(data)
        data, totals = tables_of(stock), stock.data
    standing = Remarks(warnings=list(standing_doubts(totals, found.settings.get("plus_group", True))))
    return data, remarks + contradictions(totals) + standing


def rechecked(stock: Stock, sources: Sequence[Stock]) -> Stock:
    """A stock that was cut or joined from others. It has their remarks, but its own contradictions."""
    if len(sources) == 1 and stock.data.equals(sources[0].data):
        return stock.replace(remarks=sources[0].remarks + stock.remarks)
    has_all_ages = all(np.array_equal(each.data.get("age", []), stock.data.get("age", [])) for each in sources)
    unused = [] if has_all_ages else list(TOTALS)  # Totals cannot be compared with some of the ages.

    def compared(each: Stock) -> Remarks:
        return contradictions(each.data.drop_vars(unused, errors="ignore"))

    outdated = sum(map(compared, sources), Remarks())
    remarks = sum((each.remarks for each in (*sources, stock)), Remarks())
    return stock.replace(remarks=remarks - outdated + compared(stock))


def announce(read: Iterable[Stock | Index], source: object) -> None:
    """Give each warning of these stocks or indices once, as a `DataWarning` from the caller's caller."""
    for message in dict.fromkeys(message for each in read for message in each.warnings):
        warnings.warn(f"{source}: {message}", DataWarning, stacklevel=3)


def _assembled(found: Found, units: Mapping[str, str] | None) -> tuple[xr.Dataset, Remarks]:
    found = attrs.evolve(found, notes=list(found.notes), warnings=list(found.warnings))
    data = found.dataset(units or {})
    return data, Remarks(found.notes, [*found.warnings, *oldest_age_doubts(found.pieces)])
