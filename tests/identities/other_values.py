"""Other values for a component's settings, worked out from their types, bounds and units."""

import typing

import numpy as np

from flpy.components.kinds import kind_of
from flpy.components.signatures import factory_of, parameters_of, values_of

_BY_UNITS = {"t": (40_000.0, 2000.0, 10_000.0), "cm": (50.0,)}


def settings_of(component):
    """Each parameter with its value. One that is a component has examples of its own."""
    values = values_of(component)
    return [
        (each, values[name]) for name, each in parameters_of(factory_of(component)).items() if not kind_of(values[name])
    ]


def other_values(parameter, value):
    """Candidates, of which some may be out of bounds. There are none if the type says too little."""
    if choices := parameter.metadata.get("choices"):
        return [each for each in choices if each != value]
    if isinstance(value, bool):
        return [not value]
    kinds = typing.get_args(parameter.type) if value is None else ()
    is_year = ("year" in parameter.name and not parameter.name.endswith("years")) or parameter.name.endswith("after")
    if parameter.type in (int, int | None, int | tuple[int, int]):
        if value is None:
            return [2026, 2023] if is_year else [4, 2]
        return [value + 1, value - 1, value + 7]
    if isinstance(value, int | float):
        return [0.5 * value, 2 * value, 0.1 * value, 10 * value] if value else [0.5, 5000.0]
    if float in kinds:
        return _BY_UNITS.get(parameter.metadata.get("units"), (0.5, 0.02))
    if tuple[int, int] in kinds:
        return [(2015, 2022)] if "years" in parameter.name else [(2, 4)]
    if isinstance(value, tuple) and value and not isinstance(value[0], str):
        return [tuple(np.add(value, 1).tolist()), tuple(np.multiply(value, 0.5).tolist())]
    if isinstance(value, dict) and all(isinstance(each, int | float) for each in value.values()) and value:
        return [{key: 2 * each for key, each in value.items()}]
    return []
