"""Readers as plugins, and files with several stocks or sets of indices."""

import subprocess
import sys
import types
from pathlib import Path

import pytest
import xarray as xr

import flpy
from flpy.components.registry import PluginWarning
from flpy.formats.readers.ica import IcaSsb
from flpy.settings.assessment_file import file_structurer
from flpy.settings.data_tables import indices_from


def table(value):
    return xr.DataArray([[value, 2.0], [3.0, 4.0]], {"year": [2001, 2002], "age": [1, 2]})


def stock(value):
    return flpy.Stock(xr.Dataset({"catch_numbers": table(value)}), plus_group=False, fbar_ages=(1, 2))


class Herd:
    """Each line after the first is a stock's name and its first catch. Each stock has two surveys."""

    rank = True
    parsed = 0

    def recognise(self, path):
        return self.rank * (path.suffix == ".herd")

    def rows(self, path):
        rows = [line.split() for line in path.read_text(errors="replace").splitlines()[1:]]
        if not all(len(row) == 2 and row[1].lstrip("-").isdecimal() for row in rows):
            raise flpy.InputError("needs a name and a number on each line")
        return {name: float(value) for name, value in rows}

    def stocks(self, path):
        Herd.parsed += 1
        return {name: lambda value=value: stock(value) for name, value in self.rows(path).items()}

    def indices(self, path):
        def surveys(value):
            return lambda: [flpy.Index(table(value * 10), "spring", 0.2), flpy.Index(table(value * 100), "autumn", 0.8)]

        return {name: surveys(value) for name, value in self.rows(path).items()}


def register(registry, package="institute", **readers):
    module = types.ModuleType(package)
    module.flpy_readers = flpy.hookimpl(lambda: readers)
    registry.add(module, package, "1")


@pytest.fixture
def herd(tmp_path, own_registry):
    register(own_registry, herd=Herd)
    path = tmp_path / "all.herd"
    path.write_text("herd\ncod 5\nbad -7\nling 9\n")
    return path


def first(data):
    return data.isel(year=0, age=0).item()


def test_a_name_chooses_among_stocks_and_the_error_lists_them(herd):
    ling = flpy.read_stock(herd, name="ling")
    assert (ling.name, first(ling["catch_numbers"]), ling.plus_group, ling.fbar_ages) == ("ling", 9, False, (1, 2))
    with pytest.raises(flpy.InputError, match=r"all\.herd: holds 3 stocks.*cod, bad, ling"):
        flpy.read_stock(herd)
    with pytest.raises(flpy.InputError, match="Did you mean 'ling'"):
        flpy.read_stock(herd, name="lung")


def test_a_name_renames_the_only_stock(herd):
    herd.write_text("herd\ncod 5\n")
    assert (flpy.read_stock(herd).name, flpy.read_stock(herd, name="x").name) == ("cod", "x")


def test_an_unsound_stock_stops_no_other_and_the_file_is_parsed_once(herd):
    before = Herd.parsed
    stocks = flpy.read_stocks(herd)
    assert list(stocks) == ["cod", "bad", "ling"] and "bad" in stocks and stocks.get("tusk") is None
    with pytest.raises(flpy.InputError, match=r"all\.herd"):
        stocks["bad"]
    assert [first(stocks[name]["catch_numbers"]) for name in ("cod", "ling")] == [5, 9]
    assert Herd.parsed == before + 1


def test_a_name_chooses_a_set_of_indices_or_one_index(herd):
    assert {name: first(each.index) for name, each in flpy.read_indices(herd, name="cod").items()} == {
        "spring": 50,
        "autumn": 500,
    }
    assert first(flpy.read_indices(herd, name="ling/autumn")["autumn"].index) == 900
    with pytest.raises(flpy.InputError, match=r"3 sets of indices.*cod, bad, ling"):
        flpy.read_indices(herd)


def test_toml_tables_choose_by_name(herd):
    structurer = file_structurer(herd.parent)
    ling = structurer.structure({"path": "all.herd", "name": "ling"}, flpy.Stock, "stock")
    index = structurer.structure({"path": "all.herd", "name": "cod/autumn"}, flpy.Index, "index")
    assert (first(ling["catch_numbers"]), first(index.index), index.name) == (9, 500, "autumn")
    assert list(indices_from({"path": "all.herd", "name": "cod"}, structurer)) == ["spring", "autumn"]
    with pytest.raises(flpy.InputError, match="cod/spring, cod/autumn"):
        structurer.structure({"path": "all.herd", "name": "cod"}, flpy.Index, "index")


def test_a_tilde_in_a_toml_file_is_the_home_folder(home, tmp_path):
    flpy.write_stock(stock(5), home / "cod.nc")
    assert first(file_structurer(tmp_path).structure("~/cod.nc", flpy.Stock, "stock")["catch_numbers"]) == 5


def test_the_commands_choose_by_name(herd, flpy_command):
    status, _, errors = flpy_command("show", herd)
    assert status == 2 and "cod, bad, ling" in " ".join(errors.split())
    status, output, _ = flpy_command("show", herd, "--name", "ling")
    assert status == 0 and "ling (herd)" in output and "900" in output
    assert flpy_command("convert", herd, "a.nc", "--name", "ling", "--indices", "cod/spring")[0] == 0
    assert first(flpy.read_stock("a.nc")["catch_numbers"]) == 9
    assert [first(each.index) for each in flpy.read_indices("a.nc").values()] == [50]


@pytest.mark.parametrize("order", [1, -1])
def test_the_higher_rank_reads_whatever_the_order_of_registration(tmp_path, own_registry, order):
    class Higher(Herd):
        rank = 2

        def stocks(self, path):
            return {"higher": stock(1)}

    for reader in [Herd, Higher][::order]:
        register(own_registry, reader.__name__, **{reader.__name__: reader})
    (tmp_path / "a.herd").write_text("herd\ncod 5\n")
    assert flpy.read_stock(tmp_path / "a.herd").name == "higher"


def test_a_tie_is_refused_with_both_names(herd, own_registry):
    register(own_registry, "other", flock=type("Flock", (Herd,), {}))
    with pytest.raises(flpy.InputError, match="'flock' of other and 'herd' of institute claim it with the same rank"):
        flpy.read_stocks(herd)


def test_a_readers_notes_are_warnings_that_stay_with_the_stock(tmp_path, own_registry):
    class Noting(Herd):
        def stocks(self, path, notes):
            notes.append("Sex was not read.")
            return {"cod": stock(1)}

    register(own_registry, noting=Noting)
    (tmp_path / "a.herd").write_text("herd")
    with pytest.warns(flpy.DataWarning, match="Sex was not read"):
        assert "Sex was not read." in flpy.read_stock(tmp_path / "a.herd").warnings


def test_a_faulty_reader_is_named_and_keeps_no_other_file_from_being_read(tmp_path, own_registry):
    class Faulty:
        def recognise(self, path):
            return {".herd": True}[path.suffix]

        def stocks(self, path):
            return 1 / 0

    register(own_registry, faulty=Faulty)
    flpy.write_stock(stock(5), tmp_path / "a.nc")
    (tmp_path / "a.herd").write_text("herd")
    with pytest.warns(PluginWarning, match="'faulty' of institute raised KeyError"):
        assert first(flpy.read_stock(tmp_path / "a.nc")["catch_numbers"]) == 5
    with pytest.raises(flpy.PluginError, match=r"'faulty' of institute.*ZeroDivisionError"):
        flpy.read_stock(tmp_path / "a.herd")


def test_a_plugin_that_reads_its_data_as_it_is_imported_is_still_registered(tmp_path):
    flpy.write_stock(stock(5), tmp_path / "a.nc")
    (tmp_path / "eager-1.dist-info").mkdir()
    (tmp_path / "eager-1.dist-info" / "METADATA").write_text("Metadata-Version: 2.1\nName: eager\nVersion: 1\n")
    (tmp_path / "eager-1.dist-info" / "entry_points.txt").write_text("[flpy]\neager = eager\n")
    hook = "@flpy.hookimpl\ndef flpy_rules():\n    return {'eager': lambda perceived: 0}\n"
    (tmp_path / "eager.py").write_text(f"import flpy\nSTOCK = flpy.read_stock('a.nc')\n{hook}")
    script = "import eager, flpy.cli, sys; sys.exit(flpy.cli.main(['list', 'eager']))"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert "eager: rule, from eager 1" in done.stdout, done.stderr


def test_a_new_reader_keeps_its_contract_and_reads_its_sample(flpy_command, own_registry):
    assert flpy_command("new", "reader", "our-format")[0] == 0
    source = "our-format/src/flpy_our_format/__init__.py"
    status, output, _ = flpy_command("show", "our-format/sample.txt", "--plugin", source)
    assert status == 0 and "85 to 120" in output
    assert "our-format" in flpy_command("list", "reader")[1]
    flpy.testing.check_reader(own_registry.readers[-1].value, "our-format/sample.txt")


def test_our_own_reader_keeps_the_contract(tmp_path):
    (tmp_path / "ssb.txt").write_text("Eggs\n1 2 2\n'YEAR' 'VPA' 'EGGS'\n2001 1 5.5\n2002 1 6.5\n")
    flpy.testing.check_reader(IcaSsb, tmp_path / "ssb.txt")


def writing(self, path):
    path.with_suffix(".cache").write_text("x")
    return Herd.stocks(self, path)


@pytest.mark.parametrize(
    ("check", "methods"),
    [
        ("wins_its_own_files", {"rank": 0.1}),
        ("gives_sound_data", {"stocks": lambda self, path: {"cod": table(1)}}),
        ("changes_no_file", {"stocks": writing}),
        ("is_repeatable", {"stocks": lambda self, path, draws=iter(range(99)): {"cod": stock(next(draws))}}),  # noqa: B008
        ("leaves_other_files_alone", {"recognise": lambda self, path: Path.is_file(path)}),
        ("refuses_damage_clearly", {"rows": lambda self, path: {"cod": float(path.read_text().split()[2])}}),
    ],
)
def test_the_contract_names_what_a_reader_breaks(tmp_path, check, methods):
    (tmp_path / "a.herd").write_text("herd\ncod 5\n")
    with pytest.raises(flpy.testing.ContractError) as caught:
        flpy.testing.check_reader(type("Broken", (Herd,), methods), tmp_path / "a.herd")
    assert caught.value.check == check


def test_a_note_that_a_lazy_stock_appends_is_about_that_stock_alone(tmp_path, own_registry):
    class Noting(Herd):
        def stocks(self, path, notes):
            def lazy(name):
                notes.append(f"The {name} was guessed.")
                return stock(5)

            return {"cod": lambda: lazy("cod"), "ling": lambda: lazy("ling")}

    register(own_registry, noting=Noting)
    (tmp_path / "all.herd").write_text("herd\n")
    stocks = flpy.read_stocks(tmp_path / "all.herd")
    for name in ("cod", "ling"):
        with pytest.warns(flpy.DataWarning, match=name):
            assert stocks[name].warnings == [f"The {name} was guessed."]
