"""An index that is made from a plain array is the one that its labelled values would give."""

import copy
import pickle

import attrs
import numpy as np
import pytest
import xarray as xr

from flpy import Index, InputError, Layout

LAYOUT = Layout([1, 2, 3], [4, 7])
VALUES = np.array([[[1.0, 2], [3, np.nan]], [[0, 6], [7, 8]], [[9, 10], [11, 12]]])
LABELS = {"year": [2001, 2002, 2003], "age": [2, 3], "replicate": [4, 7]}


def at_age(values=VALUES, **settings):
    return Index.from_array(values, LAYOUT, 2001, first_age=2, **settings)


@pytest.mark.parametrize("passed_on", [lambda x: x, copy.copy, attrs.evolve, lambda x: pickle.loads(pickle.dumps(x))])
def test_it_equals_the_labelled_one(passed_on):
    settings = {"name": "spring", "timing": 0.25, "plus_group": True}
    index, expected = passed_on(at_age(**settings)), Index(xr.DataArray(VALUES, LABELS), **settings)
    for _ in ("before the labels are read", "after"):
        np.testing.assert_array_equal(index.array(), VALUES)
        assert index.years.tolist() == LABELS["year"]
        xr.testing.assert_identical(index.data, expected.data)
    assert attrs.astuple(index)[1:] == attrs.astuple(expected)[1:]


def test_an_array_has_three_dimensions_whatever_the_index_has():
    biomass = Index.from_array(VALUES[:, 0], LAYOUT, 2001, biomass_ages=[2, 3])
    assert biomass.array().shape == (3, 1, 2)
    assert biomass.index.dims == ("year", "replicate")
    assert biomass.array().shape == (3, 1, 2)
    assert biomass.biomass_ages == (2, 3)
    assert Index(at_age().index.isel(replicate=0, drop=True)).array().shape == (3, 2, 1)


def test_the_array_follows_a_change_to_the_data():
    index = at_age()
    index.data["index"] = index.index * 2
    np.testing.assert_array_equal(index.array(), 2 * VALUES)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: at_age(-VALUES), "is -1 at year 2001, age 2, replicate 4"),
        (lambda: at_age(VALUES + np.inf), "is inf at year 2001"),
        (lambda: at_age(VALUES[:0]), "needs a dimension 'year'"),
        (lambda: at_age(VALUES[:, 0]), r"must be over \(year, age, replicate\)"),
        (lambda: at_age(VALUES[..., :1]), "for 2 replicates"),
        (lambda: at_age(timing=2), "from 0 to 1"),
        (lambda: at_age(biomass_ages=(2, 3)), "is for an index of biomass"),
        (lambda: Index.from_array(VALUES[:, 0], LAYOUT, 2001.5), "whole numbers"),
    ],
)
def test_it_is_checked_at_once(make, message):
    with pytest.raises(InputError, match=message):
        make()
