"""Well-known formats that flpy does not read. Each is named as what it is, with a way to get its data in."""

import re
import zlib
from pathlib import Path
from typing import NamedTuple, NoReturn

from flpy._errors import InputError
from flpy.components.hookspecs import hookimpl
from flpy.formats.reader import FORMAT
from flpy.formats.text import read_bytes, start_of_text

_AS_TABLES = "as CSV tables, one for each variable, with a row for each year and a column for each age"
_NAMES = (
    "Name them catch_numbers.csv, catch_weight.csv, stock_weight.csv, maturity.csv and m.csv, and give their folder"
)
_AS_STOCK = "save that with saveRDS(), and give the .rds file"
_EXPORT = f"Export its data {_AS_TABLES}. {_NAMES}"


class Format(NamedTuple):
    """`mark` is a pattern that the start of such a file holds."""

    mark: str
    what: str
    cure: str


_TEXT = (
    Format(
        r"^\s*#\s*ASAP VERSION|^#\s*Number of Years\s+\d+\s+#\s*First Year",
        "an input file of ASAP",
        f"Copy its blocks of catch, weights, maturity and M, and save them {_AS_TABLES}. {_NAMES}. "
        "In R, wham::read_asap3_dat() gives these blocks as matrices",
    ),
    Format(
        r"written with ADMB2R[\s\S]*program = \"ASAP",
        "the output of ASAP",
        f"In R, dget() reads it. Write N.age, F.age, M.age, maturity and the weights {_AS_TABLES}, "
        "under flpy's names, such as numbers.csv and f.csv, and give their folder",
    ),
    Format(
        r"written with ADMB2R|\A\s*(?:structure\(list\(|new\(\"FL)",
        "an R object that was written as text",
        f"In R, dget() reads it. If it is an FLStock, {_AS_STOCK}; or else write its matrices {_AS_TABLES}",
    ),
    Format(
        r"^#.*Stock_Synthesis|^#V3\.\d\d|^#C .*(?:SS_write|starter file|data file|control file)|\ASS-V3\.",
        "a file of Stock Synthesis",
        "Give the run's Report.sso, or its folder",
    ),
    Format(r"^#.*MULTIFAN-CL|\AMULTIFAN-CL Viewer", "a file of MULTIFAN-CL", f"In R, FLR4MFCL reads it. {_EXPORT}"),
    Format(r"^@(?:model|initialization|size_based|min_age)\b", "an input file of CASAL or Casal2", _EXPORT),
    Format(
        r"\A# Number of parameters\s*=|\A\s*index\s+name\s+value\s+std|\A\s*The logarithm of the determinant",
        "a file of estimates from AD Model Builder, with no years or ages",
        f"Have the model write its results {_AS_TABLES}. {_NAMES}",
    ),
    Format(
        r"\AHI,[^\n]*\n(?:HI,[^\n]*\n)*SI,",
        "a national submission to InterCatch",
        "Give InterCatch's export of the raised catch: the folder with canum.txt, weca.txt and caton.txt",
    ),
    Format(
        r"\A\"?RecordType\"?,[^\n]*HaulNo",
        "a file of hauls from DATRAS",
        "Give the survey's indices, as a table with the columns year, age and index",
    ),
)
_BINARY = (
    Format(r"%PDF-", "a PDF document", f"Copy its numbers into a spreadsheet, and save them {_AS_TABLES}"),
    Format(r"MATLAB \d\.\d MAT-file", "a file of MATLAB", _EXPORT),
    Format(r"\$FL[23]@", "a file of SPSS", _EXPORT),
    Format(r"<stata_dta>", "a file of Stata", _EXPORT),
    Format(r"\x00{12}\xc2\xea\x81\x60", "a file of SAS", _EXPORT),
    Format(r"PAR1\x15|ARROW1\x00", "a Parquet or Arrow file", _EXPORT),
    Format(r"SQLite format 3\x00|\x00\x01\x00\x00Standard (?:Jet|ACE) DB", "a database", _EXPORT),
    Format(r"\x80[\x04\x05]\x95", "a pickle of Python, and opening one can run code", "Save it with flpy.write_stock"),
    Format(r"7z\xbc\xaf|Rar!\x1a", "an archive", "Unpack it, and give the folder"),
)
_ZIP = Format("PK\x03\x04", "an archive", "Unpack it, and give the folder")
_GZIP = Format("\x1f\x8b", "a compressed file", "Unpack it, and give what it holds")
_RANK = FORMAT + 0.1  # Their rows of numbers could pass for a Lowestoft file.
_WEAK_RANK = FORMAT - 0.1  # R's files are compressed too.


def format_of(path: Path) -> Format | None:
    start = read_bytes(path, count=40_000)
    letters = start.decode("latin-1")
    if letters.startswith(_ZIP.mark):  # A workbook is a zip file too.
        return _ZIP if path.suffix.lower() == ".zip" else None
    if letters.startswith(_GZIP.mark):
        try:
            return _of_text(zlib.decompressobj(31).decompress(start, 2000).decode("latin-1")) or _GZIP
        except zlib.error:
            return _GZIP
    return next((each for each in _BINARY if re.match(each.mark, letters)), None) or _of_text(start_of_text(path))


def _of_text(text: str) -> Format | None:
    return next((each for each in _TEXT if re.search(each.mark, text[:2000], re.MULTILINE)), None)


class Unread:
    """Names the files of ASAP, CASAL and other programs, and says how to get their data in."""

    def recognise(self, path: Path) -> float:
        format = format_of(path) if path.is_file() else None
        if format is None:
            return 0
        return _WEAK_RANK if read_bytes(path, count=2) == b"\x1f\x8b" else _RANK

    def stocks(self, path: Path) -> NoReturn:
        raise InputError(refusal(path))

    indices = stocks


def refusal(path: Path) -> str:
    format = format_of(path)
    assert format is not None
    return f"is {format.what}. flpy does not read it. {format.cure}."


@hookimpl
def flpy_readers() -> dict[str, type]:
    return {"unread": Unread}
