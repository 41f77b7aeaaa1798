"""The way in which a file states its fishing does not matter."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import flpy
from stock_files import forecast_catch, sound_slots, write_frame

pytestmark = pytest.mark.filterwarnings("error::flpy.DataWarning")


def read(folders, slots, units=None):
    path = folders.mktemp("stock") / "stock.csv"
    write_frame(path, slots, units)
    return flpy.read_stock(path, fbar_ages=(2, 3))


@settings(max_examples=10)
@given(f=st.just(0.0) | st.floats(1e-4, 6), m=st.just(0.0) | st.floats(0.01, 2))
def test_a_harvest_rate_gives_the_f_that_it_came_from(tmp_path_factory, f, m):
    ones = np.ones_like(sound_slots()["m"])
    rate = f and f / (f + m) * (1 - np.exp(-f - m))
    stock = read(tmp_path_factory, {"harvest": rate * ones, "m": m * ones}, {"harvest": "hr"})
    np.testing.assert_allclose(stock["f"], f, rtol=1e-8)


@settings(max_examples=6)
@given(landed=st.floats(0.1, 0.9) | st.just(1.0), token=st.sampled_from([np.nan, 0, 1e-6, 1e-3, 1]))
def test_discards_that_are_a_token_are_as_none(tmp_path_factory, landed, token):
    slots = sound_slots()
    tokens = np.full_like(slots["m"], token)
    parts = {"landings.n": landed * slots["catch.n"], "landings.wt": slots["catch.wt"]}
    stock = read(tmp_path_factory, slots | parts | {"discards.n": tokens, "discards.wt": tokens})
    assert forecast_catch(stock) == pytest.approx(forecast_catch(read(tmp_path_factory, slots)), rel=1e-9)
