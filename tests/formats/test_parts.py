"""Stocks with parts, in tables, netCDF and the record of a study."""

import json

import jsonschema
import pytest
import xarray as xr

import flpy
from flpy import DataWarning, InputError
from flpy.components.description import describe
from flpy.runs.fingerprint import fingerprint_of
from flpy.settings.schema import schema_files
from flpy.storage.recorded_data import record_structurer
from parted import assert_close, assert_same_tables, parted_stock, simulated_parts

pytestmark = pytest.mark.filterwarnings("error::flpy.DataWarning")
CATCH = """year,age,fleet,catch_numbers,catch_weight,m
2000,1,trawl,10,1,0.2
2000,2,trawl,20,2,0.2
2000,1,line,30,3,0.2
2000,2,line,40,4,0.2
2001,1,trawl,50,1,0.2
2001,2,trawl,60,2,0.2
"""


@pytest.fixture(scope="module")
def full():
    parts, recruits, _ = simulated_parts(["season", "sex", "area", "fleet"], recruiting=(2,), spawning=3, moves=True)
    return flpy.Stock(parts.assign(recruits=recruits).assign_attrs(steepness=0.8), "Full", fbar_ages=(1, 3))


@pytest.fixture
def read(tmp_path):
    def from_text(text, name="stock.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return flpy.read_stock(tmp_path / name, **options)

    return from_text


def test_netcdf_keeps_all_under_version_2_and_the_totals_under_version_1(full, tmp_path):
    schema = jsonschema.Draft202012Validator(json.loads(schema_files()["stock.schema.json"]))
    for version, stock in {2: full, 1: full.pooled()}.items():
        flpy.write_stock(stock, tmp_path / "stock.nc")
        with xr.open_dataset(tmp_path / "stock.nc", decode_timedelta=False) as data:
            assert data.attrs["format_version"] == version
            schema.validate(json.loads(json.dumps(data.to_dict(data=False))))
        again = flpy.read_stock(tmp_path / "stock.nc")
        assert again.data.identical(stock.data)
        assert again.parts is None if version == 1 else again.parts.identical(full.parts)
        assert (again.fbar_ages, again.notes) == ((1, 3), stock.notes)


def test_the_record_of_a_study_rebuilds_the_parts(full):
    again = record_structurer().structure(json.loads(json.dumps(describe(full))), flpy.Stock, "stock")
    assert again.parts.identical(full.parts)
    assert describe(again) == describe(full)


def test_the_record_does_not_grow_with_what_repeats(full):
    idle = full.replace(f=0 * full.parts["f"])
    assert describe(idle)["parts"]["variables"]["f"]["values"] == [0]


def test_other_parts_with_the_same_totals_have_another_fingerprint(full):
    renamed = full.replace(parts=full.parts.assign_coords(fleet=["a", "b"]))
    assert renamed.data.identical(full.data)
    assert fingerprint_of({"stock": renamed}) != fingerprint_of({"stock": full})


def test_a_csv_file_keeps_the_parts_and_names_what_it_cannot(full, tmp_path):
    with pytest.warns(DataWarning, match="no place for the stock's movement, steepness;"):
        flpy.write_stock(full, tmp_path / "stock.csv")
    again = flpy.read_stock(tmp_path / "stock.csv")
    assert_same_tables(again.parts, full.parts.drop_vars(["movement", "recruits", "to_area"]))
    assert_same_tables(again.data, full.data)
    assert again.notes == full.notes


def test_a_csv_file_keeps_a_lone_fleet(tmp_path):
    stock = flpy.Stock(simulated_parts(["fleet"])[0].isel(fleet=[0]))
    flpy.write_stock(stock, tmp_path / "stock.csv")
    assert_same_tables(flpy.read_stock(tmp_path / "stock.csv").parts, stock.parts)


def test_flrs_data_frame_keeps_units_seasons_and_areas(tmp_path):
    parts = simulated_parts(["season", "sex", "area"], spawning=2, replicates=2)[0]
    lengths = parts["season_length"]
    stock = flpy.Stock(parts.drop_vars("season_length").assign({k: parts[k] * 3 * lengths for k in "fm"}))
    flpy.write_stock(stock, tmp_path / "stock.csv", format="flr")
    again = flpy.read_stock(tmp_path / "stock.csv")
    assert_close(again.parts["f"], stock.parts["f"])
    assert_same_tables(again.data, stock.data)


@pytest.mark.parametrize(("name", "format"), [("folder", "lowestoft"), ("stock.csv", "flr")])
def test_a_format_without_fleets_gets_the_totals_and_a_warning(tmp_path, name, format):
    stock = parted_stock("fleet").replace(fbar_ages=None)
    with pytest.warns(DataWarning, match="cannot hold the stock's 2 fleets, so their totals are written"):
        flpy.write_stock(stock, tmp_path / name, format=format)
    assert_same_tables(flpy.read_stock(tmp_path / name).data, stock.data)


def test_a_fleet_without_a_row_caught_nothing_but_a_blank_is_missing(read):
    stock = read(CATCH)
    assert stock.catch.values.tolist() == [300, 170]
    assert stock.parts["fleet"].values.tolist() == ["trawl", "line"]
    assert "Where stock.csv has no row for a part, its catch_numbers is taken to be 0." in stock.notes
    assert read(CATCH + "2001,1,line,NA,3,0.2\n").catch.isnull().values.tolist() == [False, True]


def test_a_fleet_that_lacks_only_its_last_year_is_doubted(read):
    with pytest.warns(DataWarning, match="A part has catch_numbers in all years of stock.csv but the last"):
        read(CATCH + "2001,1,line,30,3,0.2\n2002,2,trawl,50,1,0.2\n")


def test_wide_tables_and_other_titles_are_read(read):
    text = "Year;Quarter;Sex;1;2+\n" + "".join(f"2000;Q{q};{sex};{q},5;1\n" for q in (1, 2) for sex in "FM")
    stock = read(text, "catch_numbers.csv", columns={"Quarter": "season"})
    assert stock.parts["catch_numbers"].sel(season=2, sex="M").values.tolist() == [[2.5, 1]]
    assert "The 2 seasons are taken to be of equal length." in stock.notes


def test_a_label_that_only_changes_with_the_years_makes_no_parts(read):
    assert read("year,age,area,catch_numbers\n2000,1,IV,5\n2001,1,IV and III,6\n").parts is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CATCH + "2001,1,total,50,1,0.2\n", "line 8: catch_numbers is given for no fleet or for all here"),
        (CATCH + "2001,1,line,50,1,0.3\n", "m at year 2001, age 1 is 0.3 here, but 0.2"),
        (CATCH + "2001,1,trawl,5,1,0.2\n", "year 2001, age 1, fleet trawl is 5 here, but 50"),
        (CATCH.replace("fleet", "season"), "line 2: the season is 'trawl', but must be a number"),
        (CATCH.replace("catch_weight", "effort"), "catch_numbers at year 2000, age 1 is 30 here, but 10"),
    ],
)
def test_rows_that_could_count_twice_are_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_show_and_convert_keep_the_fleets_and_take_them_for_no_indices(flpy_command, tmp_path):
    (tmp_path / "stock.csv").write_text(CATCH)
    status, shown, _ = flpy_command("show", "stock.csv")
    assert (status, "Indices" in shown) == (0, False)
    assert "By fleet: trawl, line" in shown
    assert flpy_command("convert", "stock.csv", "stock.nc")[0] == 0
    assert flpy.read_stock("stock.nc").parts.identical(flpy.read_stock("stock.csv").parts)
