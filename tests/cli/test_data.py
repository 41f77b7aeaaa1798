import pytest
import xarray as xr

import flpy
from saved_files import TUNING, lowestoft_set, save, table


@pytest.fixture
def show(flpy_command, tmp_path):
    def run(changes, *options):
        status, out, err = flpy_command("show", save(tmp_path / "cod", lowestoft_set() | changes), *options)
        assert (status, err) == (0, "")
        return " ".join(out.split())

    return run


def test_show_gives_years_ages_units_gaps_and_zeros(show):
    out = show({"matprop.txt": table(6, "-1 0.5 1", 2), "fleet.txt": TUNING.replace("2 10 20", "2 0 20")})
    assert "Toy cod (Lowestoft): years 2000-2002, ages 1-3" in out
    assert "maturity proportion 0.5 to 1 ages 1 matprop.txt" in out
    assert "3Q survey 2001-2002 1-2 0.5-0.75 0 to 10 2002 1" in out
    assert "Nothing looks wrong" in out


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ({"caton.txt": table(1, "1299.5\n317\n258.5", 5)}, "sum of products is 0.50 x the landings in 2001"),
        ({"weca.txt": table(3, "1000 2000 3000", 2)}, "catch_weight look like grams"),
        ({"matprop.txt": table(6, "0 50 100", 2)}, "maturity is above 1 in 2000-2002"),
        ({"natmor.txt": table(5, "0.2", 3, years="2000 2001")}, "years disagree"),
        ({"natmor.txt": table(5, "0.2", 3, years="2000 2004")}, "2000-2004 in m"),
        ({"weca.txt": table(3, "1 2 3", 2, years="2000 2003")}, "2000-2003 in catch_weight"),
    ],
)
def test_show_says_what_looks_wrong(show, changes, doubt):
    assert doubt in show(changes).partition("What looks wrong")[2]


def test_biology_may_run_one_year_past_the_catch(show):
    assert "Nothing looks wrong" in show({"natmor.txt": table(5, "0.2", 3, years="2000 2003")})


def test_show_takes_units(show):
    assert "Nothing looks wrong" in show({"weca.txt": table(3, "1000 2000 3000", 2)}, "--unit", "catch_weight=g")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table(rows="1 2 3"), "a.txt: line 6: the file ends"),
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text"),
    ],
)
def test_a_bad_file_ends_with_status_2(flpy_command, tmp_path, content, message):
    status, _, err = flpy_command("show", save(tmp_path, {"a.txt": content}))
    assert (status, message in err) == (2, True)


@pytest.mark.parametrize(
    ("target", "options", "indices"),
    [("a.nc", [], "a.nc"), ("a", [], "a"), ("a.csv", [], "a-indices.csv"), ("a.csv", ["--to", "flr"], "a-indices.csv")],
)
def test_convert_keeps_the_stock_and_its_indices(flpy_command, tmp_path, target, options, indices):
    source = save(tmp_path / "cod", lowestoft_set())
    assert flpy_command("convert", source, target, *options)[0] == 0
    xr.testing.assert_equal(flpy.read_stock(target).data, flpy.read_stock(source).data)
    xr.testing.assert_equal(flpy.read_indices(indices)["3Q survey"].data, flpy.read_indices(source)["3Q survey"].data)


def test_convert_replaces_a_file_only_if_asked(flpy_command, tmp_path):
    save(tmp_path, {"fleet.txt": TUNING, "a.csv": "mine"})
    status, _, err = flpy_command("convert", "fleet.txt", "a.csv")
    assert (status, "add --overwrite" in err, (tmp_path / "a.csv").read_text()) == (2, True, "mine")
    assert flpy_command("convert", "fleet.txt", "a.csv", "--overwrite")[0] == 0
    assert list(flpy.read_indices("a.csv")) == ["3Q survey", "Acoustic"]


def test_convert_leaves_no_fleets_of_an_earlier_stock_in_a_folder(flpy_command, tmp_path):
    assert flpy_command("convert", save(tmp_path / "cod", lowestoft_set()), "out")[0] == 0
    status, _, err = flpy_command("convert", "cod/canum.txt", "out", "--overwrite")
    assert (status, "fleet.txt" in err) == (2, True)
