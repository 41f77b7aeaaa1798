"""Named parameters, and the one vector in which the optimiser sees them."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any, Self

import attrs
import numpy as np

from flpy._errors import InputError, suggest
from flpy.dynamics import Array

_TO_WORKING: dict[str, Any] = {"linear": np.positive, "log": np.log, "correlation": np.arctanh}
_TO_NATURAL: dict[str, Any] = {"linear": np.positive, "log": np.exp, "correlation": np.tanh}


@attrs.frozen(eq=False)
class Block:
    """One parameter, or one for each of the `labels`. Values and bounds are on the natural scale.

    The optimiser works on the `scale`: 'linear', 'log', or 'correlation' (the inverse of tanh). Choose it so that a
    change of 1 is a large one. Those that are `fixed` stay at their start.
    """

    start: Any
    scale: str = attrs.field(default="linear", validator=attrs.validators.in_(_TO_WORKING))
    labels: Sequence[Any] | Array | None = attrs.field(default=None, kw_only=True)
    lower: Any = attrs.field(default=None, kw_only=True)
    upper: Any = attrs.field(default=None, kw_only=True)
    fixed: Any = attrs.field(default=False, kw_only=True)


class Parameters:
    """Blocks laid end to end. `start`, `lower`, `upper` and `fixed` are over `names`, on the working scales."""

    def __init__(self, blocks: Mapping[str, Block]) -> None:
        self.names: list[str] = []
        self.slices: dict[str, slice] = {}
        self.scales = {name: block.scale for name, block in blocks.items()}
        for name, block in blocks.items():
            names = [name] if block.labels is None else [f"{name}[{label}]" for label in block.labels]
            self.slices[name] = slice(len(self.names), len(self.names) + len(names))
            self.names += names
        size = len(self.names)
        self.start = np.zeros(size)
        self.lower = np.full(size, -np.inf)
        self.upper = np.full(size, np.inf)
        self.fixed = np.zeros(size, dtype=bool)
        for name, block in blocks.items():
            self.fixed[self.slices[name]] = block.fixed
            for vector, value in ((self.start, block.start), (self.lower, block.lower), (self.upper, block.upper)):
                if value is not None:
                    vector[self.slices[name]] = self._working(name, value)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Parameters: {len(self)} in {', '.join(self.slices)}>"

    def unpack(self, vector: Any) -> dict[str, Any]:
        """Each block on its natural scale, from numbers or symbols. One on the log scale is also there as log_NAME."""
        values = {}
        for name, rows in self.slices.items():
            part = vector[rows] if isinstance(vector, np.ndarray) else vector[rows, 0]
            scale = self.scales[name]
            if isinstance(part, np.ndarray):
                values[name] = _TO_NATURAL[scale](part)
            else:
                values[name] = part.exp() if scale == "log" else part.tanh() if scale == "correlation" else part
            if scale == "log":
                values[f"log_{name}"] = part
        return values

    def natural(self, vector: Array) -> Array:
        """A vector on the natural scales. The parameters are on its first axis."""
        return np.concatenate([_TO_NATURAL[self.scales[name]](vector[rows]) for name, rows in self.slices.items()])

    def constrain(
        self, fixed: Mapping[str, float] | None = None, bounds: Mapping[str, Sequence[float]] | None = None
    ) -> Self:
        """A copy with parameters held at values, or within a lower and an upper bound. A name may be a block's."""
        new = copy.copy(self)
        new.start, new.lower, new.upper, new.fixed = map(np.copy, (self.start, self.lower, self.upper, self.fixed))
        for name, pair in (bounds or {}).items():
            block, rows = self._find(name, "bounds")
            new.lower[rows], new.upper[rows] = (self._working(block, each, f"bounds.{name}") for each in pair)
            if not pair[0] < pair[1]:
                raise InputError(f"must be a lower and then a higher value, but is {list(pair)}", f"bounds.{name}")
        for name, value in (fixed or {}).items():
            block, rows = self._find(name, "fixed")
            new.start[rows] = self._working(block, value, f"fixed.{name}")
            new.fixed[rows] = True
            if not np.isfinite(new.start[rows]).all():
                raise InputError(f"cannot be {value}, which is the very end of its range", f"fixed.{name}")
        return new

    def _find(self, name: str, key: str) -> tuple[str, slice | int]:
        if name in self.slices:
            return name, self.slices[name]
        block = name.partition("[")[0]
        if name not in self.names:
            choices = self.names[self.slices[block]] if block in self.slices else self.slices
            raise InputError(f"is not a parameter of this model. {suggest(name, choices)}", f"{key}.{name}")
        return block, self.names.index(name)

    def _working(self, block: str, value: Any, key: str = "") -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            working = _TO_WORKING[self.scales[block]](np.asarray(value, dtype=float))
        if np.isnan(working).any():
            wanted = {"log": "a positive number", "correlation": "from -1 to 1", "linear": "a number"}
            raise InputError(f"must be {wanted[self.scales[block]]}, but is {value}", key or block)
        return working
