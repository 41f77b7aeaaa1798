import pytest
from numpy.testing import assert_allclose, assert_array_equal

import flpy
from saved_files import CATCH, SAVINGS, TUNING, lowestoft_set, save, table

pytestmark = pytest.mark.filterwarnings("error::flpy.DataWarning")

FILES = lowestoft_set()
NAMES = FILES["index.txt"].split("\n")[2:-1]
SAM = {"cn.dat": table(2), "cw.dat": table(2, "1 2 3", 2), "nm.dat": table(2, "0.2", 3), "survey.dat": TUNING}
CONFIGURATION = "# Made by SAM\n$maxAgePlusGroup\n# one a fleet\n 0 1 0\n\n$fbarRange\n 2 3\n"


def index(names):
    return "\n".join(["Toy cod", "1", *names, ""])


def without(*names):
    return {name: text for name, text in FILES.items() if name not in names}


def first_cells(stock):
    return {name: each.values.flat[0] for name, each in stock.data.items()}


FIRST_CELLS = {
    "catch_numbers": 1250.5,
    "stock_weight": 0.5,
    "catch_weight": 1,
    "m": 0.2,
    "maturity": 0,
    "f_before_spawning": 0.1,
    "m_before_spawning": 0.3,
    "reported_landings": 1299.5,
}
INDEXES = {
    "absolute paths": index(f"/home/wg/{name}" for name in NAMES),
    "backslashes": index(f"C:\\WG 2019\\cod\\{name}" for name in NAMES),
    "relative backslashes": index(f"..\\input\\{name}" for name in NAMES),
    "another letter case": index(name.upper() for name in NAMES),
    "an order of its own": index(NAMES[::-1]),
    "stars and a tuning file": index([*NAMES, "****", "****", "fleet.txt"]),
    "comments and notes": index([*(f"{name}  # checked" for name in NAMES), "Revised in 2010"]),
    **{name: saved(FILES["index.txt"]) for name, saved in SAVINGS.items()},
}


@pytest.mark.parametrize("form", INDEXES)
def test_an_index_finds_the_files_beside_it(tmp_path, form):
    path = save(tmp_path, FILES | {"index.txt": INDEXES[form]}) / "index.txt"
    stock = flpy.read_stock(path)
    assert (stock.name, first_cells(stock)) == ("Toy cod", FIRST_CELLS)
    assert list(flpy.read_indices(path)) == ["3Q survey", "Acoustic"]


@pytest.mark.parametrize(
    "files",
    [
        FILES,
        without("index.txt"),
        {f"{number}.low": text for number, text in enumerate(without("index.txt").values())},
        {name[:-4].upper(): text.replace(".txt", "") for name, text in FILES.items()},
        FILES | {"west.txt": table(3, "0.5 1.5 2.5", 2)},
        without("index.txt") | {"west.txt": table(3, "0.5 1.5 2.5", 2)},
        FILES | {"notes.doc": b"\0\1\2\xff" * 9, "readme.txt": "Data for the year 2003.\n"},
    ],
    ids=["index", "no index", "codes alone", "no suffixes", "wrong code", "wrong code, no index", "other files"],
)
def test_a_folder_is_read_with_or_without_an_index(tmp_path, files):
    assert first_cells(flpy.read_stock(save(tmp_path, files))) == FIRST_CELLS


def test_an_index_with_a_blank_title_gives_the_stock_its_folders_name(tmp_path):
    folder = save(tmp_path / "cod.27.5a", FILES | {"index.txt": FILES["index.txt"].replace("Toy cod", " ")})
    assert flpy.read_stock(folder).name == flpy.read_stock(folder / "index.txt").name == "cod.27.5a"


def test_absent_files_are_named_and_are_an_error_only_if_needed(tmp_path):
    with pytest.warns(flpy.DataWarning, match="absent: caton.txt"):
        assert_array_equal(flpy.read_stock(save(tmp_path / "a", without("caton.txt")))["catch_numbers"], CATCH)
    with pytest.raises(flpy.InputError, match=r"index.txt: line 6: .* needed but absent: west.txt"):
        flpy.read_stock(save(tmp_path / "b", without("west.txt")))


def test_landings_and_discards_add_up_to_the_catch(tmp_path):
    cells = {"lanum.txt": (2, "60"), "wela.txt": (3, "2"), "dinum.txt": (22, "40"), "wedi.txt": (23, "0.5")}
    stock = flpy.read_stock(save(tmp_path, {name: table(*each, 3) for name, each in cells.items()}))
    assert_allclose([stock.landings, stock.discards, stock.catch], [[360] * 3, [60] * 3, [420] * 3])


def test_catch_and_landings_under_one_code_are_told_apart_by_name(tmp_path):
    stock = flpy.read_stock(save(tmp_path, {"canum.txt": table(2, "100", 3), "lanum.txt": table(2, "60", 3)}))
    assert first_cells(stock) == {"catch_numbers": 100, "landings_numbers": 60}


def test_discards_are_not_added_in_silence_to_a_file_that_is_named_as_the_catch(tmp_path):
    with pytest.warns(flpy.DataWarning, match="canum.txt was read as landings"):
        flpy.read_stock(save(tmp_path, {"canum.txt": table(2), "dinum.txt": table(22)}))


def test_two_tables_of_one_variable_are_refused(tmp_path):
    with pytest.raises(flpy.InputError, match=r"both canum-new.txt and canum.txt hold"):
        flpy.read_stock(save(tmp_path, {"canum.txt": table(2), "canum-new.txt": table(2)}))


def test_a_code_and_a_name_that_disagree_are_refused(tmp_path):
    with pytest.raises(flpy.InputError, match=r"west.txt: could hold m or stock_weight"):
        flpy.read_stock(save(tmp_path, {"canum.txt": table(2), "west.txt": table(5)}))


def test_tables_that_end_at_different_ages_are_reported(tmp_path):
    with pytest.warns(flpy.DataWarning, match="ages disagree: 1-3 in catch_numbers; 1-9 in m"):
        flpy.read_stock(save(tmp_path, {"canum.txt": table(2), "natmor.txt": table(5, "0.2", 3, ages="1 9")}))


def test_grams_are_converted_if_declared_and_else_reported(tmp_path):
    save(tmp_path, FILES | {"weca.txt": table(3, "1000 2000 3000", 2), "west.txt": table(4, "500 1500 2500", 2)})
    assert first_cells(flpy.read_stock(tmp_path, units={"weights": "g"})) == FIRST_CELLS
    with pytest.warns(flpy.DataWarning) as caught:
        flpy.read_stock(tmp_path)
    assert "sum of products is 1,000 x the landings" in str(caught[0].message)


@pytest.mark.parametrize(("data", "conf"), [("", ""), ("data/", "conf/")])
def test_a_sam_folder_goes_by_its_file_names_and_its_configuration(tmp_path, data, conf):
    files = {data + name: text for name, text in (SAM | {"lf.dat": table(2, "0.75", 3)}).items()}
    stock = flpy.read_stock(save(tmp_path, files | {f"{conf}model.cfg": CONFIGURATION}))
    assert (stock.fbar_ages, stock.plus_group, stock.name) == ((2, 3), False, tmp_path.name)
    assert_allclose(stock["discards_numbers"] * 4, CATCH)
    assert [each.plus_group for each in flpy.read_indices(tmp_path).values()] == [True, False]


def test_a_configuration_of_early_sam_is_reported_and_the_data_are_read(tmp_path):
    with pytest.warns(flpy.DataWarning, match="model.cfg has no"):
        assert_array_equal(flpy.read_stock(save(tmp_path, SAM | {"model.cfg": "# Min age\n1\n"}))["m"], 0.2)


def test_a_stale_count_of_fleets_in_a_sam_folder_is_only_reported(tmp_path):
    with pytest.warns(flpy.DataWarning, match="declares 3 fleets, but holds 2"):
        assert len(flpy.read_indices(save(tmp_path, SAM | {"survey.dat": TUNING.replace("102", "103")}))) == 2
