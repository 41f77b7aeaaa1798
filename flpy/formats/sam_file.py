"""SAM's configuration, for a model that takes it."""

import os
from pathlib import Path

from flpy._errors import InputError
from flpy.formats.lowestoft import sam
from flpy.objects.sam_configuration import SamConfiguration


def read_sam_configuration(path: str | os.PathLike[str]) -> SamConfiguration | None:
    """The contents of a `model.cfg`. Of a folder: those of its `model.cfg`, or None if it has none."""
    path = Path(path)
    if path.is_dir():
        folder = next((each for each in path.iterdir() if each.name.lower() == "data" and each.is_dir()), path)
        found = [each for each in map(sam.configuration_path, (path, folder)) if each.is_file()]
        return read_sam_configuration(found[0]) if found else None
    if not (settings := sam.read_sam_configuration(path)):
        raise InputError("has no settings; for SAM's defaults, remove the file", source=str(path))
    return SamConfiguration(settings)
