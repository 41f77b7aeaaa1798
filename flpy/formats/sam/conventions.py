"""What SAM's configuration says of the data themselves: the ages of Fbar, and the plus groups."""

from collections.abc import Sequence
from typing import Any

from flpy._errors import InputError
from flpy.formats.numbers import whole_number
from flpy.formats.sam.configuration import Settings
from flpy.objects.index import Index, with_settings
from flpy.objects.labelled import labels_of


def _whole_numbers(settings: Settings, key: str) -> list[int]:
    rows = next((rows for name, rows in settings.items() if name.lower() == key.lower()), [])
    numbers = []
    for word in (word for row in rows for word in row):
        if (number := whole_number(word)) is None:
            raise InputError(f"must be whole numbers, but has '{word}'", key)
        numbers.append(number)
    return numbers


def stock_settings(settings: Settings) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if flags := _whole_numbers(settings, "maxAgePlusGroup"):
        found["plus_group"] = bool(flags[0])
    if ages := _whole_numbers(settings, "fbarRange"):
        found["fbar_ages"] = tuple(ages)
    return found


def with_plus_groups(
    surveys: Sequence[Index], settings: Settings, oldest_caught: int, others: int = 0, catches: int = 1
) -> list[Index]:
    """By the configuration; or else, as SAM has it, in each survey that reaches the oldest age of any fleet.

    `others` counts the fleets that come after the surveys, such as tags, and `catches` those that come before.
    """
    last_ages = [int(labels_of(each.data, "age")[-1]) if "age" in each.data.dims else -1 for each in surveys]
    flags = _whole_numbers(settings, "maxAgePlusGroup")
    if len(flags) <= 1:  # Older versions of SAM have one flag, which is that of the catch.
        oldest = max([oldest_caught, *last_ages])
        flags = [*[1] * catches, *(age == oldest for age in last_ages)]
    if not len(surveys) <= len(flags) - catches <= len(surveys) + others:
        raise InputError(f"has {len(flags)} values, for the catch and {len(surveys)} surveys", "maxAgePlusGroup")
    return [
        with_settings(survey, plus_group=bool(flag) and age >= 0)
        for survey, flag, age in zip(surveys, flags[catches:], last_ages, strict=False)
    ]
