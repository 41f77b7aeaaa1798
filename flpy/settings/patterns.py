"""Wildcards in a study file: a grid over many files, and weights for many scenarios."""

import fnmatch
import glob
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from flpy._errors import InputError
from flpy.disk.paths import user_path
from flpy.formats.limits import check_limit


def is_pattern(value: Any) -> bool:
    return isinstance(value, str) and ("*" in value or "?" in value)


def paths_by_label(pattern: str, folder: Path) -> dict[str, str]:
    """The paths that match, in order. Each is labelled by the parts of it that the wildcards are in."""
    parts = user_path(pattern.replace("\\", "/")).parts
    is_wild = [is_pattern(part) for part in parts]
    first, after_last = is_wild.index(True), is_wild[::-1].index(True)
    escaped = str(Path(*parts)).replace("[", "[[]")
    paths = sorted(Path(each) for each in glob.glob(escaped, root_dir=folder, recursive=True))  # noqa: PTH207
    if not paths:
        raise InputError(f"no file or folder matches '{pattern}' in {folder.resolve()}")
    check_limit("files", len(paths))
    labelled = {"-".join(path.parts[first : len(path.parts) - after_last]): path.as_posix() for path in paths}
    if len(labelled) < len(paths):
        raise InputError(f"two paths that match '{pattern}' would give one name; rename one")
    return labelled


def weights_by_scenario(weights: Mapping[str, float], scenarios: Iterable[str]) -> Mapping[str, float]:
    """A scenario's weight is the product of all that match its name, so each factor of a grid can have its own."""
    names = list(scenarios)
    if not any(is_pattern(key) and key not in names for key in weights):
        return weights
    factors: dict[str, list[float]] = {name: [] for name in names}
    for key, weight in weights.items():
        matching = [name for name in names if fnmatch.fnmatchcase(name, key.replace("[", "[[]"))]
        if not matching:
            raise InputError(f"matches none of the scenarios: {', '.join(names)}", f"weights.{key}")
        if weight < 0:
            raise InputError(f"must be 0 or more, but is {weight:g}", f"weights.{key}")
        for name in matching:
            factors[name].append(weight)
    if lacking := [name for name in names if not factors[name]]:
        raise InputError(f'has none for the scenario {lacking[0]}; "*" = 1 gives one to all', "weights")
    return {name: math.prod(each) for name, each in factors.items()}
