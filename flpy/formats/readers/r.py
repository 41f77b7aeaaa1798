"""The reader of the files that R saves."""

import functools
from collections.abc import Callable
from pathlib import Path

from flpy._errors import under_key
from flpy.components.hookspecs import hookimpl
from flpy.formats.found import Found
from flpy.formats.r.contents import describe_contents, index_sets_among, stocks_among
from flpy.formats.r.files import is_r_file, read_r
from flpy.formats.r.indices import index_in_r
from flpy.formats.r.objects import RObject
from flpy.formats.r.stocks import stock_in_r
from flpy.formats.reader import FORMAT
from flpy.objects.index import Index


class RFile:
    """FLR's stocks and indices in an .RData, .rda or .rds file."""

    def recognise(self, path: Path) -> float:
        return FORMAT * is_r_file(path)

    def stocks(self, path: Path, notes: list[str]) -> dict[str, Callable[[], Found]]:
        objects = read_r(path)
        stocks = stocks_among(objects)
        if not stocks:
            notes.append(describe_contents(objects))
        return {name: functools.partial(_stock, each, name) for name, each in stocks.items()}

    def indices(self, path: Path) -> dict[str, Callable[[], list[Index]]]:
        sets = index_sets_among(read_r(path))
        return {name: functools.partial(_indices, members, path) for name, members in sets.items()}


def _stock(stock: RObject, name: str) -> Found:
    with under_key(f"stock '{name}'" * bool(name), separator=", "):
        return stock_in_r(stock)


def _indices(members: list[tuple[str, RObject]], path: Path) -> list[Index]:
    indices = []
    for name, index in members:
        with under_key(f"index '{name or path.stem}'", separator=", "):
            indices.append(index_in_r(index, name or path.stem))
    return indices


@hookimpl
def flpy_readers() -> dict[str, type]:
    return {"r": RFile}
