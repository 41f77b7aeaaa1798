"""Where the cells of an xls file lie, found without making its sheets (Microsoft's MS-CFB and MS-XLS)."""

import struct
from collections.abc import Iterator, Sequence

_END = 0xFFFFFFFA  # Sector numbers from here on are marks, such as the end of a chain.
_SMALL_STREAM = 4096  # Shorter streams lie in the root's stream, in sectors of 64 bytes.
_SHEET = 0x0085
_PASSWORD = 0x002F
_ROW_OF_NUMBERS = 0x00BD
_CELLS = {0x0006, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E}  # Formulas, numbers, texts and truth values.


def xls_cells(content: bytes) -> Iterator[tuple[str, int, int]]:
    """The sheet, row and column of each cell that has a value, counted from 1."""
    names: dict[int, str] = {}
    sheet = ""
    for place, kind, record in _records(_workbook_stream(content)):
        sheet = names.get(place, sheet)
        if kind == _PASSWORD:
            return
        if kind == _SHEET:
            (start,) = struct.unpack_from("<I", record)
            names[start] = _sheet_name(record[6:])
        elif kind in _CELLS or kind == _ROW_OF_NUMBERS:
            row, first = struct.unpack_from("<HH", record)
            count = len(record) // 6 - 1 if kind == _ROW_OF_NUMBERS else 1
            yield from ((sheet, row + 1, first + 1 + step) for step in range(count))


def _sheet_name(text: bytes) -> str:
    """After its length comes its encoding, which files from before Excel 97 leave out."""
    encoding = {0: "latin-1", 1: "utf-16-le"}.get(text[1])
    return text[1:].decode("latin-1") if encoding is None else text[2:].decode(encoding, errors="replace")


def _records(stream: bytes) -> Iterator[tuple[int, int, bytes]]:
    """The place, kind and content of each."""
    place = 0
    while place + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, place)
        start = place + 4
        yield place, kind, stream[start : start + length]
        place = start + length


def _workbook_stream(content: bytes) -> bytes:
    """An xls file is a small file system, in which a table links each sector to the next."""
    (size_as_power,) = struct.unpack_from("<H", content, 30)
    directory_start, small_links_start, more_table = struct.unpack_from("<I8xI4xI", content, 48)
    sectors = _cut(content, 2**size_as_power)[1:]
    table_sectors = _numbers(content[76:512])
    while more_table < _END and len(table_sectors) < len(sectors):
        *listed, more_table = _numbers(sectors[more_table])
        table_sectors += listed
    links = _numbers(b"".join(sectors[each] for each in dict.fromkeys(table_sectors) if each < _END))
    entries: dict[str, tuple[int, int]] = {}
    for entry in _cut(_chain(sectors, links, directory_start), 128):
        name = entry[:64].decode("utf-16-le", errors="replace").partition("\0")[0]
        entries.setdefault(name, struct.unpack_from("<II", entry, 116))
    start, length = entries.get("Workbook") or entries["Book"]
    if length < _SMALL_STREAM:
        root_start, _ = next(iter(entries.values()))
        small_sectors = _cut(_chain(sectors, links, root_start), 64)
        small_links = _numbers(_chain(sectors, links, small_links_start))
        return _chain(small_sectors, small_links, start)[:length]
    return _chain(sectors, links, start)[:length]


def _chain(sectors: Sequence[bytes], links: Sequence[int], number: int) -> bytes:
    parts: list[bytes] = []
    while number < _END and len(parts) < len(sectors):  # In a damaged file, a chain may be a ring.
        parts.append(sectors[number])
        number = links[number]
    return b"".join(parts)


def _cut(content: bytes, size: int) -> list[bytes]:
    return [content[start : start + size] for start in range(0, len(content), size)]


def _numbers(content: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(content) // 4}I", content))
