"""The reference under docs/api is what the code says today."""

import importlib
import inspect
import re

import flpy
from docs.api_pages import FOLDER, pages


def test_the_pages_are_current():
    stale = [name for name, text in pages().items() if (FOLDER / name).read_text(encoding="utf-8") != text]
    assert not stale, "run: python tests/docs/api_pages.py"


def test_every_public_name_has_a_heading():
    text = "".join(page.read_text(encoding="utf-8") for page in FOLDER.glob("*.md"))
    subpackages = [f"flpy.{name}" for name in flpy.__all__ if inspect.ismodule(getattr(flpy, name))]
    packages = ["flpy", *subpackages, "flpy_standard", "flpy_assessments"]
    public = {f"{package}.{name}" for package in packages for name in importlib.import_module(package).__all__}
    assert public - set(re.findall(r"^#+ .*`([\w.]+)`\)?$", text, re.MULTILINE)) == set()
