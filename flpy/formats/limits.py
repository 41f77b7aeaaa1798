"""Limits on size, far above real use. Each is checked before anything of that size is made."""

from flpy._errors import InputError

LIMITS = {
    "bytes": 1_000_000_000,
    "bytes of TOML": 50_000_000,
    "years": 2000,
    "ages": 300,
    "replicates": 1_000_000,
    "labels": 10_000_000,
    "fleets": 1000,
    "files": 2000,
    "tables": 2000,
    "cells": 100_000_000,
    "levels of nesting": 40,
}
LAST_YEAR = 9999
# A table may leave out most of its cells, but a few rows may not claim a vast array.
_EMPTY_CELLS = 5_000_000


def check_limit(what: str, count: float, key: str = "") -> None:
    if count > LIMITS[what]:
        raise InputError(f"has {count:,.0f} {what}, and the limit is {LIMITS[what]:,}; check it, or split it", key)


def check_filling(cells: int, values: int) -> None:
    check_limit("cells", cells)
    if cells > _EMPTY_CELLS + 10 * values:
        raise InputError(f"its labels span {cells:,} cells, for only {values:,} values; check the years and ages")
