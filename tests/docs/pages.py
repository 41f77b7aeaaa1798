"""Run the code of a page of the manual, as its reader would, and compare what the page shows with what happens.

| In the page                                  | Is                                                                    |
|----------------------------------------------|-----------------------------------------------------------------------|
| A block with `title="name"`                  | Saved as that file                                                    |
| The same, under `<!-- listing -->`           | A copy of that file, which an earlier command wrote                   |
| A `python` or `sh` block                     | Run. Python blocks share their names, as a notebook's cells do        |
| A `python` block within `<!--` and `-->`     | Run too, but the reader does not see it                               |
| An `output` block                            | What the last block that ran printed                                  |
| The same, whose first or last line is `...`  | Only the last or the first lines of that                              |
| An image after `<!-- picture: FILE -->`      | The PNG that the code saved, or the top of the page that it wrote     |
| The same, with `FILE.html#ID`                | That section of the page                                              |

`python tests/docs/rewrite.py [PAGE ...]` writes the listings, outputs and pictures afresh.
"""

import os
import re
import shlex
import subprocess
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
STEP = re.compile(
    r'^(?P<listing><!-- listing -->\n+)?```(?P<language>\w+)(?: title="(?P<title>.+?)")?\n(?P<text>.*?)^```'
    r"|<!-- picture: (?P<source>\S+) -->\n*\[?!\[[^]]*\]\((?P<image>[^)]+)\)",
    re.MULTILINE | re.DOTALL,
)
END_OF_STEP = "\n<<end of step>>\n"
NUMBER = re.compile(r"(\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?)")
# Only a slow run prints these.
PROGRESS = re.compile(r"^(?:[\w ]+: \d+ of \d+(?:,.*)?|Estimated time .*)\n", re.MULTILINE)
OF_THE_MACHINE = re.compile(
    r"\d[\d.,]* ?(?:ms|s|seconds?|min|minutes?|workers?|cores?)\b(?: \([\d:]+\))?|largest\s+gradient\s+\S+"
)


class Step(NamedTuple):
    kind: str  # file, listing, python, sh, output or picture
    name: str  # Of the file that it is about.
    text: str  # Of a picture, the path of its image.
    span: tuple[int, int]  # Where the text is in the page.


def steps_of(page):
    """Shell lines that install or test flpy itself are CI's own job."""
    steps = []
    for found in STEP.finditer(page.read_text(encoding="utf-8")):
        language, text = found["language"], found["text"]
        if found["source"]:
            steps.append(Step("picture", found["source"], found["image"], found.span("image")))
        elif found["title"]:
            steps.append(Step("listing" if found["listing"] else "file", found["title"], text, found.span("text")))
        elif language in ("python", "output") or (language == "sh" and all(map(is_ours, text.splitlines()))):
            steps.append(Step(language, "", text, found.span("text")))
    return steps


def is_ours(line):
    return line.startswith(("flpy ", "cd ", "pip install ", "pytest ")) or bool(re.fullmatch(r"python \w+\.py", line))


def installs(steps):
    return any(step.kind == "sh" and "pip install" in step.text for step in steps)


def line_as_python(line, apart):
    """A change of folder lasts, as it does for a reader. Commands share one start-up, unless the page installs more."""
    if line.startswith("cd "):
        return f"_os.chdir({line[3:]!r})"
    program, *arguments = shlex.split(line, comments=True)
    if program == "flpy" and not apart:
        return f"assert _command({arguments!r}) == 0"
    return f"_subprocess.run([_shutil.which({program!r}), *{arguments!r}], check=True)"


def as_python(step, apart):
    path = f"_Path({step.name!r})"
    return {
        "file": lambda: f"{path}.write_text({step.text!r}, encoding='utf-8')",
        "listing": lambda: f"print({path}.read_text(encoding='utf-8'), end='')",
        "picture": lambda: f"print(_Path({step.name.split('#')[0]!r}).resolve(strict=True), end='')",
        "python": lambda: step.text,
        "sh": lambda: "\n".join(line_as_python(line, apart) for line in step.text.splitlines()),
        "output": lambda: "",
    }[step.kind]()


def run(steps, folder, python):
    """What each step really gives: the text of a listing or an output, or the path of a picture's source."""
    script = [
        "import os as _os, shutil as _shutil, subprocess as _subprocess, sys as _sys",
        f"_sys.path = ['', *_sys.path, {str(ROOT / 'tests')!r}]",  # The reader's own files, and hidden blocks' tools.
        "from pathlib import Path as _Path",
        "from flpy.cli import main as _command",
    ]
    for step in steps:
        script += [as_python(step, installs(steps)), f"print({END_OF_STEP!r}, end='')"]
    (folder / "page.py").write_text("\n".join(script), encoding="utf-8")
    environment = os.environ | {
        "PATH": f"{Path(python).parent}{os.pathsep}{os.environ['PATH']}",
        "COLUMNS": "100",
        "PYTHONUNBUFFERED": "1",  # So that results and warnings come in the order in which a terminal shows them.
        "PYTHONIOENCODING": "utf-8",
    }
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    done = subprocess.run([python, "page.py"], cwd=folder, env=environment, **streams)
    assert done.returncode == 0, done.stdout.replace(END_OF_STEP, "")
    given, printed = [], ""
    for step, text in zip(steps, done.stdout.split(END_OF_STEP), strict=False):
        if step.kind in ("python", "sh"):
            printed = PROGRESS.sub("", text).replace(f"{folder.resolve()}{os.sep}", "")
        given.append(excerpt(printed, step.text) if step.kind == "output" else text)
    return given


def excerpt(printed, shown):
    """As many lines of what was printed as the page shows."""
    lines = [line.rstrip() for line in printed.strip("\n").splitlines()]
    *first, last = shown.splitlines() or [""]
    if last == "...":
        lines = [*lines[: len(first)], "..."]
    elif first[:1] == ["..."]:
        lines = ["...", *lines[-len(first) :]]
    return "".join(f"{line}\n" for line in lines)


def says_the_same(shown, printed):
    """The same words, and nearly the same numbers. Spacing, times and the slant of a path's slashes may differ."""
    ours, theirs = (NUMBER.split(OF_THE_MACHINE.sub("", text).replace("\\", "/")) for text in (shown, printed))
    words = [["".join(piece.split()) for piece in pieces[::2]] for pieces in (ours, theirs)]
    return words[0] == words[1] and all(map(is_near, ours[1::2], theirs[1::2]))


def is_near(shown, printed):
    """Within 1%, or one unit of the last decimal, as other machines and libraries round otherwise. Years are exact."""
    if re.fullmatch(r"(19|20)\d\d", shown):
        return shown == printed
    ours, theirs = (float(text.replace(",", "")) for text in (shown, printed))
    decimals = re.fullmatch(r"[\d,]+\.(\d+)", shown)
    return abs(ours - theirs) <= max(0.01 * ours, 1.001 * 10 ** -len(decimals[1]) if decimals else 0)
