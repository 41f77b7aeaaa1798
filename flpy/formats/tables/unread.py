"""Sheets and columns that look like data, and that no reader took."""

from collections.abc import Collection, Iterator

from flpy.formats.names import variable_in
from flpy.formats.numbers import is_number, is_value
from flpy.formats.tables.blocks import Block
from flpy.formats.tables.sheets import Sheet


def looks_like_data(sheet: Sheet) -> bool:
    """Two rows that are mostly numbers, or any number under the name of a variable. A page of notes has neither."""
    rows = [[cell for cell in row.cells if cell] for row in sheet.rows[:500]]
    counts = [sum(map(is_number, cells)) for cells in rows]
    numeric = sum(count > len(cells) / 2 for count, cells in zip(counts, rows, strict=True))
    return numeric > 1 or bool(any(counts) and variable_in(sheet.name))


def without_a_table(sheet: Sheet, file: str) -> str:
    place = f"The sheet '{sheet.name}' of {file}" if sheet.name else file
    cure = "Title that column 'year', or give its title under `columns`"
    return f"{place} holds numbers but was not read, as no header names the years. {cure}."


def without_values(sheet: Sheet, file: str) -> list[str]:
    """A program that writes a formula does not work it out."""
    if not sheet.bare_formulas:
        return []
    cells = ", ".join(sheet.bare_formulas[:6]) + ", ..." * (len(sheet.bare_formulas) > 6)
    problem = f"has formulas with no stored value ({cells}), which were read as missing"
    return [f"The sheet '{sheet.name}' of {file} {problem}. Open it in a spreadsheet, and save it again."]


def numeric_columns(block: Block, used: Collection[str]) -> Iterator[str]:
    """The titles of the other columns that hold numbers."""
    for title in block.titles:
        if title and title not in used:
            cells = set(block.column(title))
            if any(map(is_number, cells)) and sum(map(is_value, cells)) >= len(cells) / 2:
                yield title
