"""Text from a file, however it was saved."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from flpy._errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path) -> str:
    """The text of a file, with plain line feeds."""
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        raise InputError("no such file; check the path", source=str(path)) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", source=str(path)) from None
    return _decode(content, path).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"is not valid TOML: {error}", source=str(path)) from None


def _decode(content: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if encoding is None and content[:200].count(0) > len(content[:200]) / 3:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Digits and separators are the same in all legacy code pages, so a wrong guess can only garble a name.
        text = "\0" if encoding else content.decode("cp1252", errors="replace")
    if "\0" in text.rstrip("\0") or text == "\0":
        raise InputError("is not a text file, or is damaged; save it again as UTF-8 text", source=str(path))
    return text.rstrip("\0")
