"""Tables of an analysis: shown in the terminal, and written as CSV files."""

import textwrap
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from flpy.cli.terminal import say, show_table
from flpy.formats.spreadsheets import write_csv
from flpy.report.blocks import Table, table_of

_NARROWEST = 9


def default_folder(source: Path, what: str) -> Path:
    return Path("flpy-results", f"{source.resolve().stem}-{what}".replace(f"{what}-{what}", what))


def write_tables(tables: Mapping[str, pd.DataFrame], scratch: Path) -> None:
    for name, table in tables.items():
        write_csv(table, scratch / f"{name}.csv")


def show(table: Table) -> None:
    """Long headings are broken, rather than the cells below them."""
    title, headings, rows = table.plain()
    widths = [max([_NARROWEST, *(len(row[place]) for row in rows)]) for place in range(len(headings))]
    broken = [textwrap.fill(each, width, break_long_words=False) for each, width in zip(headings, widths, strict=True)]
    show_table(title, broken, rows, numbers=True)
    if table.note:
        say(table.note)


def show_frame(title: str, table: pd.DataFrame) -> None:
    shown = table_of(title, table)
    show_table(*shown.plain(), numbers=True)
