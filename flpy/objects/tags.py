"""Releases and recaptures of tagged fish."""

from typing import Any

import attrs
import numpy as np

from flpy._errors import InputError

TAG_COLUMNS = ("ReleaseY", "RecaptureY", "Yearclass", "Nscan", "R", "r", "Type")


def _as_rows(table: Any) -> tuple[tuple[float, ...], ...]:
    try:
        values = np.array(table[list(TAG_COLUMNS)] if hasattr(table, "columns") else table, dtype=float)
    except (KeyError, ValueError, TypeError):
        values = np.empty(0)
    if values.shape[1:] != (len(TAG_COLUMNS),):
        raise InputError(f"must be rows of numbers, with the columns {', '.join(TAG_COLUMNS)}", "rows")
    return tuple(map(tuple, values.tolist()))


@attrs.frozen
class Tags:
    """SAM's table of tags, as `rows` or as a data frame. In a TOML file, give the path of a `tag.dat`.

    Its columns are the years of release and of recapture (ReleaseY, RecaptureY), the Yearclass, the numbers of fish
    that were scanned (Nscan), released (R) and recaptured (r), and the Type of tag, counted from 1.
    """

    rows: tuple[tuple[float, ...], ...] = attrs.field(converter=_as_rows, repr=False)
