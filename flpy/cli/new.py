"""`flpy new`."""

import keyword
import re
from pathlib import Path

from flpy._errors import InputError, suggest
from flpy.cli.terminal import say
from flpy.components.kinds import KINDS
from flpy.components.registry import HOOKS, plain_name, registry
from flpy.disk.staging import put_right, staging
from flpy.formats.detection import all_readers

_KINDS = (*KINDS, "reader")


def new(kind: str, name: str, /, *, out: Path | None = None) -> None:
    """Write an installable plugin: a working component or reader, its contract test, and a file to try it on.

    Parameters
    ----------
    kind
        rule, operating, observation, assessment, fishery, curve, recruitment, process, quota, statistic or reader.
    name
        The component's name in study files, such as sliding-rate.
    out
        Folder for the package; by default, one of that name.
    """
    if kind not in _KINDS:
        raise InputError(f"'{kind}' is not a kind of component. {suggest(kind, _KINDS)}")
    files, folder = scaffold(kind, name), out or Path(name)
    for entry in (*registry().entries, *all_readers()):
        is_its_module = getattr(entry.value, "__module__", "").partition(".")[0] == f"flpy_{plain_name(name)}"
        if is_its_module or (entry.kind == kind and plain_name(entry.name) == plain_name(name)):
            raise InputError(f"the name '{name}' is taken by {entry.package}; choose another")
    put_right(folder)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError("exists already; choose another name or --out", source=str(folder))
    with staging(folder) as scratch:
        for path, text in files.items():
            (scratch / path).parent.mkdir(parents=True, exist_ok=True)
            (scratch / path).write_text(text, encoding="utf-8")
    say(f"Wrote the plugin to {folder}. In that folder:")
    say(f'  pip install -e ".[test]"\n  pytest\n  {_trial(kind)}')


def _trial(kind: str) -> str:
    return "flpy show sample.txt" if kind == "reader" else "flpy run study.toml"


def scaffold(kind: str, name: str) -> dict[str, str]:
    """The text of each file, by its path in the package."""
    import jinja2

    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name):
        raise InputError(f"'{name}' cannot name a package; use letters, digits and hyphens, and start with a letter")
    words = re.split(r"[-_]|(?<=[a-z])(?=[A-Z])", name)
    module, class_name = "_".join(["flpy", *words]).lower(), "".join(word.capitalize() for word in words)
    if keyword.iskeyword(class_name) or module in ("flpy_mse", "flpy_studies"):
        raise InputError(f"the name '{name}' is taken; choose another")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("flpy.cli", "scaffold"),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
    )
    hook = next((hook for hook, kinds in HOOKS.items() if kind in kinds), "flpy_readers")
    values = {"kind": kind, "name": "-".join(words).lower(), "module": module, "cls": class_name, "hook": hook}
    values["trial"] = _trial(kind)
    is_reader = kind == "reader"
    templates = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        **({"sample.txt": "sample.txt"} if is_reader else {"study.toml": "study.toml"}),
        f"src/{module}/__init__.py": "reader.py" if is_reader else "component.py",
        "tests/test_contract.py": "reader_contract.py" if is_reader else "contract.py",
    }
    return {path: environment.get_template(f"{each}.jinja").render(values) for path, each in templates.items()}
