"""What is put together slot by slot is what xarray would make."""

import numpy as np
import pytest
import xarray as xr

from flpy import Layout, label_like, labelled_dataset
from flpy.objects import wrapping


@pytest.mark.parametrize("is_by_slots", sorted({False, wrapping.ARE_SLOTS_KNOWN}))
def test_either_way_gives_the_objects_of_xarray(monkeypatch, is_by_slots):
    monkeypatch.setattr(wrapping, "ARE_SLOTS_KNOWN", is_by_slots)
    values, labels = np.arange(6.0).reshape(3, 2), {"age": [1, 2, 3], "replicate": [4, 7]}
    expected = xr.DataArray(values, labels, attrs={"units": "t"})
    layout = Layout(*labels.values())
    for made in (layout.label(values, "t"), label_like(expected, values, "t")):
        xr.testing.assert_identical(made, expected)
        xr.testing.assert_identical(made.sel(age=2) + 1, expected.sel(age=2) + 1)
        made.coords["extra"] = 1
        made.attrs["units"] = "kg"
    xr.testing.assert_identical(layout.label(values, "t"), expected)
    xr.testing.assert_identical(labelled_dataset({"x": expected.variable}, labels), expected.to_dataset(name="x"))


@pytest.mark.parametrize("other_coords", [{}, {"source": "survey"}, {"name": ("age", ["a", "b"])}])
def test_a_variable_is_the_one_that_its_dataset_gives(other_coords):
    variables = {"f": (("year", "age"), [[1.0, 2.0]], {"units": "per year"}), "catch": ("year", [3.0])}
    data = xr.Dataset(variables, {"age": [1, 2], "year": [2001]} | other_coords)
    for name in variables:
        xr.testing.assert_identical(wrapping.variable_in(data, name), data[name])
