"""Recorded settings as rows of a table, for whoever wants to check or repeat a run."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from flpy.report.blocks import Table

_LONGEST_LIST = 20


def settings_table(title: str, recorded: Mapping[str, Any]) -> Table:
    rows = [row for name, value in recorded.items() for row in _rows(name, value)]
    return Table(title, ["Part", "Settings"], rows, text=(0, 1))


def _rows(path: str, value: Any) -> Iterator[tuple[str, str]]:
    if not isinstance(value, Mapping) or _as_data(value):
        if value is not None:
            yield path, _text(value)
        return
    parts = {name: each for name, each in value.items() if isinstance(each, Mapping) and not _as_data(each)}
    # None is a setting where it is a variation's change: it takes something away.
    plain = {
        name: each for name, each in value.items() if name not in parts and (each is not None or "type" not in value)
    }
    if plain:
        yield path, ", ".join(f"{name} = {_text(each)}" for name, each in plain.items())
    for name, each in parts.items():
        yield from _rows(f"{path}.{name}", each)


def _as_data(value: Mapping[str, Any]) -> str:
    """Data are stored with the results, and are only named here."""
    if "estimates" in value and "stock" in value:
        return f"a {value['assessment'].get('type', '')} fit to {_as_data(value['stock'])}"
    if isinstance(years := value.get("years"), list) and years and "name" in value and "type" not in value:
        return f"the stored data of {value['name'] or 'the stock'}, {years[0]}-{years[-1]}"
    return ""


def _text(value: Any) -> str:
    if isinstance(value, Mapping) and (data := _as_data(value)):
        return data
    if isinstance(value, list) and (len(value) > _LONGEST_LIST or len(json.dumps(value)) > 25 * _LONGEST_LIST):
        return f"a stored list of {len(value)}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def value_text(value: Any) -> str:
    """A setting within a sentence or a table of its own. A year gets no comma."""
    if type(value) in (int, float):
        return f"{value:,.10g}" if abs(value) >= 10_000 else f"{value:.6g}"
    return "none" if value is None else _text(value)


def own_components(recorded: Any) -> list[str]:
    """The names of those that no installed package offers."""
    if isinstance(recorded, Mapping):
        found = [str(recorded.get("type"))] * ("source_hash" in recorded)
        return list(dict.fromkeys(found + [name for each in recorded.values() for name in own_components(each)]))
    is_tables = isinstance(recorded, list) and recorded and isinstance(recorded[0], Mapping)
    return own_components(dict(enumerate(recorded))) if is_tables else []
