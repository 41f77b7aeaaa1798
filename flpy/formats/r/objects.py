"""An R object as plain Python data."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from flpy._errors import InputError

NA_INTEGER = -(2**31)
_NUMERIC = ("logical", "integer", "double")
_LISTS = ("list", "pairlist")


@attrs.frozen(eq=False, repr=False)
class RObject:
    """A value with its attributes. The slots of an S4 object are attributes too.

    `kind` is R's `typeof`. The `values` of a logical, integer or double vector are a flat array. Those of a character
    vector are a list of strings, with None for NA. Those of a list are a list of objects. Functions, environments,
    calls and byte code keep their kind and nothing else.
    """

    kind: str
    values: Any = ()
    attributes: dict[str, "RObject"] = attrs.field(factory=dict)

    def __repr__(self) -> str:
        return f"<R {self.class_name} of length {len(self.values)}>"

    @property
    def is_null(self) -> bool:
        return self.kind == "NULL"

    @property
    def is_numeric(self) -> bool:
        return self.kind in _NUMERIC

    @property
    def is_list(self) -> bool:
        return self.kind in _LISTS

    def attribute(self, name: str) -> "RObject":
        """As R's `attr`, which gives NULL for one that is absent."""
        return self.attributes.get(name, NULL)

    @property
    def classes(self) -> list[str]:
        return self.attribute("class").strings()

    @property
    def class_name(self) -> str:
        return next(iter(self.classes), self.kind)

    @property
    def names(self) -> list[str]:
        """One for each value, and '' where it has none."""
        names = self.attribute("names").strings()[: len(self.values)]
        return names + [""] * (len(self.values) - len(names))

    @property
    def dimnames(self) -> list[list[str]]:
        """The labels along each dimension, and [] where it has none."""
        return [labels.strings() for _, labels in self.attribute("dimnames").items()]

    def items(self) -> list[tuple[str, "RObject"]]:
        """The members of a list with their names. Anything else has none."""
        return list(zip(self.names, self.values, strict=True)) if self.is_list else []

    def member(self, name: str) -> "RObject":
        """As R's `x[[name]]`, which gives NULL for one that is absent."""
        return next((each for own_name, each in self.items() if own_name == name), NULL)

    def strings(self) -> list[str]:
        """The values of a character vector, with '' for NA. Anything else has none."""
        return [each or "" for each in self.values] if self.kind == "character" else []

    def numbers(self) -> NDArray[np.float64]:
        """A new array, in the shape that `dim` gives, with NaN for NA."""
        if not self.is_numeric:
            raise InputError(f"is of R's type {self.kind}, where numbers were expected")
        flat = np.array(self.values, dtype=float)
        # R's NA is a signalling NaN, with which NumPy would warn at each operation.
        flat[np.isnan(flat) if self.kind == "double" else self.values == NA_INTEGER] = np.nan
        dim = self.attribute("dim")
        if dim.is_null:
            return flat
        try:
            if dim.kind == "integer" and (dim.values >= 0).all():
                return flat.reshape(dim.values, order="F")
        except ValueError:
            pass
        raise InputError(f"is damaged: its dimensions do not fit its {flat.size:,} values")


NULL = RObject("NULL")
