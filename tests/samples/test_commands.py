from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import flpy

CATCH = {
    "run.toml": """
        length_weight = { cond = 0.008, power = 3 }
        plus_group = 4
        keys = { by = ["season"], borrow = [{ pool = ["season"] }] }
        groups.season = { of = "month", labels = { early = [1, 2] }, others = "late" }
        [landings]
        file = "landings.csv"
        columns = { landings = "Kilos" }
        units = { landings = "kg" }
        where = { Species = "cod" }
        [ages]
        file = "fish.csv"
        columns = { mature = "Stage" }
        units = { length = "mm" }
        immature = [1]
    """,
    "landings.csv": "Year;Month;Species;Kilos\n2020;1;cod;9000,0\n2020;7;COD;18000\n2020;7;ling;5\n",
    "fish.csv": "Date,Length,Age,Stage\n2020-02-01,500,3,1\n2020-02-01,1000,4+,3\n",
}
SURVEY = {
    "run.toml": """
        length_weight = { cond = 0.008, power = 3 }
        timing = [0.2, 0.25]
        strata = { file = "strata.csv", units = { stratum_area = "nmi2" } }
        lengths = { file = "lengths.csv", units = { length = "cm" } }
        ages = { file = "fish.csv", units = { length = "cm" } }
        hauls = { file = "hauls.csv", constants = { width = 18.52 }, units = { distance = "nmi", width = "m" } }
    """,
    "hauls.csv": "haul,year,stratum,distance\n-1,2020,1,4\n-9,2020,1,2\n",
    "strata.csv": "stratum,stratum_area\n1,1000\n",
    "lengths.csv": "haul,length,count\n-1,50,4\n-9,100,6\n",
    "fish.csv": "haul,length,age\n-1,50,3\n-9,100,4\n-9,100,-9\n",
}


def save(files, old="", new=""):
    assert any(old in text for text in files.values())
    for name, text in files.items():
        Path(name).write_text(text.replace(old, new), encoding="utf-8")


def test_catch_at_age_writes_a_stock_and_its_record(flpy_command):
    save(CATCH)
    assert flpy_command("catch-at-age", "run.toml", "--out", "out")[::2] == (0, "")
    stock = flpy.read_stock("out/catch.nc")  # 27 t, in pairs of fish that weigh 9 kg.
    np.testing.assert_allclose(stock["catch_numbers"], [[3, 3]])
    np.testing.assert_allclose(stock["maturity"], [[0, 1]])
    assert pd.read_csv("out/borrowed.csv")["season"].tolist() == ["late", "late"]
    status, _, errors = flpy_command("catch-at-age", "run.toml", "--out", "out")
    assert status == 2 and "--overwrite" in errors


def test_catch_at_age_predicts_the_next_years_weights(flpy_command):
    predict = '[predict]\nages = [3, 4]\nsurvey = { file = "s.csv", units = { weight = "kg" } }\n[landings]'
    save(CATCH | {"s.csv": "year,age,weight\n2020,3,1\n2020,4,2\n2021,3,2\n2021,4,3\n"}, "[landings]", predict)
    assert flpy_command("catch-at-age", "run.toml", "--out", "out")[0] == 0
    assert pd.read_csv("out/predicted_weights.csv")["weight"].tolist() == pytest.approx([8, 15])


def test_survey_indices_writes_an_index(flpy_command):
    save(SURVEY)  # A mile of towing sweeps 0.01 square miles, so the densities are 100 and 300.
    assert flpy_command("survey-indices", "run.toml", "--out", "out", "--replicates", 5)[::2] == (0, "")
    index = flpy.read_indices("out/survey.nc")["run"]
    np.testing.assert_allclose(index.index, [[50, 150]])
    assert index.timing == (0.2, 0.25)
    assert len(pd.read_csv("out/bootstrap.csv")) == 10


@pytest.mark.parametrize(
    ("files", "old", "new", "message"),
    [
        (CATCH, "18000", "lots", "landings.csv: line 3: landings is 'lots', which is not a number"),
        (CATCH, "2020;7;ling;5", "2020;Total;cod;27000", "landings.csv: line 4: looks like a row of totals"),
        (CATCH, "18000", "-9", "landings.csv: line 3: landings is missing"),
        (CATCH, "18000", "-500", "landings.csv: line 3: landings is -500"),
        (CATCH, "2020-02-01,500", "01/02/2020,500", "fish.csv: line 2: the date 01/02/2020 must be written like"),
        (CATCH, "plus_group = 4", "", "fish.csv: line 3: age 4+ needs a plus_group"),
        (CATCH, ', others = "late"', "", "landings.csv: line 3: month 7 is in no season"),
        (CATCH, 'units = { landings = "kg" }', "", "run.toml: landings.units.landings: is missing"),
        (CATCH, '"cod"', '"cd"', "run.toml: landings.where.Species: no row"),
        (CATCH | {"fish.csv": "Length,Age,Stage,Species\n500,3,1,cod\n500,3,1,ling\n"}, "", "", "run.toml: ages.where"),
        (CATCH, "pool = [", "pol = [", "run.toml: keys.borrow.1.pol: is not a key"),
        (CATCH, '"fish.csv"', '"none.csv"', "none.csv: no such file"),
        (CATCH, "immature = [1]", "", "fish.csv: line 3: mature is 3"),
        (SURVEY, "-9,100,6", "7,100,6", "lengths.csv: line 3: haul 7 is not in hauls.csv"),
        (SURVEY, "length,count", "length,frequency", "lengths.csv: has no column 'count'"),
        (SURVEY, "[0.2, 0.25]", "[3, 4]", "run.toml: timing: must be"),
    ],
)
def test_bad_input_names_the_file_the_place_and_the_cause(flpy_command, files, old, new, message):
    save(files, old, new)
    status, _, errors = flpy_command(
        "catch-at-age" if "landings.csv" in files else "survey-indices", "run.toml", "--out", "out"
    )
    assert status == 2 and message in errors
    assert not Path("out").exists()
