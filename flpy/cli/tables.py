"""Tables of an analysis: shown in the terminal, and written as CSV files."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from flpy.cli.output import write_csv
from flpy.cli.terminal import show_table
from flpy.report.blocks import table_of


def default_folder(source: Path, what: str) -> Path:
    return Path("flpy-results", f"{source.resolve().stem}-{what}".replace(f"{what}-{what}", what))


def write_tables(tables: Mapping[str, pd.DataFrame], scratch: Path) -> None:
    for name, table in tables.items():
        write_csv(table, scratch / f"{name}.csv")


def show_frame(title: str, table: pd.DataFrame) -> None:
    shown = table_of(title, table)
    show_table(*shown.plain(), numbers=True)
