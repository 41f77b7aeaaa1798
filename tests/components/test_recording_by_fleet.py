import numpy as np
import pytest
import xarray as xr

from flpy import InputError
from flpy.components.context import Context, Log, in_year
from flpy.dynamics import Streams
from flpy.loop.recording import VARIABLES
from flpy.objects.layout import Layout

FLEETS = ("fleet", ("trawl", "seine"))


@pytest.fixture
def log():
    return Log(Layout(ages=[1, 2], replicates=[4, 5, 6]), 2000, 3, frozenset(VARIABLES))


@pytest.fixture
def context(log):
    return Context(log.layout, 2000, 2000, Streams(1, log.layout.replicates), log=log)


def by_fleet(**values):
    return xr.DataArray(list(values.values()), {"fleet": list(values)})


def test_values_by_fleet_are_matched_by_their_labels(context, log):
    values = xr.DataArray([[1.0, 2], [3, 4], [5, 6]], {"replicate": [6, 5, 4], "fleet": ["trawl", "seine"]})
    context.record("catch_by_fleet", values)
    in_year(context, 2001).record("catch_by_fleet", values.sortby("replicate").isel(fleet=[1, 0]))
    series = log.series["catch_by_fleet"]
    assert series.over == FLEETS
    assert series.values[0].tolist() == series.values[1].tolist() == [[5, 3, 1], [6, 4, 2]]


def test_a_fleet_is_blank_in_the_years_that_do_not_name_it(context, log):
    context.record("days", by_fleet(trawl=1.0))
    in_year(context, 2001).record("days", by_fleet(seine=2.0))
    assert log.series["days"].over == FLEETS
    np.testing.assert_equal(log.series["days"].values[:2, :, 0], [[1, np.nan], [np.nan, 2]])


def test_a_flag_by_fleet_stays_true_within_a_year_and_between_reviews(context, log):
    context.record("held", by_fleet(trawl=True, seine=False, pots=False), of_tac=True)
    context.record("held", by_fleet(seine=True, trawl=False), of_tac=True)
    in_year(context, 2001).between_reviews(lambda aside: aside.record("low", by_fleet(pots=True)), tac_holds=True)
    assert log.series["held"].values[:2, :, 0].tolist() == [[True, True, False]] * 2
    assert log.series["low"].over == ("fleet", ("pots",))
    assert log.series["low"].values[:, 0, 0].tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (xr.DataArray([1.0, 2], dims="fleet"), "no names for its fleets"),
        (xr.DataArray([1.0, 2], {"fleet": ["a", "a"]}), "a name of its own for each fleet"),
        (xr.DataArray([[1.0]], {"fleet": ["a"], "area": ["b"]}), "'fleet' and 'replicate' at most"),
        (xr.DataArray([[1.0]], {"fleet": ["a"], "replicate": [4]}), "no value for replicate 5"),
        (xr.DataArray([1.0], {"area": ["north"]}), "first recorded by fleet, and now by area"),
        (1.0, "first recorded by fleet, and now as a total"),
    ],
)
def test_a_record_in_a_wrong_form_is_refused(context, value, message):
    context.record("days", by_fleet(trawl=1.0))
    with pytest.raises((InputError, ValueError), match=message):
        context.record("days", value)


def test_the_loop_and_a_component_cannot_share_a_name(context, log):
    log.write("catch_by_fleet", 2000, np.ones((2, 3)), "t", over=FLEETS)
    with pytest.raises(ValueError, match="already records 'catch_by_fleet'"):
        context.record("catch_by_fleet", by_fleet(trawl=1.0))
