"""The code in the manual runs. A block with a title is saved as that file; other Python and shell blocks are run."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def steps_of(page):
    """Shell lines that install or test flpy itself are CI's own job."""
    steps = []
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title or language == "python" or (language == "sh" and all(map(is_ours, text.splitlines()))):
            steps.append((language, title, text))
    return steps


def is_ours(line):
    return line.startswith(("flpy ", "cd ", "pip install ", "pytest "))


@pytest.mark.parametrize("page", [page for page in PAGES if steps_of(page)], ids=lambda page: page.name)
def test_the_code_of_a_page_runs(page, tmp_path, request):
    installs = any("pip install" in text for _, _, text in steps_of(page))
    python = request.getfixturevalue("fresh_python") if installs else sys.executable
    script = ["import os, pathlib, subprocess"]
    for language, title, text in steps_of(page):
        if title:
            script.append(f"pathlib.Path({title!r}).write_text({text!r}, encoding='utf-8')")
        else:
            script.append(text if language == "python" else f"subprocess.run(['bash', '-ec', {text!r}], check=True)")
    (tmp_path / "page.py").write_text("\n".join(script), encoding="utf-8")
    environment = os.environ | {"PATH": f"{Path(python).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run([python, "page.py"], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
