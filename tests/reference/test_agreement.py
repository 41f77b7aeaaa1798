import importlib
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


def command(*arguments):
    return subprocess.run([sys.executable, HERE / "agreement.py", *arguments], capture_output=True, text=True)


def headings(page):
    return [line for line in page.read_text(encoding="utf-8").splitlines() if line.startswith("#")]


@pytest.mark.slow
def test_the_command_makes_the_sections_that_the_manual_has(shared_data, tmp_path):
    done = command("--replicates", "2", "--out", tmp_path / "page.md")
    assert done.returncode == 0, done.stderr
    assert headings(tmp_path / "page.md") == headings(HERE.parents[1] / "docs" / "agreement.md")


def test_a_trial_does_not_replace_the_manuals_page():
    done = command("--replicates", "2")
    assert done.returncode == 2 and "give --out" in done.stderr


def test_the_real_cod_stock_gives_the_advice_of_2021(shared_data, monkeypatch):
    monkeypatch.syspath_prepend(HERE)
    found = importlib.import_module("agreement_sections.iceland_cod").advice_of_2021()
    assert [found["biomass"], found["tac"]] == pytest.approx([940_274, 222_324], rel=1e-5)
    assert found["catch"] == pytest.approx(173_000 + 222_324 / 3, abs=1)
    assert found["fbar"] == pytest.approx(0.44, abs=0.005)
