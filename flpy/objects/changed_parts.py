"""New values for a stock that has parts, or that gains them."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from flpy._errors import InputError
from flpy.objects.stock_parts import EXTRAS, KINDS, PART_DIMENSIONS, describe_parts, has_parts, without
from flpy.objects.units import in_our_units
from flpy.objects.variables import describe_sizes


def suit_parts(tables: xr.Dataset, changes: Mapping[str, Any]) -> bool:
    """Whether the changes can be made within the parts. If one is given by part, all are taken in that sense."""
    if any(_is_by_part(value) for value in changes.values()):
        return True
    return has_parts(tables) and all(_is_common(tables, name, value) for name, value in changes.items())


def _is_by_part(value: Any) -> bool:
    return not set(PART_DIMENSIONS).isdisjoint(getattr(value, "dims", ()))


def _is_common(parts: xr.Dataset, name: str, value: Any) -> bool:
    """Whether a value that is not by part holds for each of them, and is not their total or their mean."""
    if value is None or name in EXTRAS:
        return True
    if name in ("m", "maturity") and "year" not in getattr(value, "dims", ()):
        return True
    if _is_by_part(parts.get(name)) or "season" in parts.dims:
        return False
    return set(KINDS).isdisjoint(parts.dims) or name not in ("numbers", "f", "spawning_weight")


def changed_parts(tables: xr.Dataset, changes: Mapping[str, Any]) -> xr.Dataset:
    """Recruits go with the numbers, unless they are given too."""
    kept = without(tables, [*changes, *["recruits"] * ("numbers" in changes)])
    for name, value in changes.items():
        if value is None:
            continue
        variable = value if isinstance(value, xr.DataArray) else xr.DataArray(float(value))
        try:
            xr.align(kept, variable, join="exact", copy=False)
        except ValueError:
            labels = ", ".join(filter(None, [describe_sizes(kept), describe_parts(kept)]))
            raise InputError(f"must have the stock's labels, in their order: {labels}", name) from None
        kept = kept.assign({name: in_our_units(name, variable, tables.drop_vars(list(EXTRAS), errors="ignore"))})
    return kept if has_parts(kept) else kept.drop_vars(list(EXTRAS), errors="ignore").drop_attrs(deep=False)
