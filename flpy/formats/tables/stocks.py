"""A stock's variables from tables: a column for each, FLR's data frame, or a wide table for each."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from flpy._errors import InputError, suggest, under_key
from flpy.formats.found import Found, Piece
from flpy.formats.names import (
    FLR_SLOTS,
    ICELANDIC_GRAMS,
    VARIABLES,
    names_an_index,
    other_than,
    plain,
    same_labels,
    split_unit,
    unit_in,
    variable_in,
)
from flpy.formats.numbers import MISSING
from flpy.formats.stated_units import unit_of_table
from flpy.formats.stock_settings import SETTING_COLUMNS, settings_from_text
from flpy.formats.tables.blocks import KEYS, Block, Finder, with_quantities
from flpy.formats.tables.cells import NO_AGE, Cells
from flpy.formats.tables.indices import is_of_indices
from flpy.formats.tables.part_columns import SEASON_COLUMNS, PartColumns, is_of_flr
from flpy.formats.tables.sheets import Sheet
from flpy.formats.tables.unread import looks_like_data, numeric_columns, without_a_table, without_values
from flpy.objects.variables import STOCK_UNITS, TOTALS

_FLR_TOTALS = {slot: name for name, slot in FLR_SLOTS.items() if name in TOTALS}
_KNOWN = {*KEYS.values(), *SETTING_COLUMNS, "unit", "season", "area", "units", "cohort", "date", ""}


def stock_in_tables(sheets: list[Sheet], path: Path, finder: Finder) -> Found:
    found = Found("table")
    for sheet in sheets:
        before = len(found.pieces) + len(found.warnings)
        with under_key(f"sheet '{sheet.name}'" * bool(sheet.name), separator=", "):
            blocks = list(finder.blocks(sheet))
            for block in blocks:
                if not names_an_index(sheet.name) and not (names_an_index(block.heading) and "value" in block.titles):
                    _read_block(with_quantities(block), path, finder, found, len(blocks) == 1)
        if not blocks and not names_an_index(sheet.name) and looks_like_data(sheet):
            found.warnings.append(without_a_table(sheet, path.name))
        elif sheet.name and sheet.rows and len(found.pieces) + len(found.warnings) == before:
            found.notes.append(f"The sheet '{sheet.name}' of {path.name} has no variable of a stock.")
        if not names_an_index(sheet.name):
            found.warnings += without_values(sheet, path.name)
    return found


def _read_block(block: Block, path: Path, finder: Finder, found: Found, is_only: bool) -> None:
    source = ", ".join(
        filter(None, [path.name, block.sheet.name and f"sheet '{block.sheet.name}'", f"line {block.line}"])
    )
    named = {title: name for title in block.titles if (name := VARIABLES.get(plain(split_unit(title)[0])))}
    is_melted = "value" in block.titles
    if not is_melted:
        named = {title: name for title, name in named.items() if name in TOTALS or "age" in block.titles}
    if not is_melted and not named:
        if not is_of_indices(block) and (titles := list(numeric_columns(block, _KNOWN))):
            problem = f"none of its columns ({', '.join(titles[:8])}) is a variable at age or a total"
            found.warnings.append(f"The table at {source} was not read: {problem}.")
        return
    cells = Cells(block, ["value"] if is_melted else named)
    parts = PartColumns(cells)
    if is_melted:
        pieces = list(_melted(parts, path, finder, source, found, is_only))
    else:
        pieces = [_piece(parts, name, title, title, slice(None), source) for title, name in named.items()]
    if not pieces:
        return
    of_seasons = [title for title in SEASON_COLUMNS if title in block.titles and "season" in parts.labels]
    found.pieces += [*pieces, *(Piece(title, parts.by_season(title), source) for title in of_seasons)]
    if parts.filled:
        found.notes.append(f"Where {path.name} has no row for a part, its {', '.join(parts.filled)} is taken to be 0.")
    if parts.cut_short:
        problem = f"A part has {', '.join(parts.cut_short)} in all years of {path.name} but the last"
        found.warnings.append(f"{problem}, where it was taken to be 0. Add its rows, with 0 or NA if that is right.")
    if cells.has_plus_group():
        found.settings["plus_group"] = True
    own = {title: block.column(title)[0] for title in block.titles if title in SETTING_COLUMNS}
    found.settings |= settings_from_text(own)
    known = {*_KNOWN, *parts.labels, *of_seasons, *(() if is_melted else named)}
    for title in block.titles:
        if title not in known and any(cell.lower() not in MISSING for cell in block.column(title)):
            hint = suggest(title, STOCK_UNITS).partition("The choices")[0]
            problem = f"is not known, and was not read. {hint}".strip()
            if plain(split_unit(title)[0]) in VARIABLES:
                problem = "was not read; give it a table of its own, by year and age."
            found.warnings.append(f"The column '{title}' of {path.name} {problem}")


def _melted(
    parts: PartColumns, path: Path, finder: Finder, source: str, found: Found, is_only: bool
) -> Iterator[Piece]:
    cells = parts.cells
    block = cells.block
    if "variable" not in block.titles:
        if reason := _is_no_variable(block, finder):
            found.warnings.append(f"The table at {source} was not read, as its title is that of {reason}.")
            return
        if own := _title_of_table(block, path, finder, is_only, found.notes):
            yield _piece(parts, VARIABLES[plain(split_unit(own)[0])], "value", own, slice(None), source)
            return
        found.warnings.append(
            f"The table at {source} was not read: no name of its file, sheet or title is a variable's."
        )
        return
    found.format = "FLR data frame" if "slot" in block.own_keys else found.format
    labels = np.array(block.column("variable"))
    for label in dict.fromkeys(labels.tolist()):
        rows, title = labels == label, finder.title(label)
        is_total = "age" not in cells.keys or (cells.keys["age"][rows] == NO_AGE).all()
        name = (_FLR_TOTALS.get(plain(title)) if is_total else None) or VARIABLES.get(plain(split_unit(title)[0]))
        if name is not None:
            yield _piece(parts, name, "value", title, rows, source)
        elif plain(title) != "stock":  # FLR's total biomass follows from the rest.
            found.warnings.append(f"The variable '{label}' of {path.name} is not known, and was not read.")


def _is_no_variable(block: Block, finder: Finder) -> str | None:
    """What a table holds that has a title such as 'Catch numbers CV', unless the user has mapped that title."""
    heading = next(filter(variable_in, [block.heading, *block.preamble[::-1]]), "")
    for text in (heading, block.sheet.name):
        name = variable_in(split_unit(text)[0])
        if name and plain(text) not in finder.columns and (reason := other_than(name, text)):
            return reason
    return None


def _title_of_table(block: Block, path: Path, finder: Finder, is_only: bool, notes: list[str]) -> str | None:
    """The variable and unit of a table of values, from its headings, or else the name of its sheet or file."""

    def name_in(text: str) -> str | None:
        words = split_unit(text)[0]
        return VARIABLES.get(plain(finder.title(words))) or variable_in(words)

    headings, places = [block.heading, *block.preamble[::-1]], [block.sheet.name, path.stem]
    headed, placed = (next(filter(name_in, texts), "") for texts in (headings, places))
    name, other = name_in(headed), name_in(placed)
    if name is None or (name == "numbers" and other and other.endswith("numbers")):
        name = other
    elif is_only and other and name.replace("landings", "catch") != other.replace("landings", "catch"):
        problem = f"the table's title says {name}, but '{placed}' says {other}; change one of them"
        raise InputError(problem, f"line {block.line}")
    if name is None:
        return None
    title = headed or placed
    unit = unit_of_table(title, [*headings, placed], name)
    is_icelandic = plain(title) in ICELANDIC_GRAMS
    if unit is None and split_unit(title)[1] and STOCK_UNITS.get(name) in ("thousands", "kg"):
        notes.append(f"The title '{title}' in {path.name} states no known unit, so it is read as {STOCK_UNITS[name]}.")
    return f"{name} ({unit or 'g'})" if unit or is_icelandic else name


def _piece(parts: PartColumns, name: str, column: str, title: str, rows: Any, source: str) -> Piece:
    unit = split_unit(title)[1] or ("g" if plain(title) in ICELANDIC_GRAMS else None)
    cells = parts.cells
    is_flr = is_of_flr(cells.block)
    if key := next((each for each in ("units", "unit")[: 2 - is_flr] if each in cells.block.titles), None):
        stated = set(np.array(same_labels(cells.block.column(key)))[rows].tolist())
        if len(stated) > 1:
            raise InputError(
                f"{name} is in several units ({', '.join(sorted(stated))}); use one", f"line {cells.block.line}"
            )
        unit = next((each for each in stated if each.lower() not in MISSING), unit)
    if name not in TOTALS and "age" not in cells.keys:
        raise InputError(f"{name} has no ages; add a column 'age'", f"line {cells.block.line}")
    values = parts.array(name, column, rows)
    around = [cells.block.heading, *cells.block.preamble, *cells.block.footnotes]
    hints = [] if unit or name in TOTALS else [unit_in(text, name) for text in around]  # 'kg' there is of weights.
    return Piece(name, values, source, unit, hint=next(filter(None, hints), None), is_per_season=is_flr)
