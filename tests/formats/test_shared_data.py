"""The institutes' files, as they saved them."""

import numpy as np
import pandas as pd
import pytest

import flpy
from flpy.formats.lowestoft.files import parse_table, parse_tuning
from flpy.formats.text import read_text

pytestmark = pytest.mark.filterwarnings("ignore::flpy.DataWarning")


@pytest.mark.parametrize(
    ("path", "years", "ages", "fleets"),
    [
        ("arctic-saithe", (1960, 2020), (3, 12), 0),
        ("faroe-haddock", (1957, 2017), (1, 10), 2),
        ("faroe-haddock/assessed_2020.csv", (1957, 2019), (1, 10), 0),
        ("faroe-haddock/flr_data_frame.csv", (1997, 2016), (1, 10), 0),
        ("iceland-cod", (1955, 2020), (1, 14), 2),
        ("iceland-haddock", (1979, 2021), (1, 14), 2),
        ("iceland-saithe", (1980, 2017), (1, 14), 1),
        ("north-sea-cod", (1963, 2015), (1, 6), 2),
        ("north-sea-herring", (1947, 2015), (0, 8), 3),
        ("lowestoft/cefas-plaice-7e/PLE7EIND_C.DAT", (1980, 2023), (2, 10), 4),
        ("lowestoft/cefas-plaice-7e/PLE7EIND_L.DAT", (1980, 2023), (2, 10), 4),
        ("lowestoft/dtu-herring-western-baltic", (1991, 2016), (0, 8), 7),
        ("lowestoft/iccat-bluefin-flr-written", (1950, 2013), (1, 10), 7),
        ("lowestoft/mri-cod-iceland", (1955, 2013), (1, 14), 1),
        ("lowestoft/sam-mackerel", (1980, 2016), (0, 12), 3),
        ("lowestoft/wmr-plaice-north-sea", (1957, 2014), (1, 15), 4),
    ],
)
def test_every_stock_loads_as_it_is(shared_data, path, years, ages, fleets):
    stock = flpy.read_stock(shared_data / path)
    assert (tuple(stock.years[[0, -1]]), tuple(stock.ages[[0, -1]])) == (years, ages)
    assert stock.name
    assert {"catch_numbers", "catch_weight", "stock_weight", "maturity"} <= set(stock.data)
    if fleets:
        assert len(flpy.read_indices(shared_data / path)) == fleets


def test_each_lowestoft_table_is_as_sam_reads_it(shared_data):
    expected = pd.read_csv(shared_data / "lowestoft" / "expected.csv", keep_default_na=False)
    # SAM takes the comments after this fleet's rows for values, which shifts its columns.
    expected = expected[(expected["set"] != "mri-cod-iceland") | (expected["file"] != "fleet.txt")]
    assert len(expected) > 70
    for (folder, file), rows in expected.groupby(["set", "file"]):
        text = read_text(shared_data / "lowestoft" / folder / file)
        if rows["fleet"].iloc[0]:
            fleets = parse_tuning(text)[0]
            assert [each.name for each in fleets] == [name.strip() for name in rows["fleet"]]
            tables = [each.index for each in fleets]
        else:
            tables = [parse_table(text).values]
        for table, row in zip(tables, rows.itertuples(), strict=True):
            ages = table["age"].values if "age" in table.dims else [-1]
            found = (*table["year"].values[[0, -1]], ages[0], ages[-1], table.isnull().sum())
            assert found == (row.first_year, row.last_year, row.first_age, row.last_age, row.missing), row
            assert np.nansum(table) == pytest.approx(row.total, rel=1e-8), row


def test_comments_after_a_fleets_rows_shift_no_value(shared_data):
    path = shared_data / "lowestoft" / "mri-cod-iceland" / "fleet.txt"
    np.testing.assert_array_equal(flpy.read_indices(path)["SMB"].index, np.loadtxt(path, skiprows=6)[:, 1:])


def test_the_halibut_surveys_are_told_apart_by_region_gear_and_season(shared_data):
    indices = flpy.read_indices(shared_data / "greenland-halibut")
    table = pd.read_csv(shared_data / "greenland-halibut" / "survey_biomass.csv")
    assert len(indices) == table.groupby(["region", "gear", "season"]).ngroups
    assert sum(each.index.sum() for each in indices.values()) == pytest.approx(table["index"].sum())


def test_the_icelandic_cod_weighs_its_landings_once_its_units_are_declared(shared_data):
    stock = flpy.read_stock(shared_data / "lowestoft/mri-cod-iceland", units={"weights": "g", "totals": "kt"})
    np.testing.assert_allclose(stock.catch, stock["reported_landings"], rtol=0.05)


def test_a_folder_with_two_index_files_is_not_guessed_at(shared_data):
    with pytest.raises(flpy.InputError, match=r"PLE7EIND_C.DAT, PLE7EIND_L.DAT\); give the path of one"):
        flpy.read_stock(shared_data / "lowestoft/cefas-plaice-7e")
