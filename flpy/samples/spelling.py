"""Labels that no sample has. Most are cells that were never sampled, but some are slips of the pen."""

import re
import warnings
from collections.abc import Sequence

import pandas as pd

from flpy._errors import DataWarning
from flpy.samples.borrowing import Keys
from flpy.samples.columns import source_of

_DIVISION = re.compile(r"[ivx]+[a-k]?")  # ICES divisions, such as VIIa and VIIb, differ by one letter.


def warn_of_misspelt(table: pd.DataFrame, samples: Sequence[pd.DataFrame], keys: Keys) -> None:
    """Such a label makes a cell of its own, which borrows other samples. One that a step names in `when` is meant."""
    for column in keys.by:
        sampled = {label for each in samples for label in each[column]}
        meant = {label for step in keys.borrow for label in step.when.get(column, ())}
        for label in sorted(set(table[column]) - sampled - meant):
            if alike := sorted(each for each in sampled if _is_slip(label, each)):
                problem = f"{source_of(table)}: {column} '{label}' has no samples of its own, but '{alike[0]}' has."
                cure = "Correct it if it is mistyped; if not, name it under `when` in a step of borrowing."
                warnings.warn(f"{problem} {cure}", DataWarning, stacklevel=3)


def _is_slip(one: str, other: str) -> bool:
    """Whether two labels differ only in spaces, punctuation and leading zeros, or by one slip in one word."""
    (words, numbers), (other_words, other_numbers) = _parts(one), _parts(other)
    if numbers != other_numbers:
        return False
    if "".join(words) == "".join(other_words):
        return True
    if len(words) != len(other_words):
        return False
    differing = [pair for pair in zip(words, other_words, strict=True) if pair[0] != pair[1]]
    return len(differing) == 1 and _is_one_letter_off(*differing[0])


def _parts(label: str) -> tuple[list[str], list[int]]:
    return re.findall(r"[^\W\d_]+|[<>+]", label), [int(each) for each in re.findall(r"\d+", label)]


def _is_one_letter_off(one: str, other: str) -> bool:
    """A letter added, dropped, changed, or swapped with the next. Short codes, such as OTB and OTM, differ by one."""
    short, long = sorted((one, other), key=len)
    if len(long) < 3 or (_DIVISION.fullmatch(short) and _DIVISION.fullmatch(long)):
        return False
    if len(short) < len(long):
        return any(long[:at] + long[at + 1 :] == short for at in range(len(long)))
    swaps = [long[:at] + long[at + 1] + long[at] + long[at + 2 :] for at in range(len(long) - 1)]
    changed = sum(first != second for first, second in zip(short, long, strict=True))
    return short in swaps or (changed == 1 and len(long) > 3)
