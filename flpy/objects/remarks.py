"""What was assumed or doubted when data were read. It stays with the data, and reaches every result."""

from collections.abc import Iterable

import attrs


def _each_once(texts: Iterable[str]) -> tuple[str, ...]:
    return (texts,) if isinstance(texts, str) else tuple(dict.fromkeys(texts))


@attrs.frozen
class Remarks:
    """`notes` say what was assumed, derived or passed over. `warnings` are for what may make a result wrong."""

    notes: tuple[str, ...] = attrs.field(default=(), converter=_each_once)
    warnings: tuple[str, ...] = attrs.field(default=(), converter=_each_once)

    def __bool__(self) -> bool:
        return bool(self.notes or self.warnings)

    def __add__(self, other: "Remarks") -> "Remarks":
        return Remarks(self.notes + other.notes, self.warnings + other.warnings)

    def __sub__(self, other: "Remarks") -> "Remarks":
        notes = [each for each in self.notes if each not in other.notes]
        return Remarks(notes, [each for each in self.warnings if each not in other.warnings])
