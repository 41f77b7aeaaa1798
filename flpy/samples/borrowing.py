"""Which samples a cell uses: its own, or those that it borrows in a stated order."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy._errors import InputError, suggest
from flpy.dynamics import Array
from flpy.samples.columns import NUMBERS, label

# The columns of results, which the columns of a cell stand beside.
_TAKEN = {*NUMBERS, "numbers", "biomass", "maturity", "length_sd", "what", "step", "source", "fish", "cause", "strata"}


def _names(names: Any) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _choices(table: Mapping[str, Any]) -> dict[str, Any]:
    listed = {name: each if isinstance(each, list | tuple | set) else [each] for name, each in table.items()}
    return {name: tuple(map(label, each)) for name, each in listed.items()}


@attrs.frozen(kw_only=True)
class Borrow:
    """One place to look for samples: the cell's own labels, with the columns in `pool` ignored and those in `use` set.

    The step serves the cells that match `when`, or all. With `always` they take it even if they have samples.
    `use` and `when` give a label or a list of labels for each column.
    """

    pool: tuple[str, ...] = attrs.field(default=(), converter=_names)
    use: dict[str, Any] = attrs.field(factory=dict, converter=_choices)
    when: dict[str, Any] = attrs.field(factory=dict, converter=_choices)
    always: bool = False

    def __attrs_post_init__(self) -> None:
        if not self.pool and not self.use:
            raise InputError("a step of borrowing needs `pool` or `use`")
        if both := sorted(set(self.pool) & set(self.use)):
            raise InputError(f"'{both[0]}' is in both `pool` and `use`; keep one")


@attrs.frozen(kw_only=True)
class Keys:
    """How age-length keys are made: one for each year and each cell of the columns in `by`.

    Length groups are `width` cm wide and start at 0; without a width each length is its own group. A cell with under
    `min_fish` fish takes the first step of `borrow` that has as many. With `fill_gaps`, a length group that the key
    lacks is looked for in the other steps too. Samples never cross years.
    """

    by: tuple[str, ...] = attrs.field(default=(), converter=_names)
    width: float | None = None
    borrow: tuple[Borrow, ...] = attrs.field(default=(), converter=tuple)
    min_fish: int = 1
    fill_gaps: bool = False

    def __attrs_post_init__(self) -> None:
        if self.width is not None and not (isinstance(self.width, int | float) and 0 < self.width < math.inf):
            raise InputError(f"must be a number above 0, but is {self.width}", "width")
        if not self.min_fish >= 1:
            raise InputError(f"must be 1 or more, but is {self.min_fish}", "min_fish")
        for name in self.by:
            if name in _TAKEN or self.by.count(name) > 1:
                raise InputError(f"cannot have '{name}': list columns of labels, each once; year is implied", "by")
        for number, step in enumerate(self.borrow, 1):
            if not isinstance(step, Borrow):
                raise InputError(f"must be a Borrow, but is {step!r}", f"borrow.{number}")
            for name in (*step.pool, *step.use, *step.when):
                if name not in self.by:
                    raise InputError(f"'{name}' is not in `by`. {suggest(name, self.by)}", f"borrow.{number}")


@attrs.frozen(eq=False)
class Source:
    """The `rows` of a table that one step offers. Step 0 is the cell itself."""

    step: int
    name: str
    rows: Array

    def record(self, what: str, fish: float, length: float = np.nan) -> dict[str, Any]:
        return {"what": what, "length": length, "step": self.step, "source": self.name, "fish": fish}


def length_groups(lengths: Array, keys: Keys) -> Array:
    """The lower end of each length's group. Rounding keeps 0.3 in the group that starts at 3 x 0.1."""
    return np.round(lengths if keys.width is None else np.floor(np.round(lengths / keys.width, 6)) * keys.width, 6)


def cells_of(table: pd.DataFrame, columns: Sequence[str]) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    if not columns:
        yield {}, table
        return
    for values, rows in table.groupby(list(columns)):
        yield dict(zip(columns, values, strict=True)), rows


def sources(table: pd.DataFrame, cell: Mapping[str, Any], keys: Keys) -> Iterator[Source]:
    """What a cell may use of one year's samples, in order."""
    steps = [(n, step) for n, step in enumerate(keys.borrow, 1) if all(cell[c] in v for c, v in step.when.items())]
    own = {name: (cell[name],) for name in keys.by}
    wanted = [(n, {c: v for c, v in (own | step.use).items() if c not in step.pool}) for n, step in steps]
    forced = [place for place, (_, step) in enumerate(steps) if step.always]
    for number, choice in wanted[forced[0] :] if forced else [(0, own), *wanted]:
        rows = np.ones(len(table), bool)
        for column, values in choice.items():
            rows &= table[column].isin(values).to_numpy()
        name = ", ".join(f"{column} {' or '.join(choice.get(column, ['any']))}" for column in keys.by)
        yield Source(number, name, rows)


def check_steps(keys: Keys, *tables: pd.DataFrame) -> None:
    """A misspelt label would skip its step in silence."""
    for number, step in enumerate(keys.borrow, 1):
        for column, values in (*step.use.items(), *step.when.items()):
            known = sorted({each for table in tables for each in table[column].unique()})
            if not set(values) & set(known):
                problem = f"no row has {column} {' or '.join(values)}. {suggest(''.join(values[:1]), known)}"
                raise InputError(problem, f"keys.borrow.{number}")


def record_table(records: list[dict[str, Any]], keys: Keys) -> pd.DataFrame:
    return pd.DataFrame(records, columns=["year", *keys.by, "what", "length", "step", "source", "fish"])
