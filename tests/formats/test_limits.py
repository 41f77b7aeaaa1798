import tracemalloc

import netCDF4
import openpyxl
import pytest

import flpy
from saved_files import TUNING, save, table

TOO_LARGE = {
    "years in a header": ("a.txt", table(years="1 1000000000"), "1,000,000,000 years, and the limit is 2,000"),
    "ages in a header": ("a.txt", table(ages="1 1000000000"), "ages, and the limit is 300"),
    "a far year": ("a.csv", "year,age,m\n1,1,0.2\n9000,1,0.2\n", "9,000 years, and the limit is 2,000"),
    "a far age": ("a.csv", "year,age,m\n2000,999999999,0.2\n", "the limit is 300"),
    "a few rows that span a vast array": (
        "a.csv",
        "year,age,iter,m\n" + "".join(f"{n * 19},{n * 2},{n},1\n" for n in range(100)),
        "cells, for only 100 values",
    ),
    "years in a study": ("a.toml", "[operating]\ntype = 'age-structured'\nstock = {years=[1, 1000000000]}", "2,000"),
    "nested lists": ("a.toml", "a = " + "[" * 5000 + "]" * 5000, "40 levels of nesting"),
    "nested keys": ("a.toml", "a" + ".a" * 50_000 + " = 1", "40 levels of nesting"),
    "a quoted dotted key": ("a.toml", '[procedures.a]\n"' + "a@." * 300 + 'a" = 1', "40 levels of nesting"),
    "a long quoted dotted key": ("a.toml", '[procedures.a]\n"' + "a@." * 5000 + 'a" = 1', "characters in a key"),
}


def peak_bytes_of_refusal(read, path, message):
    tracemalloc.start()
    try:
        with pytest.raises(flpy.InputError, match=message):
            read(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("case", TOO_LARGE)
def test_a_refusal_comes_before_any_allocation(tmp_path, case):
    name, text, message = TOO_LARGE[case]
    read = flpy.load_study if name.endswith("toml") else flpy.read_stock
    assert peak_bytes_of_refusal(read, save(tmp_path, {name: text}), message) < 30e6


def test_a_file_over_the_limit_is_not_read(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(1_000_000_001)
    assert peak_bytes_of_refusal(flpy.read_stock, tmp_path / "a.csv", "bytes, and the limit is") < 1e6


def test_fleets_are_limited(tmp_path, monkeypatch):
    monkeypatch.setitem(flpy.formats.limits.LIMITS, "fleets", 1)
    with pytest.raises(flpy.InputError, match="line 9: has 2 fleets, and the limit is 1"):
        flpy.read_indices(save(tmp_path, {"a.txt": TUNING}))


def test_a_far_cell_in_a_workbook_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(flpy.InputError, match="cells, and the limit is"):
        flpy.read_stock(tmp_path / "a.xlsx")


def test_a_netcdf_that_claims_too_many_years_is_refused(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        file.setncatts({"format": "flpy stock", "format_version": 1})
        file.createDimension("year", 100_000_000)
        file.createVariable("year", "i4", ["year"], chunksizes=[100])
        file.createVariable("reported_catch", "f8", ["year"], chunksizes=[100])
    assert peak_bytes_of_refusal(flpy.read_stock, tmp_path / "a.nc", "years, and the limit is 2,000") < 30e6


def test_a_line_of_100_mb_is_refused_without_being_held(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.write(b"year,age,m\n")
        file.writelines([b"1," * 500_000] * 100)
    assert peak_bytes_of_refusal(flpy.read_stock, tmp_path / "a.csv", "line 2: is longer than the limit") < 10e6


def test_a_key_of_20_mb_is_refused_in_a_short_message(tmp_path):
    (tmp_path / "a.toml").write_text(f"'{'k' * 20_000_000}' = 1")
    with pytest.raises(flpy.InputError, match="has 20,000,000 characters in a key") as caught:
        flpy.load_study(tmp_path / "a.toml")
    assert len(str(caught.value)) < 500


@pytest.mark.parametrize("value", ["x" * 100_000, "x " * 100_000], ids=["one word", "many words"])
def test_a_message_shortens_the_input_that_it_quotes_and_keeps_its_end(value):
    message = str(flpy.InputError(f"is {value!r}; give a number", "rule.rate"))
    assert len(message) < 2000
    assert message.startswith("rule.rate: is 'x")
    assert message.endswith("'; give a number")
