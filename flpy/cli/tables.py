"""Tables of an analysis: shown in the terminal, and written as CSV files."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from flpy.cli.output import write_csv
from flpy.cli.terminal import show_table

_SHARES = ("risk", "ssb_change", "tac_change")


def default_folder(source: Path, what: str) -> Path:
    return Path("flpy-results", f"{source.resolve().stem}-{what}".replace(f"{what}-{what}", what))


def write_tables(tables: Mapping[str, pd.DataFrame], scratch: Path) -> None:
    for name, table in tables.items():
        write_csv(table, scratch / f"{name}.csv")


def remove_outdated(names: Iterable[str], written: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """An earlier run's table must not stay beside results that it does not belong to."""
    for name in set(names) - written.keys():
        (folder / f"{name}.csv").unlink(missing_ok=True)


def show_frame(title: str, table: pd.DataFrame) -> None:
    rows = [[_shown(str(name), value) for name, value in row.items()] for row in table.to_dict("records")]
    show_table(title, [str(name) for name in table.columns], rows, numbers=True)


def _shown(column: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "NO"
    if not isinstance(value, float):
        return str(value)
    if pd.isna(value):
        return "-"
    return f"{value:.1%}" if column in _SHARES else f"{value:,.0f}" if abs(value) >= 100 or not value else f"{value:.3f}"
