import json
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import flpy
from flpy.objects.variables import STOCK_UNITS, TOTALS
from saved_files import lowestoft_set, save

pytestmark = pytest.mark.filterwarnings("ignore::flpy.DataWarning")

TARGETS = {"netcdf": "a.nc", "csv": "a.csv", "flr": "a.csv", "lowestoft": "a"}
NAMES = ["Cod", "3Q survey", "2020", "NA", "# 1", 'Þorskur, "5a"; north', "a=b", "year", "1 2", "index"]


def span(low, high):
    return st.builds(lambda first, size: np.arange(first, first + size), st.integers(low, high), st.integers(1, 4))


def values(draw, coords, highest=1e12):
    cells = st.floats(0, highest) | st.sampled_from([np.nan, 0.0, 0.125, min(highest, 1.234)])
    return xr.DataArray(draw(arrays(float, [len(each) for each in coords.values()], elements=cells)), coords)


def is_unfilled(variable):
    """A part of the catch that is blank, zero or one token value throughout may be read as absent."""
    return not variable.max() > variable.min()


@st.composite
def stocks(draw, replicates):
    years, ages, variables = draw(span(1, 2030)), draw(span(0, 3)), {}
    for name in sorted({"m"} | draw(st.sets(st.sampled_from(list(STOCK_UNITS)), max_size=6))):
        coords = {"year": years} | ({} if name in TOTALS else {"age": ages})
        coords |= {"replicate": [0, 1]} if replicates and draw(st.booleans()) else {}
        variables[name] = values(draw, coords, 1.0 if STOCK_UNITS[name] == "proportion" else 1e12)
    return flpy.Stock(
        xr.Dataset(variables),
        draw(st.sampled_from(NAMES)),
        plus_group=draw(st.booleans()),
        fbar_ages=draw(st.sampled_from([None, (int(ages[0]), int(ages[-1]))])),
        first_catch_age=draw(st.sampled_from([None, int(ages[-1])])),
    )


@st.composite
def fleets(draw, replicates):
    indices, extra = {}, {"replicate": [0, 1]} if replicates and draw(st.booleans()) else {}
    names = [name for name in NAMES if replicates or name != "1 2"]  # Lowestoft takes neither.
    for name in draw(st.lists(st.sampled_from(names), min_size=1, max_size=3, unique=True)):
        coords = {"year": draw(span(1, 2030))} | ({"age": draw(span(0, 3))} if draw(st.booleans()) else {})
        timing = draw(st.none() | st.lists(st.floats(0, 1), min_size=2, max_size=2).map(sorted))
        indices[name] = flpy.Index(values(draw, coords | extra), name, timing, "age" in coords and draw(st.booleans()))
    return indices


@pytest.mark.parametrize("format", TARGETS)
@settings(max_examples=15)
@given(data=st.data())
def test_a_stock_keeps_every_value(tmp_path_factory, format, data):
    stock, path = data.draw(stocks(format != "lowestoft")), tmp_path_factory.mktemp("stock") / TARGETS[format]
    flpy.write_stock(stock, path, format=format)
    back = flpy.read_stock(path)
    for name, variable in stock.data.items():
        if format != "netcdf" and name.startswith(("catch", "landings", "discards")) and is_unfilled(variable):
            continue
        xr.testing.assert_equal(*xr.broadcast(*xr.align(back.data[name], variable, join="exact")))
    for setting in ("plus_group", "fbar_ages", "first_catch_age") if format != "flr" else ():
        assert getattr(back, setting) == getattr(stock, setting)
    assert back.name == (stock.name if format in ("netcdf", "lowestoft") else "a")


@pytest.mark.parametrize("format", TARGETS)
@settings(max_examples=15)
@given(data=st.data())
def test_indices_keep_every_value_and_their_order_names_and_timing(tmp_path_factory, format, data):
    indices, path = data.draw(fleets(format != "lowestoft")), tmp_path_factory.mktemp("indices") / TARGETS[format]
    flpy.write_indices(indices, path, format=format)
    back = flpy.read_indices(path)
    assert list(back) == list(indices)
    for name, index in indices.items():
        xr.testing.assert_equal(back[name].index, index.index)
        assert (back[name].timing, back[name].plus_group) == (index.timing, index.plus_group)


def test_the_netcdf_is_as_its_schema_says(tmp_path):
    folder, path = save(tmp_path / "set", lowestoft_set()), tmp_path / "a.nc"
    flpy.write_stock(flpy.read_stock(folder, fbar_ages=(1, 2)), path, indices=flpy.read_indices(folder))
    schema = json.loads((Path(__file__).parents[2] / "schemas" / "stock.schema.json").read_text())
    for group, part in ((None, schema), ("index_1", schema["$defs"]["index"]), ("index_2", schema["$defs"]["index"])):
        with xr.open_dataset(path, group=group) as data:
            jsonschema.validate(json.loads(json.dumps(data.to_dict(data=False))), part)
            assert all(each.attrs["long_name"] for each in data.variables.values())
    with xr.open_dataset(path) as data:
        assert (data.attrs["Conventions"], data["m"].units, data["catch_numbers"].units) == (
            "CF-1.11",
            "year-1",
            "1000",
        )


def test_lowestoft_files_are_laid_out_as_other_tools_expect(tmp_path):
    flpy.write_stock(flpy.read_stock(save(tmp_path / "set", lowestoft_set())), tmp_path / "out")
    names = (tmp_path / "out" / "index.txt").read_text().splitlines()[2:]
    tables = [(tmp_path / "out" / name).read_text().splitlines() for name in names]
    assert [lines[1] for lines in tables] == [f"1 {code}" for code in range(1, 9)]
    assert tables[1][2:6] == ["2000 2002", "1 3", "1", "1250.5 20.0 3.0"]


def test_a_write_that_fails_leaves_nothing_behind(tmp_path):
    stock = flpy.Stock(xr.Dataset({"m": ("replicate", [0.1, 0.2])}, {"year": [2000], "age": [1]}))
    with pytest.raises(flpy.InputError, match="no place for replicates"):
        flpy.write_stock(stock, tmp_path / "out")
    assert list(tmp_path.iterdir()) == []


def test_a_fleet_whose_name_is_a_row_of_numbers_is_not_written_as_lowestoft(tmp_path):
    index = flpy.Index(xr.DataArray([1.0], {"year": [2000]}), timing=(0, 1))
    with pytest.raises(flpy.InputError, match="would be read as a row"):
        flpy.write_indices({"1 2": index}, tmp_path / "tuning.dat", format="lowestoft")


@pytest.mark.parametrize("name", ["=1+1", "'=1+1", "@home"])
def test_a_name_that_looks_like_a_formula_is_harmless_in_a_csv_and_comes_back(tmp_path, name):
    flpy.write_indices({name: flpy.Index(xr.DataArray([1.0], {"year": [2000]}))}, tmp_path / "indices.csv")
    assert f",'{name}," in (tmp_path / "indices.csv").read_text()
    assert list(flpy.read_indices(tmp_path / "indices.csv")) == [name]
