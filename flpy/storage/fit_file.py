"""A fit in netCDF: the estimates at the root, and a group for the stock and for each index."""

import json
import os
from collections.abc import Sequence
from typing import Any

from flpy._errors import in_file
from flpy.components.description import describe, package_versions
from flpy.components.protocols import Assessment
from flpy.disk.datasets import write_dataset
from flpy.disk.paths import user_path
from flpy.disk.staging import staged_netcdf
from flpy.formats import netcdf
from flpy.formats.stock_settings import YEARLY_FORMAT_VERSION, version_for
from flpy.objects.fit import FIT_FORMAT, FIT_FORMAT_VERSION, Fit
from flpy.storage.recorded_data import record_structurer

_OWN = ("format", "format_version", "model", "index_count", "versions")


def write_fit(fit: Fit, path: str | os.PathLike[str]) -> None:
    model = json.dumps(describe(fit.model))
    version = max(FIT_FORMAT_VERSION, version_for(fit.stock))
    own = (FIT_FORMAT, version, model, len(fit.indices), json.dumps(package_versions()))
    with staged_netcdf(user_path(path)) as file:
        write_dataset(fit.data.assign_attrs(dict(zip(_OWN, own, strict=True))), file)
        write_dataset(netcdf.stock_dataset(fit.stock), file, "a", "stock")
        netcdf.write_index_groups(file, fit.indices)


def open_fit(path: str | os.PathLike[str], *, components: Sequence[Any] = ()) -> Fit:
    """A fit from a `fit.nc`. If no plugin offers its model, give the model's class under `components`."""
    path = user_path(path)
    with in_file(path), netcdf.open_stored(path, FIT_FORMAT, YEARLY_FORMAT_VERSION) as root, netcdf.damage_reported():
        data = root.load().drop_encoding()
        own = {name: data.attrs.pop(name) for name in _OWN}
        indices = {index.name: index for index in netcdf.read_index_groups(path, int(own["index_count"]))}
        model = record_structurer(components).structure(json.loads(own["model"]), Assessment, "model")
        return Fit(model, netcdf.stock_in_group(path), indices, data)
