"""New files take the place of old ones all together, or not at all."""

import errno
import itertools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from flpy import InputError
from flpy.disk import publishing
from flpy.disk.publishing import check_replaceable, publish, recover
from flpy.disk.staging import put_right, staging

OLD = {"a": "old", "b": "old", "outdated": "old", "mine": "the user's"}
NEW = {"a": "new", "b": "new", "added": "new"}
AFTER = NEW | {"mine": "the user's"}
MOVES = 6  # Three old files go aside, and three new ones come in.


def filled(folder, files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


def contents(folder):
    return {each.name: each.is_file() and each.read_text() for each in folder.iterdir()}


@pytest.fixture
def scratch(tmp_path):
    return filled(tmp_path / "scratch", NEW)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(publishing, "_PAUSES", ())
    return filled(tmp_path / "out", OLD)


def fail_moves(monkeypatch, numbers, error, afterwards=False):
    replace, count = Path.replace, itertools.count()

    def failing(source, target):
        fails = next(count) in numbers
        if afterwards or not fails:
            replace(source, target)
        if fails:
            raise error

    monkeypatch.setattr(Path, "replace", failing)


def test_new_files_come_and_outdated_ones_go_and_others_stay(scratch, folder):
    publish(scratch, folder, remove=["outdated", "a", "absent"])
    assert contents(folder) == AFTER


@pytest.mark.parametrize(("move", "name"), list(enumerate(["a", "b", "outdated", "a", "added", "b"])))
def test_a_failed_move_names_its_file_and_changes_nothing(scratch, folder, monkeypatch, move, name):
    fail_moves(monkeypatch, [move], PermissionError(errno.EACCES, "Access is denied"))
    with pytest.raises(InputError, match="Earlier results are as they were") as caught:
        publish(scratch, folder, remove=["outdated"])
    assert caught.value.source == str(folder / name)
    assert contents(folder) == OLD


@pytest.mark.parametrize("afterwards", [False, True])
@pytest.mark.parametrize("move", range(MOVES))
def test_ctrl_c_before_or_after_any_move_changes_nothing(scratch, folder, monkeypatch, move, afterwards):
    fail_moves(monkeypatch, [move], KeyboardInterrupt, afterwards)
    with pytest.raises(KeyboardInterrupt):
        publish(scratch, folder, remove=["outdated"])
    assert contents(folder) == OLD
    assert folder not in publishing.published


def test_a_file_that_is_held_for_a_moment_is_tried_again(scratch, folder, monkeypatch):
    monkeypatch.setattr(publishing, "_PAUSES", (0, 0))
    fail_moves(monkeypatch, [1, 2], PermissionError(errno.EACCES, "Access is denied"))
    publish(scratch, folder, remove=["outdated"])
    assert contents(folder) == AFTER


def test_files_that_cannot_be_put_back_are_said_to_be_aside_and_return_later(scratch, folder, monkeypatch):
    with monkeypatch.context() as patch:
        fail_moves(patch, range(4, 99), OSError(errno.EIO, "The network is gone"))
        with pytest.raises(InputError, match="Those are safe in") as caught:
            publish(scratch, folder, remove=["outdated"])
    assert "as they were" not in str(caught.value)
    recover(folder)
    assert contents(folder) == OLD


@pytest.mark.parametrize("move", range(MOVES))
def test_a_kill_never_leaves_old_beside_new_and_the_next_command_undoes_it(
    scratch, folder, tmp_path, monkeypatch, move
):
    """A copy of the folder, taken between two moves, is what a kill at that moment would leave."""
    replace, count, killed = Path.replace, itertools.count(), tmp_path / "killed"

    def copying(source, target):
        replace(source, target)
        if next(count) == move:
            shutil.copytree(folder, killed, ignore=shutil.ignore_patterns(".flpy-publishing"))

    monkeypatch.setattr(Path, "replace", copying)
    publish(scratch, folder, remove=["outdated"])
    assert not {"old", "new"} <= set(contents(killed).values())
    with staging(killed) as later:
        (later / "later").write_text("later")
    assert contents(killed) == OLD | {"later": "later"}


def test_a_process_that_dies_while_publishing_leaves_nothing_that_lasts(folder):
    script = """if True:
        import os, pathlib, sys
        from flpy.disk.staging import staging
        replace = pathlib.Path.replace
        pathlib.Path.replace = lambda source, target: os._exit(9) if source.name == "c" else replace(source, target)
        with staging(pathlib.Path(sys.argv[1])) as scratch:
            for name in "abc":
                (scratch / name).write_text("new")
    """
    assert subprocess.run([sys.executable, "-c", script, folder]).returncode == 9
    assert contents(folder)["a"] == "new"
    put_right(folder)
    assert contents(folder) == OLD


def test_a_folder_is_never_replaced_by_a_file(scratch, folder):
    filled(folder / "added", {"mine": "the user's"})
    for action in (lambda: check_replaceable(folder, NEW), lambda: publish(scratch, folder)):
        with pytest.raises(InputError, match="added: is a folder"):
            action()
    assert contents(folder) == OLD | {"added": False}


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows refuses to move a file that is open")
def test_a_file_that_is_open_is_named_before_the_work_and_after_it(scratch, folder):
    with (folder / "b").open():
        for action in (lambda: check_replaceable(folder, NEW), lambda: publish(scratch, folder)):
            with pytest.raises(InputError, match=r"b: cannot be written to .* may have it open"):
                action()
    check_replaceable(folder, NEW)
    assert contents(folder) == OLD


def test_the_scratch_folder_is_no_more_private_than_any_other(folder):
    (folder / "plain").mkdir()
    with staging(folder) as scratch:
        assert scratch.stat().st_mode == (folder / "plain").stat().st_mode


def test_a_failure_elsewhere_is_not_blamed_on_the_folder(folder, tmp_path):
    with pytest.raises(FileNotFoundError), staging(folder):
        (tmp_path / "absent").read_text()
    with pytest.raises(InputError, match="is the disk full"), staging(folder):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    assert contents(folder) == OLD
