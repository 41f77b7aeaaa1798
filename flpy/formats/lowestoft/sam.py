"""SAM's `model.cfg`."""

from pathlib import Path
from typing import Any

import attrs

from flpy._errors import InputError, in_file
from flpy.formats.numbers import whole_number
from flpy.formats.text import find_path, read_text
from flpy.objects.index import Index

Configuration = dict[str, list[list[str]]]


def read_sam_configuration(path: Path) -> Configuration:
    """Each key's rows of words, as they are written but for quotation marks."""
    with in_file(path):
        return parse_configuration(read_text(path))


def parse_configuration(text: str) -> Configuration:
    configuration: Configuration = {}
    rows = None
    for number, line in enumerate(text.split("\n"), 1):
        words = line.partition("#")[0].translate(str.maketrans('",;', "   ")).split()
        if words and words[0].startswith("$"):
            key, words = words[0][1:], words[1:]
            if key.lower() in map(str.lower, configuration):
                raise InputError(f"has ${key} twice; remove one", f"line {number}")
            rows = configuration[key] = []
        if words and rows is None:
            raise InputError("has values before the first $key; put # before a comment", f"line {number}")
        if words and rows is not None:
            rows.append(words)
    return configuration


def configuration_path(folder: Path) -> Path:
    """Beside the tables, or in the folder 'conf' beside their folder 'data'."""
    path = find_path(folder, "model.cfg")
    is_apart = not path.is_file() and folder.resolve().name.lower() == "data"
    return find_path(folder.resolve().parent, "conf/model.cfg") if is_apart else path


def _has_keys(path: Path) -> bool:
    return path.is_file() and any(line.lstrip(' \t"').startswith("$") for line in read_text(path).split("\n"))


def configuration_doubts(folder: Path) -> list[str]:
    path = configuration_path(folder)
    if path.is_file() and not _has_keys(path):
        return [f"{path.name} has no $keys, as in early versions of SAM, and was not read; set fbar_ages yourself."]
    return []


def _whole_numbers(folder: Path, key: str) -> list[int]:
    path = configuration_path(folder)
    rows = {name.lower(): each for name, each in read_sam_configuration(path).items()} if _has_keys(path) else {}
    numbers = [whole_number(word) for row in rows.get(key.lower(), []) for word in row]
    if None in numbers:
        raise InputError("must be whole numbers", key, str(path))
    return numbers  # type: ignore[return-value]


def stock_settings(folder: Path) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    if flags := _whole_numbers(folder, "maxAgePlusGroup"):
        settings["plus_group"] = bool(flags[0])
    if ages := _whole_numbers(folder, "fbarRange"):
        settings["fbar_ages"] = tuple(ages)
    return settings


def with_plus_groups(fleets: list[Index], folder: Path, oldest_caught: int) -> list[Index]:
    """By the configuration; or else, as SAM has it, in each survey that reaches the oldest age of any fleet."""
    last_ages = [int(each.data["age"][-1]) if "age" in each.data.dims else -1 for each in fleets]
    oldest, flags = max(oldest_caught, *last_ages), _whole_numbers(folder, "maxAgePlusGroup")
    if len(flags) <= 1:  # Older versions of SAM have one flag for all fleets.
        flags = [1, *(age == oldest and flags != [0] for age in last_ages)]
    if len(flags) != len(fleets) + 1:
        problem = f"has {len(flags)} values, for the catch and {len(fleets)} surveys"
        raise InputError(problem, "maxAgePlusGroup", str(configuration_path(folder)))
    pairs = zip(fleets, flags[1:], last_ages, strict=True)
    return [attrs.evolve(fleet, plus_group=bool(flag) and age >= 0) for fleet, flag, age in pairs]
