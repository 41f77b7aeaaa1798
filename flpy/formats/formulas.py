"""Keeping a spreadsheet from running users' text as a formula."""

from typing import Any

_FORMULAS = ("=", "+", "-", "@")


def harmless(cell: Any) -> Any:
    """Such text gets an apostrophe in front; and so does text that looks as if it already had."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip("'").lstrip().startswith(_FORMULAS) else cell


def as_written(cell: Any) -> Any:
    """Undo `harmless`."""
    return cell[1:] if isinstance(cell, str) and cell.startswith("'") and harmless(cell[1:]) == cell else cell
