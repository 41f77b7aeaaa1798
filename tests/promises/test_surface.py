import runpy
from pathlib import Path

SURFACE = runpy.run_path(str(Path(__file__).with_name("surface.py")))


def test_nothing_that_was_promised_has_gone_or_changed():
    assert sorted(SURFACE["pinned"]() - SURFACE["surface"]()) == []


def test_all_that_is_public_is_pinned():
    assert sorted(SURFACE["surface"]() - SURFACE["pinned"]()) == [], "run: python tests/promises/surface.py"
