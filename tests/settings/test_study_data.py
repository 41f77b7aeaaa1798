"""Study files as people save them, and the data that they name."""

import re

import pytest
import xarray as xr

import flpy
from saved_files import SAVINGS, save
from toys import STUDY, steady_stock, write_study


def stock_of(path):
    return flpy.load_study(path).pipeline.operating.stock


FORMS = {name: saved("# Þorskur\n" + STUDY) for name, saved in SAVINGS.items()} | {
    "upper case": STUDY.upper(),
    "tabs": STUDY.replace(" = ", "\t=\t"),
    "wrapped": STUDY.replace("[3, 5]", "[\n3,\n5,\n]"),
    "backslashes": STUDY.replace('"stock.csv"', r"'.\Stock.CSV'"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_study_reads_like_the_clean_one(tmp_path, form):
    clean = flpy.load_study(write_study(tmp_path)).pipeline
    pipeline = flpy.load_study(save(tmp_path, {"saved.toml": FORMS[form]})).pipeline
    assert (pipeline.rule, pipeline.blim, pipeline.operating.stock.fbar_ages) == (clean.rule, 8000, (3, 5))
    xr.testing.assert_equal(pipeline.operating.stock.data, clean.operating.stock.data)


@pytest.mark.filterwarnings("ignore::flpy.DataWarning")
@pytest.mark.parametrize(("name", "format"), [("a.nc", None), ("a.csv", "flr"), ("a", "lowestoft")])
def test_a_study_takes_any_format(tmp_path, name, format):
    flpy.write_stock(steady_stock(), tmp_path / name, format=format)
    xr.testing.assert_equal(stock_of(write_study(tmp_path, a=("stock.csv", name))).data, steady_stock().data)


def test_a_study_maps_columns_and_declares_units(tmp_path):
    keys = '[3, 5], columns = { Aldur = "age" }, units = { weights = "g" }'
    path = write_study(tmp_path, a=("[3, 5]", keys))
    table = steady_stock().data.to_dataframe().reset_index().rename(columns={"age": "Aldur"})
    table[table.filter(like="weight").columns] *= 1000
    table.to_csv(tmp_path / "stock.csv", index=False)
    xr.testing.assert_allclose(stock_of(path).data, steady_stock().data)


def test_a_study_can_end_the_ages_in_a_plus_group(tmp_path):
    stock = stock_of(write_study(tmp_path, a=("[3, 5]", '[3, 5], ages = [1, "5+"]')))
    assert (stock.ages[-1], stock.plus_group) == (5, True)
    xr.testing.assert_allclose(stock.biomass(), steady_stock().biomass())


def test_a_fault_in_a_studys_data_names_both_files_and_the_line(tmp_path):
    path = write_study(tmp_path)
    save(tmp_path, {"stock.csv": "year,age,m\n2000,1,x\n"})
    with pytest.raises(flpy.InputError, match=re.compile(r"study.toml: operating.stock: .*stock.csv: line 2: m is")):
        stock_of(path)
