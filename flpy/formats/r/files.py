"""Opening the files of R's `save` and `saveRDS`, whatever their names and compression."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from flpy._errors import InputError, in_file
from flpy.formats.r.objects import RObject
from flpy.formats.r.parser import parse
from flpy.formats.r.stream import Stream, check_r_limit, damaged
from flpy.formats.text import read_bytes

R_SUFFIXES = (".rdata", ".rda", ".rds")
_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_ZSTD = b"\x28\xb5\x2f\xfd"
_WORKSPACE = re.compile(rb"RD[XBA][1-9]\r?\n")
_SINGLE_OBJECT = re.compile(rb"X\n\0\0\0[\x01-\x09]|B\n[\x01-\x09]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n")
_BYTE_ORDERS = {b"X\n": ">", b"B\n": "<"}
_START = 20
_LARGEST_BLOCK = 1_000_000  # bzip2 gives nothing until it has read a whole block.
_PART = 1 << 22


def is_r_file(path: Path) -> bool:
    """Whether a file is named as one of R's, or starts as one does."""
    if not path.is_file():
        return False
    if path.suffix.lower() in R_SUFFIXES or path.name.lower() == ".rdata":
        return True
    try:
        start = next(_decompressed(read_bytes(path, count=_LARGEST_BLOCK), _START), b"")
    except InputError:
        return False
    return bool(_WORKSPACE.match(start) or _SINGLE_OBJECT.match(start))


def read_r(path: Path) -> dict[str, RObject]:
    """The objects in a file, by name. The one object of `saveRDS` has the name ''."""
    with in_file(path):
        content = bytearray()
        for part in _decompressed(read_bytes(path), _PART):
            content += part
            check_r_limit("bytes once decompressed", len(content))
        return objects_in(content)


def objects_in(content: bytes | bytearray) -> dict[str, RObject]:
    workspace = _WORKSPACE.match(content)
    if not workspace and not _SINGLE_OBJECT.match(content):
        raise InputError(_what_else(bytes(content[:_START])))
    start = workspace.end() if workspace else 0
    form = bytes(content[start : start + 2])
    if form.startswith(b"A") or content.startswith(b"RDA"):
        raise InputError("was saved by R as text; load it in R, and save it again with ascii = FALSE")
    if form not in _BYTE_ORDERS:
        raise damaged("its header is not one that R has written since version 1.4")
    try:
        whole = parse(Stream(content, start + 2, _BYTE_ORDERS[form]))
    except RecursionError:
        raise InputError("is nested too deeply. In R, save the object that you need by itself") from None
    if not workspace:
        return {"": whole}
    if whole.kind not in ("pairlist", "NULL"):
        raise damaged("it has no list of objects")
    return dict(whole.items())


def _what_else(start: bytes) -> str:
    if start.startswith(_ZSTD):
        return 'is compressed by zstd; load it in R, and save it again with compress = "xz"'
    if start.startswith(b"version https://git"):
        return "is Git LFS's pointer to a file, and not the file itself; fetch that with 'git lfs pull'"
    return "is not a file from R's save() or saveRDS(), or is damaged. Copy it again, or save it again from R"


def _decompressed(content: bytes, size: int) -> Iterator[bytes]:
    """In parts of that size, so that a small file cannot fill the memory."""
    opener = next((each for mark, each in _COMPRESSIONS.items() if content.startswith(mark)), None)
    if opener is None:
        yield content
        return
    try:
        with opener(io.BytesIO(content)) as file:
            while part := file.read(size):
                yield part
    except EOFError:
        raise damaged("it ends too early") from None
    except (OSError, zlib.error, lzma.LZMAError, MemoryError) as error:
        raise damaged(f"it cannot be decompressed ({error})") from None
