"""Finding a file, and its text however it was saved."""

import codecs
import os
import re
import stat
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from flpy._errors import InputError, in_file
from flpy.disk.paths import user_path
from flpy.formats.limits import LIMITS, check_limit

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LONG_KEY = re.compile(r"(?:^|[{,])[ \t\[]*+(?:[\w\"' -]++\.){100}", re.MULTILINE)


def find_path(folder: Path, written: str) -> Path:
    """A path within a folder, also if it was written with backslashes or in another letter case."""
    path = folder
    try:
        if written.startswith("~") and not os.path.lexists(folder / written):
            written = str(user_path(written.replace("\\", "/")))
        if (folder / written).exists():
            return folder / written
        parts = list(Path(written.replace("\\", "/")).parts)
        while parts and path.is_dir():
            part = parts.pop(0)
            others = [] if (path / part).exists() else path.iterdir()
            alike = [each.name for each in others if each.name.casefold() == part.casefold()]
            path /= alike[0] if len(alike) == 1 else part
        path = path.joinpath(*parts)
    except (OSError, ValueError):
        raise InputError(f"{written[:80]!r} cannot be the path of a file") from None
    return path


def read_bytes(path: Path, limit: str = "bytes", count: int = -1) -> bytes:
    with in_file(path):
        try:
            status = path.stat()
            if not stat.S_ISREG(status.st_mode):
                raise InputError("is not a plain file; give the path of one")
            check_limit(limit, status.st_size)
            with path.open("rb") as file:
                return file.read(-1 if 0 < status.st_size < count else count)
        except FileNotFoundError:
            raise InputError("no such file; check the path") from None
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None


def read_text(path: Path, limit: str = "bytes") -> str:
    """The text of a file, with plain line feeds."""
    with in_file(path):
        if limit == "bytes":
            longest = LIMITS["bytes in a line"]
            if len(start := read_bytes(path, count=longest + 1)) <= longest:
                return decode(start)
            check_lines(path)
        return decode(read_bytes(path, limit))


def start_of_text(path: Path) -> str:
    """Enough of a text file to tell its format by."""
    start = read_bytes(path, count=40_000)
    with in_file(path):
        try:
            return decode(start)
        except InputError:  # The cut may lie within a character.
            return decode(start[:-2])


def check_lines(path: Path) -> None:
    """Refuse a text file with an overlong line, without holding the file in memory."""
    limit = LIMITS["bytes in a line"]
    if len(read_bytes(path, count=limit + 1)) <= limit:
        return
    line = 1
    with path.open(encoding="latin-1") as file:  # It reads each byte as one character, and knows all ends of lines.
        while text := file.readline(limit + 1):
            if len(text.removesuffix("\n")) > limit:
                problem = f"is longer than the limit of {limit:,} bytes; check that the file has a line for each row"
                raise InputError(problem, f"line {line}", str(path))
            line += 1


def check_sizes(paths: Iterable[Path]) -> None:
    """Refuse files that together pass the limit on bytes, before any of them is read."""
    check_limit("bytes", sum(path.stat().st_size for path in paths), "its files together")


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, "bytes of TOML")
    with in_file(path):
        try:
            if _LONG_KEY.search(text):  # The parser's time grows with the square of a key's length.
                raise RecursionError
            table = tomllib.loads(text)
            _check_depth(table, LIMITS["levels of nesting"])
        except InputError:
            raise
        except ValueError as error:
            hint = " Write paths with / or in single quotes." * ("\\" in str(error) or "hex" in str(error))
            raise InputError(f"is not valid TOML: {error}.{hint}") from None
        except RecursionError:
            raise InputError(f"has more than {LIMITS['levels of nesting']} levels of nesting; flatten it") from None
    return table


def _check_depth(value: Any, room: int) -> None:
    if isinstance(value, dict | list):
        if room <= 0:
            raise RecursionError
        if isinstance(value, list):
            for each in value:
                _check_depth(each, room - 1)
            return
        for key, each in value.items():
            check_limit("characters in a key", len(key), key)
            dots = key.count(".")  # A quoted key such as "rule.rate" is read as the unquoted one.
            if dots >= room:
                raise RecursionError
            _check_depth(each, room - 1 - dots)


def decode(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if encoding is None and content[:200].count(0) > len(content[:200]) / 3:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = "\0." if encoding else _legacy(content)
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError("is not a text file, or is damaged; save it again as UTF-8 text")
    text = re.sub("\r\r?\n?", "\n", text) if "\r" in text else text
    return text.replace("\x85", "\n").replace("\u2028", "\n").replace("\ufeff", "")


def _legacy(content: bytes) -> str:
    """Digits and separators are the same in all legacy code pages, so a wrong choice can only garble a name.

    Detection is poor on files that are mostly numbers, so Western Europe's page stands unless its words look wrong.
    """
    text = content.decode("cp1252", errors="replace")
    if re.search(r"[^\x00-\xa0]{4}|[a-z][^\w\x00-\xa0\u2013-\u201d][a-z]", text[:100_000]):
        import charset_normalizer

        words = b"\n".join(line for line in content[:100_000].splitlines() if not line.isascii())
        pages = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1257", "cp850", "cp866", "mac_roman", "cp932"]
        if best := charset_normalizer.from_bytes(words, cp_isolation=pages).best():
            return content.decode(best.encoding, errors="replace")
    return text
