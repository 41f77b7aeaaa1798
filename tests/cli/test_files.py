"""What the commands do when a file is held, a disk is full, or a path is unusual."""

import codecs
import errno
import shutil
import signal
import sys
from pathlib import Path

import pandas as pd
import pytest

import flpy
from flpy.formats.spreadsheets import read_csv, write_csv
from toys import noisy_pipeline, write_study

STORED = Path(__file__).parents[1] / "promises" / "version-1"
ASSESS = ("assess", STORED / "assessment.toml", "--out", "fit")


def contents(folder):
    return {each.name: each.read_bytes() for each in Path(folder).iterdir()}


@pytest.fixture
def earlier(flpy_command):
    Path("fit").mkdir()
    for name in ("fit.nc", "parameters.csv", "summary.csv", "jitter.csv", "report.html"):
        Path("fit", name).write_text("earlier")
    return contents("fit")


def test_a_table_that_is_open_in_excel_is_named_and_the_earlier_fit_stays_whole(flpy_command, earlier, monkeypatch):
    replace = Path.replace

    def as_on_windows(source, target):
        if Path("fit/parameters.csv") in (source, target):
            raise PermissionError(errno.EACCES, "Access is denied", str(source.resolve()))
        return replace(source, target)

    if sys.platform != "win32":
        monkeypatch.setattr(Path, "replace", as_on_windows)
    with Path("fit/parameters.csv").open():
        status, _, errors = flpy_command(*ASSESS)
    assert status == 2
    assert f"{Path('fit/parameters.csv')}: cannot be written to" in errors
    assert "may have it open" in errors
    assert contents("fit") == earlier


def test_a_full_disk_is_named_and_the_earlier_fit_stays_whole(flpy_command, earlier):
    resource = pytest.importorskip("resource", reason="Windows has no limit on the size of a file")
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limits[1]))
    try:
        status, _, errors = flpy_command(*ASSESS)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert status == 2
    assert f"Error: {Path('fit/fit.nc')}: cannot be written to" in errors
    assert "is the disk full?" in errors
    assert contents("fit") == earlier


def test_damaged_values_are_blamed_on_the_file(flpy_command):
    noisy_pipeline().run(years=20, replicates=500).save("results.nc")
    content = bytearray(Path("results.nc").read_bytes())
    middle = len(content) // 2
    content[middle : middle + 100] = bytes(100)
    Path("results.nc").write_bytes(content)
    status, _, errors = flpy_command("report", "results.nc")
    assert status == 2
    assert "results.nc: is damaged: the values of" in errors
    assert not Path("report.html").exists()


@pytest.mark.parametrize(
    ("step", "words"), [("staging", "Earlier results are as they were"), ("say", "already in place in demo,")]
)
def test_the_message_after_ctrl_c_says_whether_files_have_changed(flpy_command, monkeypatch, step, words):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(f"flpy.cli.new.{step}", interrupt)
    status, _, errors = flpy_command("new", "rule", "demo")
    assert status == 130
    assert words in errors
    assert Path("demo").exists() == (step == "say")


def test_commands_take_a_tilde_for_the_home_folder(flpy_command, home):
    write_study(home)
    shutil.copy(STORED / "fit.nc", home)
    (home / "mine.py").write_text("def advise(perceived):\n    return 0.1 * perceived.ssb\n")
    for command in ("run ~/study.toml --out=~/out --plugin ~/mine.py", "report ~/fit.nc --out ~/page"):
        status, _, errors = flpy_command(*command.split())
        assert status == 0, errors
    assert (home / "out/results.nc").is_file()
    assert (home / "page/report.html").is_file()
    assert not Path("~").exists()


@pytest.mark.parametrize(("name", "is_marked"), [("low", False), ("lágt", True)])
def test_only_a_table_with_other_letters_has_a_byte_order_mark(tmp_path, name, is_marked):
    table = pd.DataFrame({"without": [name], "ssb": [1.5]})
    write_csv(table, tmp_path / "table.csv")
    assert (
        tmp_path / "table.csv"
    ).read_bytes() == codecs.BOM_UTF8 * is_marked + f"without,ssb\r\n{name},1.5\r\n".encode()
    pd.testing.assert_frame_equal(read_csv(tmp_path / "table.csv", ["without", "ssb"]), table)

    index = next(iter(flpy.open_fit(STORED / "fit.nc").indices.values()))
    flpy.write_indices({name: index}, tmp_path / "indices.csv")
    assert (tmp_path / "indices.csv").read_bytes().startswith(codecs.BOM_UTF8) == is_marked
    assert list(flpy.read_indices(tmp_path / "indices.csv")) == [name]
