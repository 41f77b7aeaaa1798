"""The text of SAM's `model.cfg`, read as SAM's `loadConf` reads it."""

import re
from pathlib import Path

from flpy._errors import InputError, in_file
from flpy.formats.numbers import is_number
from flpy.formats.one_look import looked_at_once
from flpy.formats.text import read_text

Settings = dict[str, list[list[str]]]

_KEY = re.compile(r"\$([\w.]*)(.*)")
_SEPARATORS = str.maketrans("\"',;", "    ")
_CODES = ("NA", "ID", "AR", "US", "LN", "ALN")
_MAY_BE_EMPTY = ("keyscaledyears", "keyparscaledya", "constrecbreaks", "keyvarlogp", "keyxtrasd")


@looked_at_once
def read_settings(path: Path) -> Settings:
    """Each key's rows of words, as they are written but for quotation marks."""
    with in_file(path):
        return parse_settings(read_text(path))


@looked_at_once
def has_keys(path: Path) -> bool:
    """Early versions of SAM wrote values alone, and other programs have files named .cfg too."""
    try:
        return any(_KEY.match(line.lstrip(" \t\"',;")) for line in read_text(path).split("\n"))
    except InputError:
        return False


def parse_settings(text: str) -> Settings:
    """SAM ignores the rest of a key's line, and any text above the first key.

    Where that rest is all that a key has, and SAM could not run without it, it is taken as the value.
    """
    settings: Settings = {}
    beside: Settings = {}
    seen = set()
    key = None
    for number, line in enumerate(text.split("\n"), 1):
        if line.startswith("#") or not line:
            continue
        content = line.partition("#")[0].translate(_SEPARATORS).strip()
        if match := _KEY.match(content):
            key = match[1]
            if not key:
                raise InputError("has a $ with no name straight after it; write a key as $minAge", f"line {number}")
            if key.lower() in seen:
                raise InputError(f"has ${key} twice; remove one", f"line {number}")
            seen.add(key.lower())
            settings[key] = []
            if _are_values(words := match[2].split()) and key.lower() not in _MAY_BE_EMPTY:
                beside[key] = [words]
        elif key is not None and content:
            settings[key].append(content.split())
        elif _are_values(content.split()):
            cure = "put a key such as $minAge above them. The files of early versions of SAM cannot be read"
            raise InputError(f"has values before the first $key; {cure}", f"line {number}")
    return {key: rows or beside.get(key, []) for key, rows in settings.items()}


def _are_values(words: list[str]) -> bool:
    return bool(words) and all(is_number(word) or word.upper() in _CODES for word in words)
