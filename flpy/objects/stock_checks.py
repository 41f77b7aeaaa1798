"""The checks of what a `Stock` is made from."""

import numpy as np
import xarray as xr

from flpy._errors import InputError, suggest
from flpy.objects.labelled import with_units, with_variables
from flpy.objects.remarks import Remarks
from flpy.objects.stock_parts import checked_parts, has_parts
from flpy.objects.variables import (
    STOCK_UNITS,
    UNITS,
    YEARLY_UNITS,
    check_labels,
    check_values,
    in_order,
    is_catch_by_year,
    is_sound,
)


def checked_variable(name: str, variable: xr.DataArray, frame: xr.Dataset) -> xr.DataArray:
    known, kind = (STOCK_UNITS, "a stock") if "age" in frame.dims else (YEARLY_UNITS, "a stock without ages")
    if name not in known:
        raise InputError(f"is not a variable of {kind}. {suggest(name, known)}", name)
    units = known[name]
    needed = ("year",) if name in YEARLY_UNITS else ("year", "age")
    if not set(variable.dims) <= {*needed, "replicate"}:
        raise InputError(f"must be over {', '.join(needed)} and replicate, but is over {variable.dims}", name)
    if variable.attrs.get("units", units) != units:
        raise InputError(f"is in '{variable.attrs['units']}'; convert it to '{units}'", name)
    lacking = {dimension: frame[dimension].values for dimension in needed if dimension not in variable.dims}
    variable = in_order(variable.expand_dims(lacking) if lacking else variable)  # This is a copy.
    check_values(variable, name, units)
    variable.attrs = {**variable.attrs, "units": units}
    return variable


def checked_data(data: xr.Dataset) -> xr.Dataset:
    if not isinstance(data, xr.Dataset):
        raise InputError(f"a stock is made from an xarray Dataset, not from a {type(data).__name__}")
    if has_parts(data):
        return checked_parts(data)
    check_labels(data, "year")
    if "age" in data.dims or not is_catch_by_year(data):
        check_labels(data, "age")
    if "replicate" in data.dims:
        if "replicate" not in data.coords:
            data = data.assign_coords(replicate=np.arange(data.sizes["replicate"]))
        check_labels(data, "replicate", consecutive=False)
    return with_variables(data, {name: _checked_in(data, str(name)) for name in data.data_vars})


def _checked_in(data: xr.Dataset, name: str) -> xr.Variable:
    """Most variables need no change, which is quick to see."""
    variable = data.variables[name]
    if variable.dims in ((), ("age",)) and name in UNITS and "age" in data.dims and variable.dtype == float:
        every_year = np.broadcast_to(variable.values, (data.sizes["year"], data.sizes["age"]))
        variable = xr.Variable(("year", "age"), every_year, variable.attrs, fastpath=True)
    units = (STOCK_UNITS if "age" in data.dims else YEARLY_UNITS).get(name)
    has_its_dimensions = ("age" in variable.dims) == (name not in YEARLY_UNITS)
    if units and has_its_dimensions and variable.attrs.get("units", units) == units and is_sound(variable, name, units):
        return with_units(variable, units)
    return checked_variable(name, data[name], data).variable


def checked_remarks(remarks: Remarks) -> Remarks:
    if not isinstance(remarks, Remarks):
        raise InputError("must be a flpy.Remarks; an empty one clears them", "remarks")
    return remarks
