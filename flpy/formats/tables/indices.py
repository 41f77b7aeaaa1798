"""Indices from tables: long, wide by age, or with a column for each index of biomass."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from flpy._errors import InputError, under_key
from flpy.formats.comparing import AGREEMENT
from flpy.formats.formulas import as_written
from flpy.formats.found import has_variances
from flpy.formats.limits import check_limit
from flpy.formats.names import VARIABLES, derived_values, names_an_index, plain, same_labels, split_unit, variable_in
from flpy.formats.numbers import is_number, is_value
from flpy.formats.tables.blocks import KEYS, Block, Finder, with_quantities
from flpy.formats.tables.cells import NO_AGE, Cells
from flpy.formats.tables.sheets import Sheet
from flpy.formats.tables.unread import looks_like_data, numeric_columns, without_a_table, without_values
from flpy.objects.index import Index
from flpy.objects.remarks import Remarks

_VALUES = ("index", "ind", "fj", "cpue", "value")
_PLAIN_TITLES = ("n", "number", "numbers", "abundance", "biomass", "obs")
_FIRST_AGE = ("biomassminage", "minage")
_LAST_AGE = ("biomassmaxage", "maxage")
_SETTINGS = ("effort", "start", "end", "startf", "endf", "timing", *_FIRST_AGE, *_LAST_AGE)
_RATE = re.compile(r"[cl]pue|(?<![a-z])per(?![a-z])|[(\[].*/", re.IGNORECASE)
_ERRORS = ("cv", "se", "sd", "variance")
_OWN_VARIANCE = "variance of the values"
_DETAILS = (*_SETTINGS, *_ERRORS, "formatversion", "units")
_LABELS = (*KEYS.values(), "formatversion", "units", "unit", "season", "area", "cohort", "date")


def indices_in_tables(sheets: list[Sheet], path: Path, finder: Finder, alone: bool = True) -> Iterator[Index]:
    """Unless the file stands `alone`, a table must show by a column or its name that it is one of indices."""
    derived = {sheet.name: reason for sheet in sheets if (reason := _is_made_of_another(sheet, sheets))}
    sheets = [sheet for sheet in sheets if sheet.name not in derived]
    tables = []
    for sheet in sheets:
        with under_key(f"sheet '{sheet.name}'" * bool(sheet.name), separator=", "):
            tables.append(list(finder.blocks(sheet)))
    empty = [sheet for sheet, blocks in zip(sheets, tables, strict=True) if not blocks and not variable_in(sheet.name)]
    unread = Remarks(warnings=[without_a_table(sheet, path.name) for sheet in empty if looks_like_data(sheet)])
    for name, reason in derived.items():
        unread += Remarks(warnings=f"The sheet '{name}' of {path.name} was not read, as its name is that of {reason}.")
    for sheet, blocks in zip(sheets, tables, strict=True):
        bare = Remarks(warnings=without_values(sheet, path.name))
        with under_key(f"sheet '{sheet.name}'" * bool(sheet.name), separator=", "):
            for block in blocks:
                own_name = (block.heading if len(blocks) > 1 else "") or (sheet.name if len(sheets) > 1 else "")
                remarks = None
                for index in _read_block(block, own_name or path.stem, alone):
                    remarks = unread + _unread_columns(block, path.name) if remarks is None else remarks
                    yield attrs.evolve(index, remarks=index.remarks + remarks + bare)


def is_of_indices(block: Block) -> bool:
    """Whether a column shows that it is."""
    return not _titles(block).keys().isdisjoint([*_VALUES[:-1], "fleet"])


def _titles(block: Block) -> dict[str, str]:
    """A column `variance` counts only if it holds numbers, and there is one column of values for it to belong to."""
    titles = {plain(split_unit(title)[0]): title for title in block.titles}
    if "variance" in titles and titles.keys() & _VALUES and all(map(is_value, block.column(titles["variance"]))):
        titles[_OWN_VARIANCE] = titles["variance"]
    return titles


def _unread_columns(block: Block, file: str) -> Remarks:
    """Without a column of values, each column that holds only numbers is an index."""
    titles = _titles(block)
    used = [title for key, title in titles.items() if key in (*_LABELS, *_SETTINGS)]
    if column := next((titles[each] for each in _VALUES if each in titles), None):
        used += [column, titles.get(_OWN_VARIANCE, column), titles.get("sdfactor", column)]
    else:
        used += [
            title for key, title in titles.items() if key not in _ERRORS and all(map(is_value, block.column(title)))
        ]
    place = f"the sheet '{block.sheet.name}' of {file}" if block.sheet.name else file
    return Remarks(warnings=[f"The column '{each}' of {place} was not read." for each in numeric_columns(block, used)])


def _read_block(block: Block, name: str, alone: bool) -> Iterator[Index]:
    block = with_quantities(block)
    titles = _titles(block)
    column = next((titles[each] for each in _VALUES if each in titles), None)
    is_named = names_an_index(name)
    if column in (None, "value") and "variable" not in titles:
        is_of_stock = titles.keys() & VARIABLES.keys() or variable_in(name) or variable_in(block.heading)
        if "fleet" not in titles and not is_named and (is_of_stock or not alone):
            return
        if not is_named and _is_catch_by_fleet(block, name, alone):
            return
    if column is None:
        others = [each for key, each in titles.items() if key and key not in (*KEYS.values(), *_DETAILS)]
        columns = [each for each in others if all(map(is_value, block.column(each)))]
        cells = Cells(block, columns)
        for title in columns:
            for label, rows in _fleets(block, "", np.ones(len(block.rows), dtype=bool)).items():
                is_plain = len(columns) == 1 and plain(split_unit(title)[0]) in _PLAIN_TITLES
                yield _index(cells, (label or name) if is_plain else f"{label} {title}".strip(), title, rows, titles)
        return
    cells = Cells(
        block, [column, *(titles[each] for each in (*_SETTINGS, _OWN_VARIANCE, "sdfactor") if each in titles)]
    )
    rows = np.ones(len(block.rows), dtype=bool)
    if "variable" in titles:
        rows = np.array([each.lower() == "index" for each in block.column("variable")], dtype=bool)
    for label, chosen in _fleets(block, name, rows).items():
        yield _index(cells, label, column, chosen, titles)


def _is_catch_by_fleet(block: Block, name: str, alone: bool) -> bool:
    """Numbers by fleet may be those of surveys. Weights, rates and shares are not, nor is a catch beside a stock."""
    titles = _titles(block)
    if "effort" in titles or block.own_keys & {"survey", "qname", "cname"}:
        return False
    names = {VARIABLES.get(key) for key in titles} | {variable_in(name), variable_in(block.heading)}
    return bool(names - {None, "numbers", *["catch_numbers"] * alone})


def _fleets(block: Block, name: str, rows: Any) -> dict[str, Any]:
    """The rows of each fleet. With no column for it, a fleet is each combination of the columns of text that vary."""
    titles = ["fleet"]
    if "fleet" not in block.titles:
        words = {title: set(block.column(title)) for title in block.titles if title not in (*KEYS.values(), "")}
        titles = [title for title, cells in words.items() if len(cells) > 1 and not any(map(is_value, cells))]
    labels = np.array(same_labels(map(" ".join, zip(*map(block.column, titles), strict=True))) or [name] * rows.size)
    names = dict.fromkeys(labels[rows].tolist())
    check_limit("fleets", len(names))
    return {each: rows & (labels == each) for each in names}


def _index(cells: Cells, name: str, column: str, rows: Any, titles: dict[str, str]) -> Index:
    values = cells.numbers(column, rows)
    notes = []
    if "effort" in titles and _is_per_effort(cells, column, rows, titles):
        notes.append(f"The index '{name}' is per unit of effort already, and was not divided by its effort.")
    elif "effort" in titles:
        notes.append(f"The values of the index '{name}' were divided by its effort.")
        effort = cells.numbers(titles["effort"], rows)
        with np.errstate(over="ignore"):
            values = values / np.where(effort > 0, effort, np.nan)
    at_age = "age" in cells.keys and not (cells.keys["age"][rows] == NO_AGE).all()
    timing = [
        _one_value(cells, titles, keys, rows) for keys in (("start", "startf", "timing"), ("end", "endf", "timing"))
    ]
    with under_key(f"the index '{name}'", separator=", "):
        data = cells.array("the index", values, rows, at_age).to_dataset(name="index")
        if _OWN_VARIANCE in titles and ((variances := cells.numbers(titles[_OWN_VARIANCE], rows)) > 0).any():
            data["variance"] = cells.array("the variance", variances, rows, at_age)
            notes.append(has_variances(as_written(name)))
        if "sdfactor" in titles and titles.keys() & _VALUES:
            factors = cells.numbers(titles["sdfactor"], rows)
            data["sd_factor"] = cells.array("the sd factor", factors, rows, at_age)
        plus_group = at_age and cells.has_plus_group(rows)
        ages = None if at_age else _biomass_ages(cells, titles, rows)
        known_timing = None if None in timing else timing
        return Index(data, as_written(name), known_timing, plus_group, biomass_ages=ages, remarks=Remarks(notes))


def _is_per_effort(cells: Cells, column: str, rows: Any, titles: dict[str, str]) -> bool:
    """By its title, such as 'cpue' or 'index (kg/h)', or because it is the column 'catch' over the effort."""
    if _RATE.search(column):
        return True
    if titles.get("catch", column) == column or not all(map(is_value, cells.block.column(titles["catch"]))):
        return False
    values, effort, caught = (cells.numbers(each, rows) for each in (column, titles["effort"], titles["catch"]))
    with np.errstate(all="ignore"):
        ratio = values * effort / caught
    ratio = ratio[np.isfinite(ratio)]
    return bool(ratio.size and (abs(ratio - 1) < AGREEMENT).all())


def _is_made_of_another(sheet: Sheet, sheets: list[Sheet]) -> str | None:
    """'Survey SE' may be a survey in the south-east, unless 'Survey' stands beside it."""
    reason = derived_values(sheet.name) if names_an_index(sheet.name) else None
    has_source = reason and any(each is not sheet and plain(each.name) in plain(sheet.name) for each in sheets)
    return reason if has_source else None


def _biomass_ages(cells: Cells, titles: dict[str, str], rows: Any) -> tuple[int, int] | None:
    first, last = (_one_value(cells, titles, keys, rows) for keys in (_FIRST_AGE, _LAST_AGE))
    if first is None and last is None:
        return None
    if first is None or last is None or first % 1 or last % 1:
        raise InputError("needs a whole number under both biomass_min_age and biomass_max_age, or neither")
    return int(first), int(last)


def _one_value(cells: Cells, titles: dict[str, str], keys: tuple[str, ...], rows: Any) -> float | None:
    title = next((titles[key] for key in keys if key in titles), None)
    if title is None or not any(map(is_number, np.array(cells.block.column(title))[rows])):
        return None
    values = cells.numbers(title, rows)
    if np.nanmin(values, initial=np.inf) != np.nanmax(values, initial=-np.inf):
        raise InputError(
            f"an index has one '{title}', but here it varies; use its mean", f"line {cells.lines[rows][0]}"
        )
    return float(np.nanmax(values))
