"""What a reader of a format must do."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Protocol

from flpy.objects.index import Index

# The ranks of flpy's own readers. All are below 1, so that a plugin which answers True outranks them.
ANYTHING = 0.1  # Any file may be a table, and any folder may hold some.
FORMAT = 0.5  # The content is that of a format.
DIALECT = 0.7  # The content or the layout is that of one program, within a wider format.


class Reader(Protocol):
    """Reads one format. It needs `recognise`, and one or both of `stocks` and `indices`.

    These two may name the further arguments `notes` and `columns`. `notes` is a list, to which the reader appends a
    sentence for each thing that it left out or assumed. `columns` maps a table's own titles to flpy's names.
    A file that cannot be used is an `InputError`.
    """

    def recognise(self, path: Path) -> float:
        """The rank of this reader for a file or a folder: False or 0 if it is of another format.

        The reader of the highest rank reads it. flpy's own ranks are below 1, so True outranks them.
        This is asked of every path that flpy reads, so it should look at no more than the start of a file.
        """

    def stocks(self, path: Path) -> Mapping[str, Any]:
        """Each `Stock` by its name. A function in its place is called only when that stock is asked for."""

    def indices(self, path: Path) -> Iterable[Index] | Mapping[str, Any]:
        """The indices. A file with several sets of them gives each set, or a function that makes it, by its name."""
