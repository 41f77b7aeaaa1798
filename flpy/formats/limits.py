"""Limits on size, far above real use. Each is checked before anything of that size is made."""

import contextlib
from collections import Counter
from collections.abc import Iterator
from contextvars import ContextVar

from flpy._errors import InputError

LIMITS = {
    "bytes": 1_000_000_000,
    "bytes of TOML": 50_000_000,
    "bytes in a line": 1_000_000,
    "characters in a key": 1000,
    "years": 2000,
    "ages": 300,
    "replicates": 1_000_000,
    "labels": 10_000_000,
    "fleets": 1000,
    "seasons": 366,
    "parts": 1000,  # Of one kind, such as areas.
    "files": 2000,
    "tables": 2000,
    "cells": 100_000_000,
    "levels of nesting": 40,
    "runs": 100_000,  # Scenarios times procedures.
}
LAST_YEAR = 9999
# A table may leave out most of its cells, but a few rows may not claim a vast array.
_EMPTY_CELLS = 5_000_000
_totals: ContextVar[Counter[str] | None] = ContextVar("totals", default=None)


def check_limit(what: str, count: float, key: str = "") -> None:
    if count > LIMITS[what]:
        raise InputError(f"has {count:,.0f} {what}, and the limit is {LIMITS[what]:,}; check it, or split it", key)


def most_cells(values: int) -> int:
    """How many cells so many values may be spread over."""
    return min(LIMITS["cells"], _EMPTY_CELLS + 10 * values)


def check_filling(cells: int, values: int) -> None:
    check_limit("cells", cells)
    if cells > most_cells(values):
        raise InputError(f"its labels span {cells:,} cells, for only {values:,} values; check the years and ages")


@contextlib.contextmanager
def one_input() -> Iterator[None]:
    """All the files, sheets and tables that are read within it share the limits."""
    totals = _totals.get()
    token = _totals.set(Counter() if totals is None else totals)
    try:
        yield
    finally:
        _totals.reset(token)


def count_towards_input(what: str, count: int, key: str = "") -> int:
    """Add to the total of the input that is being read, and return that. Refuse it if it passes a limit."""
    if (totals := _totals.get()) is not None:
        totals[what] += count
        count = totals[what]
    if what in LIMITS:
        check_limit(what, count, key)
    return count


def check_next_array(cells: int, values: int) -> None:
    """As `check_filling`, for one more array of the input, together with those that came before it."""
    check_filling(count_towards_input("cells", cells), count_towards_input("values", values))
