"""Text, tables and progress in the terminal. Users' text is never read as markup."""

import contextlib
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Rich would exit with 1, which reads as a plugin's doing."""
        self.quiet = True
        raise BrokenPipeError


def _console() -> Console:
    return _Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 120)


def _plain(text: str, style: str = "") -> Text:
    printable = "".join(each if each.isprintable() or each == "\n" else " " for each in text)
    encoding = sys.stdout.encoding or "utf-8"
    return Text(printable.encode(encoding, "replace").decode(encoding), style)


def say(text: str = "", style: str = "", wrap: bool = True) -> None:
    """Print a paragraph. One without spaces to spare, such as a path, is not broken."""
    _console().print(_plain(text, style), soft_wrap=not wrap or len(text.split()) < 15)


def notify(message: str) -> None:
    """A line about the course of a run, kept apart from its results."""
    print(_plain(message).plain, file=sys.stderr, flush=True)


@contextlib.contextmanager
def warnings_shown() -> Iterator[list[str]]:
    """The texts of the warnings that are shown meanwhile. A result repeats those of its data among its notes."""
    shown: list[str] = []
    show = warnings.showwarning

    def show_and_keep(message: Any, *others: Any, **named: Any) -> None:
        shown.append(str(message))
        show(message, *others, **named)

    warnings.showwarning = show_and_keep
    try:
        yield shown
    finally:
        warnings.showwarning = show


def not_yet_shown(notes: Iterable[str], shown: Sequence[str]) -> list[str]:
    return [note for note in notes if not any(note in each for each in shown)]


def show_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]], numbers: bool = False) -> None:
    columns = [
        Column(_plain(heading), justify="right" if numbers and place else "left", overflow="fold")
        for place, heading in enumerate(headings)
    ]
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for row in rows:
        table.add_row(*map(_plain, row))
    say(f"\n{title}", "bold")
    _console().print(table)
