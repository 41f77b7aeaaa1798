"""Reference points in a settings file or on the command line: as numbers, or as the table of `flpy refpoints`."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from flpy._errors import InputError, in_file, under_key
from flpy.analysis.given_points import NAMES, GivenPoints
from flpy.components.signatures import build
from flpy.components.structuring import Structurer
from flpy.formats.text import find_path

KEY = "reference_points"


def given_points(value: Any, structurer: Structurer) -> GivenPoints:
    if isinstance(value, str):
        with under_key(KEY):
            return _read(find_path(structurer.folder, value))
    if not isinstance(value, Mapping):
        raise InputError("must be a table such as { blim = 25_000 }, or the path of a reference_points.csv", KEY)
    return structurer.structure(value, GivenPoints, KEY)


def _read(path: Path) -> GivenPoints:
    """FMSY and its range are those to advise on: as Fp.05 caps them."""
    path = path / "reference_points.csv" if path.is_dir() else path
    with in_file(path):
        try:
            values = pd.read_csv(path).set_index("name")["value"].astype(float).to_dict()
        except (OSError, ValueError, KeyError):
            raise InputError("must have the columns name and value, as `flpy refpoints` writes them") from None
        found = {name: values.get(f"{name}_capped", values.get(name, math.nan)) for name in NAMES}
        if not (known := {name: value for name, value in found.items() if not math.isnan(value)}):
            raise InputError(f"has none of {', '.join(NAMES)}")
        return build(GivenPoints, known)
