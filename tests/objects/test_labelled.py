"""The quick ways to label arrays give what xarray's own constructors give."""

import numpy as np
import pytest
import xarray as xr

import flpy
from flpy.objects.labelled import in_year, labels_of, mean_of_years, padded

LABELS = {"year": np.arange(2001, 2004), "fleet": ["trawl", "seine"]}
VALUES = np.arange(6.0).reshape(3, 2)


def test_an_array_is_that_of_xarray():
    ours, theirs = flpy.labelled_array(VALUES, LABELS, "t"), xr.DataArray(VALUES, LABELS, attrs={"units": "t"})
    xr.testing.assert_identical(ours, theirs)
    assert ours.sel(year=2002, fleet="seine") == 3
    for name in LABELS:
        assert labels_of(ours, name).dtype == theirs[name].dtype
        np.testing.assert_array_equal(labels_of(ours, name), theirs[name])


def test_a_dataset_is_that_of_xarray():
    variables = {"catch": (("year", "fleet"), VALUES, {"units": "t"}), "other": ("part", [1, 2, 3, 4])}
    arguments = (variables, LABELS, {"title": "cod"})
    xr.testing.assert_identical(flpy.labelled_dataset(*arguments), xr.Dataset(*arguments))


def test_values_that_do_not_fit_their_labels_are_refused():
    with pytest.raises(ValueError, match="do not fit"):
        flpy.labelled_array(VALUES.T, LABELS)
    with pytest.raises(ValueError, match="conflicting sizes"):
        flpy.labelled_dataset({"catch": (("year", "fleet"), VALUES.T)}, LABELS)


def test_arrays_with_equal_labels_cannot_change_each_other():
    first, second = (flpy.labelled_array(VALUES, LABELS) for _ in range(2))
    first["year"].attrs["note"] = "changed"
    with pytest.raises(ValueError, match="read-only"):
        first["year"].values[0] = 1900
    xr.testing.assert_identical(second, xr.DataArray(VALUES, LABELS))


def test_padding_is_reindexing():
    values = xr.DataArray(VALUES, {"year": [2001, 2003, 2002], "age": [2, 3]})
    wider = {"year": np.arange(2000, 2006), "age": np.arange(1, 4)}
    xr.testing.assert_identical(padded(values, wider), values.reindex(wider))


def test_a_year_and_a_mean_of_years_are_those_of_xarray():
    table = xr.DataArray([[1.0, np.nan, np.nan], [3, 4, np.nan]], {"year": [2001, 2002], "age": [1, 2, 3]})
    xr.testing.assert_identical(in_year(table, 2002), table.sel(year=2002, drop=True))
    xr.testing.assert_identical(mean_of_years(table), table.mean("year"))
