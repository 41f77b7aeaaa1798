"""The hooks through which a package offers components by name.

A package names a module under the entry-point group `flpy`. That module marks functions with `flpy.hookimpl`:

    @flpy.hookimpl
    def flpy_rules():
        return {"sliding-rate": SlidingRate}

A component may also be given by its place, as in "my_package:SlidingRate".
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pluggy

hookspec = pluggy.HookspecMarker("flpy")
hookimpl = pluggy.HookimplMarker("flpy")


@hookspec
def flpy_operating_models() -> Mapping[str, type] | None:
    """Classes of operating model, by name."""


@hookspec
def flpy_observation_models() -> Mapping[str, type] | None:
    """Classes of observation model, by name."""


@hookspec
def flpy_assessments() -> Mapping[str, type] | None:
    """Classes of assessment, by name."""


@hookspec
def flpy_rules() -> Mapping[str, Any] | None:
    """Classes of rule, or functions, by name."""


@hookspec
def flpy_fisheries() -> Mapping[str, type] | None:
    """Classes of fishery, by name."""


@hookspec
def flpy_parts() -> Mapping[str, type] | None:
    """Classes of curve, recruitment model and process, by name. The main method tells which is which."""


@hookspec
def flpy_statistics() -> Mapping[str, type] | None:
    """Classes of performance statistic, by name."""


@hookspec
def flpy_default_statistics() -> Sequence[Any] | None:
    """Statistics that every performance table holds."""


@hookspec
def flpy_studies() -> Mapping[str, Path] | None:
    """Study files, by name."""


@hookspec
def flpy_readers() -> Mapping[str, type] | None:
    """Classes that read a format of data, by name. `flpy.Reader` says what they must do."""


@hookspec
def flpy_examples() -> Sequence[Any] | None:
    """Components, with their parameters, for `flpy check` to try. A class with no example is tried at its defaults."""


@hookspec
def flpy_claim_folder(folder: Path) -> Any | None:
    """The assessment model, with its settings, for a folder of a kind that the plugin knows; or else None.

    It is also asked of the file of a stored SAM fit, which stands for a SAM folder.
    """
