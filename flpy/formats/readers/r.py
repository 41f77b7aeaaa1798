"""The reader of the files that R saves."""

import functools
from collections.abc import Callable
from pathlib import Path

from flpy._errors import under_key
from flpy.components.hookspecs import hookimpl
from flpy.formats.found import Found
from flpy.formats.r.contents import describe_contents, named_among, sets_among
from flpy.formats.r.files import is_r_file, read_r
from flpy.formats.r.indices import index_in_r, is_index
from flpy.formats.r.objects import RObject
from flpy.formats.r.stocks import is_stock, stock_in_r
from flpy.formats.reader import FORMAT
from flpy.formats.sam.stored_fit import indices_in_fit, is_sam_fit, stock_in_fit
from flpy.objects.index import Index


class RFile:
    """FLR's stocks and indices, or a stored SAM fit, in an .RData, .rda or .rds file."""

    def recognise(self, path: Path) -> float:
        return FORMAT * is_r_file(path)

    def stocks(self, path: Path, notes: list[str]) -> dict[str, Callable[[], Found]]:
        objects = read_r(path)
        stocks = named_among(objects, lambda each: is_stock(each) or is_sam_fit(each))
        if not stocks:
            notes.append(describe_contents(objects))
        return {name: functools.partial(_stock, each) for name, each in stocks.items()}

    def indices(self, path: Path) -> dict[str, Callable[[], list[Index]]]:
        objects = read_r(path)
        sets: dict[str, Callable[[], list[Index]]] = {}
        for name, fit in named_among(objects, is_sam_fit).items():
            sets[name] = functools.partial(indices_in_fit, fit)
        for name, members in sets_among(objects, is_index).items():
            own_name = "indices" if sets and not name else name  # Beside a fit, even the only set needs a name.
            sets[own_name] = functools.partial(_indices, members, path)
        return sets


def _stock(thing: RObject) -> Found:
    return stock_in_fit(thing) if is_sam_fit(thing) else stock_in_r(thing)


def _indices(members: list[tuple[str, RObject]], path: Path) -> list[Index]:
    indices = []
    for name, index in members:
        with under_key(f"index '{name or path.stem}'", separator=", "):
            indices.append(index_in_r(index, name or path.stem))
    return indices


@hookimpl
def flpy_readers() -> dict[str, type]:
    return {"r": RFile}
