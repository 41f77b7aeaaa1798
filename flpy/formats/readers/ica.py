"""The reader of ICA's file of SSB indices."""

from pathlib import Path

from flpy.components.hookspecs import hookimpl
from flpy.formats.lowestoft.ica import is_ssb_file, ssb_indices
from flpy.formats.reader import DIALECT
from flpy.formats.text import start_of_text
from flpy.objects.index import Index


class IcaSsb:
    """ICA's file of SSB indices."""

    def recognise(self, path: Path) -> float:
        return DIALECT * (path.is_file() and is_ssb_file(start_of_text(path)))

    def indices(self, path: Path, notes: list[str]) -> list[Index]:
        return ssb_indices(path, notes)


@hookimpl
def flpy_readers() -> dict[str, type]:
    return {"ica": IcaSsb}
