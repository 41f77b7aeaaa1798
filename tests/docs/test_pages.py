"""The code in the manual runs, and prints what the manual shows."""

import re
import subprocess
import sys

import pytest

from docs.pages import PAGES, ROOT, excerpt, installs, run, says_the_same, steps_of
from flpy import plots

STALE = "the page is out of date; run: python tests/docs/rewrite.py {}"


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if steps_of(page)], ids=lambda page: page.name)
def test_the_code_of_a_page_runs(page, tmp_path, request):
    steps = steps_of(page)
    python = request.getfixturevalue("fresh_python") if installs(steps) else sys.executable
    for step, given in zip(steps, run(steps, tmp_path, python), strict=True):
        if step.kind == "listing" or (step.kind == "output" and not says_the_same(step.text, given)):
            assert step.text == given, STALE.format(page.relative_to(ROOT))


@pytest.mark.parametrize(
    ("printed", "same"),
    [
        ("TAC  for 2026:\n12,400 t, risk 4.1%, in 31.5 s", True),
        ("TAC for 2027: 12,345 t, risk 4.0%, in 2 s", False),
        ("TAC for 2026: 12,600 t, risk 4.0%, in 2 s", False),
        ("TAC for 2026: 12,345 t, risk 4.2%, in 2 s", False),
        ("TAC for 2026: -12,345 t, risk 4.0%, in 2 s", False),
        ("Catch for 2026: 12,345 t, risk 4.0%, in 2 s", False),
        ("TAC for 2026: 12,345 t, risk 4.0%, in 2 s. Warning", False),
    ],
)
def test_shown_output_may_differ_only_in_rounding_spacing_and_time(printed, same):
    assert says_the_same("TAC for 2026: 12,345 t, risk 4.0%, in 2 s", printed) == same


def test_the_gallery_has_every_plot():
    shown = {step.name.removesuffix(".png") for step in steps_of(ROOT / "docs" / "gallery.md")}
    assert set(plots.__all__) - shown == {"Plot"}


def test_the_walk_through_lists_the_examples_own_files():
    steps = steps_of(ROOT / "docs" / "guides" / "own-stock.md")
    written = {path.name.removesuffix(".txt") for path in (ROOT / "flpy" / "cli" / "example_files").iterdir()}
    assert {step.kind for step in steps if step.name in written} == {"listing"}


def test_dots_stand_for_the_rest_of_an_output():
    assert excerpt("a\nb\nc\n", "x\n...\n") == "a\n...\n"
    assert excerpt("a\nb\nc\n", "...\nx\ny\n") == "...\nb\nc\n"
    assert excerpt("a\nb\nc\n", "") == "a\nb\nc\n"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The built pages' text, by file. The `test` extra alone does not bring MkDocs; CI has it."""
    pytest.importorskip("mkdocs")
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return {path.relative_to(folder): path.read_text(encoding="utf-8") for path in folder.rglob("*.html")}


def test_the_site_builds_and_loads_nothing_from_elsewhere(site):
    loaded = re.compile(r'<(?:link|script|img|iframe)\b[^>]*\b(?:src|href)="((?:https?:)?//[^"]*)')
    assert [address for text in site.values() for address in loaded.findall(text)] == []
