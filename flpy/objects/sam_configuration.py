"""The contents of SAM's `model.cfg`."""

from collections.abc import Mapping, Sequence

import attrs


@attrs.frozen
class SamConfiguration:
    """Each key's rows of words, as they are written. In a TOML file, give the path of the `model.cfg`."""

    settings: Mapping[str, Sequence[Sequence[str]]]
