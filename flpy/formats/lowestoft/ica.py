"""ICA's file of SSB indices.

Title
1 20 2                      The counts of indices and of years, and a number that is not used
'YEAR' 'VPA' 'ACOUSTIC'     The column VPA is a flag for ICA itself, and no index
2005 1 148.74
"""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from flpy._errors import InputError, under_key
from flpy.formats.limits import check_limit
from flpy.formats.lowestoft.lines import Line, Lines
from flpy.formats.numbers import whole_number
from flpy.formats.text import read_text
from flpy.objects.index import Index
from flpy.objects.remarks import Remarks

_HEADER = re.compile(r"""^[ \t"'‘’]*YEAR[ \t\xa0,;"'‘’]+VPA\b["'’]*(.*)$""", re.IGNORECASE | re.MULTILINE)  # noqa: RUF001
_NAME = re.compile(r"""['‘]([^'’]+)['’]|"([^"']+)"|([^\s,;"'‘’]+)""")  # noqa: RUF001


def is_ssb_file(text: str) -> bool:
    """A plain table may have a column VPA too, but has no line of counts above it."""
    header = _HEADER.search(text)
    return bool(header and _counts(text[: header.start()]))


def ssb_indices(path: Path, notes: list[str]) -> list[Index]:
    above, titles, below = _HEADER.split(read_text(path), maxsplit=1)
    names = ["".join(each).strip() for each in _NAME.findall(titles.partition("#")[0])]
    check_limit("fleets", len(names))
    counts = _counts(above)
    if len(names) != counts[0]:
        problem = f"declares {counts[0]} indices, but names {len(names)}; put each name in quotation marks"
        raise InputError(problem, f"line {above.count(chr(10)) + 1}")
    rows = _rows("\n" * above.count("\n") + below, len(names))
    if len(rows) < counts[1]:
        raise InputError(f"declares {counts[1]} years, but holds {len(rows)}; is the file cut short?")
    if len(rows) > counts[1]:
        notes.append(f"{path.name} declares {counts[1]} years, but holds {len(rows)}, which were all read.")
    check_limit("years", max(rows) - min(rows) + 1)
    years = np.arange(min(rows), max(rows) + 1)
    values = np.array([rows.get(year, [np.nan] * len(names)) for year in years.tolist()])
    values = np.where(values < 0, np.nan, values)
    remarks = Remarks([f"The column VPA of {path.name} is a flag for ICA, and was not read as an index."])
    indices = []
    for name, column in zip(names, values.T, strict=True):
        with under_key(f"the index '{name}'", separator=", "):
            indices.append(Index(xr.DataArray(column, {"year": years}), name, remarks=remarks))
    return indices


def _counts(above: str) -> list[int]:
    """Those of the last line above the header, if it is a line of counts."""
    lines = [line.partition("#")[0] for line in above.split("\n")]
    words = next((words for line in lines[::-1] if (words := re.findall(r'[^\s,;"]+', line))), [])
    counts = [whole_number(word) or 0 for word in words[:2]]
    return counts if len(counts) == 2 and 0 < counts[0] < 1000 and counts[1] > 0 else []


def _rows(text: str, count: int) -> dict[int, list[float]]:
    """The values of the indices in each year. Notes may follow the last row."""
    lines, rows = Lines(text, has_title=False), dict[int, list[float]]()
    while lines.peek() is not None:
        line = lines.take("")
        if line.is_data:
            year, cells = _row(line, count)
            if year in rows:
                raise InputError(f"has the year {year} again; remove one", f"line {line.number}")
            rows[year] = lines.numbers(line, cells)
    return rows


def _row(line: Line, count: int) -> tuple[int, list[str]]:
    cells = line.values if len(line.values) >= count + 2 else line.cells
    year = whole_number(cells[0]) or 0
    if len(cells) != count + 2 or not 1000 < year < 3000:
        wanted = f"a year, the flag and {count} {'index' if count == 1 else 'indices'}"
        raise InputError(
            f"must give {wanted}, with -1 for a missing value, but is {line.text[:60]!r}", f"line {line.number}"
        )
    return year, cells[2:]
