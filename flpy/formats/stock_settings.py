"""A stock's settings as short texts, for formats that have no place of their own for them."""

from collections.abc import Mapping
from typing import Any

from flpy._errors import InputError
from flpy.objects.conventions import LengthOgive
from flpy.objects.stock import Stock

DATA_FORMAT_VERSION = 1
PARTS_FORMAT_VERSION = 2  # Of a file with parts, which a reader of version 1 would read only by half.
YEARLY_FORMAT_VERSION = 3  # Of a file whose stock has no ages.
_WHOLE = ("fbar_first_age", "fbar_last_age", "first_catch_age", "first_ssb_age")
SETTING_COLUMNS = ("format_version", "plus_group", *_WHOLE, "ogive_intercept", "ogive_slope")


def check_version(version: Any, latest: int) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"must be a whole number from 1, but is {version!r}", "format_version")
    if version > latest:
        raise InputError(f"is {version}, but this flpy reads up to {latest}; upgrade flpy-mse", "format_version")


def version_for(stock: Stock | None) -> int:
    if stock is not None and "age" not in stock.data.dims:
        return YEARLY_FORMAT_VERSION
    return DATA_FORMAT_VERSION if stock is None or stock.parts is None else PARTS_FORMAT_VERSION


def settings_as_numbers(stock: Stock) -> dict[str, Any]:
    ogive = stock.length_ogive
    values = [version_for(stock), int(stock.plus_group), *(stock.fbar_ages or (None, None))]
    values += [stock.first_catch_age, stock.first_ssb_age]
    numbers = [*values, *((float(ogive.intercept), float(ogive.slope)) if ogive else (None, None))]
    return {name: value for name, value in zip(SETTING_COLUMNS, numbers, strict=True) if value is not None}


def settings_from_text(texts: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of `Stock`, from whichever of `SETTING_COLUMNS` are there."""
    values: dict[str, Any] = {}
    for name in SETTING_COLUMNS:
        text = str(texts.get(name, "")).lower().replace(",", ".").replace("true", "1").replace("false", "0")
        try:
            if text not in ("", "na"):
                values[name] = float(text) if name.startswith("ogive") else int(float(text))
        except (ValueError, OverflowError):
            raise InputError(f"must be a number, but is {texts[name]!r}", name) from None
    check_version(values.get("format_version", 1), YEARLY_FORMAT_VERSION)
    settings = {name: values[name] for name in _WHOLE[2:] if name in values}
    if "plus_group" in values:
        settings["plus_group"] = bool(values["plus_group"])
    if values.keys() >= set(_WHOLE[:2]):
        settings["fbar_ages"] = (values["fbar_first_age"], values["fbar_last_age"])
    if values.keys() >= {"ogive_intercept", "ogive_slope"}:
        settings["length_ogive"] = LengthOgive(values["ogive_intercept"], values["ogive_slope"])
    return settings
