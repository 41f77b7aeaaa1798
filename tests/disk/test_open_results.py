"""Results that are open give their own numbers, or an error."""

import pickle
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import flpy
from flpy.disk import open_files
from flpy.objects import performance
from toys import noisy_pipeline


def study_of(seed):
    procedures = flpy.grid("hr", {"rule.rate": [0.1, 0.2]})
    return flpy.Study(noisy_pipeline(), procedures=procedures, years=4, replicates=10, seed=seed)


@pytest.fixture(scope="module")
def first():
    return study_of(seed=1).run()


@pytest.fixture(scope="module")
def second():
    return study_of(seed=2).run()


@pytest.fixture
def path(tmp_path, first):
    first.save(tmp_path / "results.nc")
    return tmp_path / "results.nc"


@pytest.mark.parametrize("chunks", [None, 4])
def test_open_results_keep_their_numbers_when_their_file_is_replaced(path, first, second, chunks):
    opened = flpy.open_results(path, chunks=chunks)
    copy = opened.data.copy(deep=True)
    second.save(path)
    opened.data.close()
    xr.testing.assert_equal(opened.data, first.data)
    xr.testing.assert_equal(copy, first.data)
    xr.testing.assert_equal(flpy.open_results(path).data, second.data)


def test_a_second_run_into_the_folder_leaves_the_first_its_numbers(tmp_path, first, second):
    earlier = study_of(seed=1).run(out=tmp_path)
    later = study_of(seed=2).run(out=tmp_path, overwrite=True)
    np.testing.assert_array_equal(earlier.data["ssb"], first.data["ssb"])
    np.testing.assert_array_equal(later.data["ssb"], second.data["ssb"])


def test_results_too_large_to_keep_hold_their_file_or_say_that_it_is_gone(path, first, second, monkeypatch):
    monkeypatch.setattr(open_files, "_MOST_BYTES_KEPT", 0)
    opened = flpy.open_results(path)
    second.save(path)
    if sys.platform != "win32":
        xr.testing.assert_equal(opened.data, first.data)
        opened.data.close()
    with pytest.raises(flpy.InputError, match=r"results\.nc: has been replaced"):
        opened.performance()


def test_closed_results_open_again_only_while_the_file_is_the_same(path, first, second):
    opened = flpy.open_results(path)
    with pickle.loads(pickle.dumps(opened.data)) as copy:
        opened.data.close()
        xr.testing.assert_equal(copy, first.data)
    second.save(path.with_name("other.nc"))
    path.with_name("other.nc").replace(path)
    with pytest.raises(flpy.InputError, match="has been replaced"):
        opened.data["ssb"].load()


def test_a_file_that_is_copied_over_open_results_is_not_read(path, second):
    opened = flpy.open_results(path)
    second.save(path.with_name("other.nc"))
    shutil.copyfile(path.with_name("other.nc"), path)
    with pytest.raises(flpy.InputError, match="has been replaced"):
        opened.data["ssb"].load()


@pytest.mark.parametrize("chunks", [None, 4])
def test_results_can_be_saved_over_their_own_file(path, first, chunks):
    flpy.open_results(path, chunks=chunks).save(path)
    xr.testing.assert_equal(flpy.open_results(path).data, first.data)


@pytest.mark.parametrize(
    ("chunks", "blocks"),
    [
        (4, ((1,), (1, 1), (4, 4, 2), (4,))),
        ("auto", ((1,), (1, 1), (10,), (4,))),
        ({"replicate": 5, "procedure": -1}, ((1,), (2,), (5, 5), (4,))),
    ],
)
def test_chunks_give_dask_arrays_of_the_same_values(path, chunks, blocks):
    chunked = flpy.open_results(path, chunks=chunks)
    assert chunked.data["ssb"].chunks == blocks
    xr.testing.assert_identical(chunked.data.compute(), flpy.open_results(path).data)


@pytest.mark.parametrize("loaded_whole", [0, 1e9])
def test_chunks_change_no_statistic(path, first, monkeypatch, loaded_whole):
    monkeypatch.setattr(performance, "LOADED_WHOLE", loaded_whole)
    chunked = flpy.open_results(path, chunks=4)
    pd.testing.assert_frame_equal(chunked.performance(), first.performance())
    pd.testing.assert_frame_equal(chunked.reality_check(), first.reality_check())


@pytest.mark.parametrize("chunks", [0, 2.5, True, "large", {"replicates": 5}])
def test_chunks_that_mean_nothing_are_refused(path, chunks):
    with pytest.raises(flpy.InputError, match="chunks: "):
        flpy.open_results(path, chunks=chunks)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not write into a file that is open")
def test_a_file_that_was_copied_over_opens_as_what_it_now_holds(path, first, tmp_path):
    earlier = flpy.open_results(path)
    earlier.performance()
    larger = study_of(seed=2).run(replicates=20)
    larger.save(tmp_path / "larger.nc")
    shutil.copyfile(tmp_path / "larger.nc", path)
    xr.testing.assert_equal(flpy.open_results(path).data, larger.data)
    with pytest.raises(flpy.InputError, match="has been replaced"):
        earlier.performance()
