"""A run of SAM, whether it is kept as a folder or as a stored fit."""

import os
import warnings
from pathlib import Path

from flpy._errors import DataWarning, InputError, in_file
from flpy.disk.paths import user_path
from flpy.formats.r.contents import named_among
from flpy.formats.r.files import is_r_file, read_r
from flpy.formats.r.objects import RObject
from flpy.formats.sam import folder, stored_fit
from flpy.formats.sam.places import configuration_beside_tables, find_places, places_about
from flpy.objects.sam_configuration import SamConfiguration


def is_sam_run(path: str | os.PathLike[str]) -> bool:
    """Whether this is a SAM folder with a survey or a configuration, or an R file with a SAM fit."""
    path = user_path(path)
    if path.is_dir():
        places = find_places(path)
        return places is not None and ("survey" in places.files or places.configuration is not None)
    return is_stored(path) and bool(named_among(read_r(path), stored_fit.is_sam_fit))


def is_stored(path: Path) -> bool:
    """Whether it is one of R's files, which may hold a fit."""
    return path.is_file() and is_r_file(path)


def only_fit(path: Path) -> RObject:
    """A fit that stands alone comes before those within lists, which are mostly its peels."""
    with in_file(path):
        objects = read_r(path)
        fits = {name: each for name, each in objects.items() if stored_fit.is_sam_fit(each)}
        fits = fits or named_among(objects, stored_fit.is_sam_fit)
        if not fits:
            raise InputError("holds no SAM fit; write a TOML file that names the stock, the indices and the assessment")
        if len(fits) > 1:
            raise InputError(f"holds {len(fits)} SAM fits ({', '.join(fits)}); save one in a file of its own")
        return next(iter(fits.values()))


def read_sam_configuration(path: str | os.PathLike[str]) -> SamConfiguration | None:
    """The contents of a `model.cfg`; or those of a SAM folder or a stored SAM fit, with its weights and fixed values.

    A folder that has none of these gives None.
    """
    path = user_path(path)
    with in_file(path):
        if is_stored(path):
            return stored_fit.configuration_in_fit(only_fit(path))
        if not path.is_dir():
            return _of_a_file(path)
        if (places := find_places(path)) is not None:
            return folder.configuration_in_folder(places)
        own = configuration_beside_tables(path)
        return None if own is None else _of_a_file(own)


def _of_a_file(path: Path) -> SamConfiguration:
    """The file says only part of how SAM fits the data beside it."""
    settings = folder.settings_in_file(path)
    if (places := places_about(path)) is not None:
        folder.check_no_code(places)
        if others := [
            *places.additions.values(),
            *(each for role, each in places.files.items() if role in ("tag", "cn_00002")),
        ]:
            names = ", ".join(map(places.name_of, others))
            message = f"{path}: {names} would change the fit, but only this file was read. Give its folder instead."
            warnings.warn(message, DataWarning, stacklevel=3)
    return SamConfiguration(settings)
