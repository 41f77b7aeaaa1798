"""The vectors that R 3.5 and later store in a compact form (ALTREP), written out."""

import numpy as np

from flpy.formats.r.objects import RObject
from flpy.formats.r.stream import Stream, damaged


def expanded(form: str, state: RObject, attributes: dict[str, RObject], stream: Stream) -> RObject:
    if form == "compact_intseq":
        return RObject("integer", _sequence(state, stream, "i4"), attributes)
    if form == "compact_realseq":
        return RObject("double", _sequence(state, stream, "f8"), attributes)
    if form == "deferred_string":
        return RObject("character", _as_character(_first(state), stream), attributes)
    if form.startswith("wrap_"):
        wrapped = _first(state)
        return RObject(wrapped.kind, wrapped.values, attributes)
    return RObject(f"vector in a package's own form ({form})")


def _first(state: RObject) -> RObject:
    if not state.is_list or not state.values:
        raise damaged("a compact vector has no values")
    first: RObject = state.values[0]
    return first


def _sequence(state: RObject, stream: Stream, element: str) -> np.ndarray:
    if not state.is_numeric or len(state.values) != 3:
        raise damaged("a sequence is not given by its length, start and step")
    length, start, step = state.values.tolist()
    largest = 2**31 if element == "i4" else 2**53
    if not (length >= 0 and step in (1, -1) and abs(start) < largest and abs(start + step * length) <= largest):
        raise damaged("a sequence has an impossible length, start or step")
    stream.count("values in sequences such as 1:n", int(length))
    values = np.arange(int(length), dtype=element)
    values *= int(step)
    values += int(start)
    return values


def _as_character(numbers: RObject, stream: Stream) -> list[str | None]:
    stream.count("objects and strings", len(numbers.values))
    if not numbers.is_numeric:
        raise damaged("a vector of labels is not made from numbers")
    flat = RObject(numbers.kind, numbers.values).numbers()
    return [None if np.isnan(each) else f"{each:.15g}" for each in flat.tolist()]
