"""What holds for any R file, sound or damaged."""

import random

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import flpy
from formats.r.damage import any_unsound, is_read, sound_files
from formats.r.writer import COMPRESSIONS, long_flstock, save, save_rds


def test_a_damaged_file_is_read_or_gives_an_input_error(tmp_path):
    path, files, chance = tmp_path / "damaged.rds", sound_files(), random.Random(1)
    outcomes = set()
    for _ in range(300):
        path.write_bytes(any_unsound(files, chance))
        outcomes.add(is_read(path))
    assert outcomes == {True, False}


@pytest.mark.filterwarnings("error::flpy.DataWarning")
@settings(max_examples=10, derandomize=True, deadline=None)
@given(
    sizes=st.tuples(st.integers(2, 4), st.integers(1, 4), st.integers(1, 3)),
    version=st.sampled_from([2, 3]),
    compression=st.sampled_from(list(COMPRESSIONS)),
)
def test_a_stock_is_the_same_however_it_was_saved(tmp_path_factory, sizes, version, compression):
    folder, thing = tmp_path_factory.mktemp("r"), long_flstock(1, *sizes)
    alone = flpy.read_stock(save_rds(folder / "alone.rds", thing))
    among = save(folder / "among.rda", {"list": {"other": long_flstock(2, 3, 3), "it": thing}}, version, compression)
    xr.testing.assert_identical(flpy.read_stock(among, name="it").data, alone.data)
    as_r_sums_it = thing.attributes["stock"].value
    np.testing.assert_allclose(alone.biomass().values.ravel(), as_r_sums_it.ravel())
