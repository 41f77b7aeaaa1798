"""The errors that flpy raises on purpose."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

_LONGEST_PART = 2000
_LONGEST_WORD = 300


class InputError(ValueError):
    """Something that the user gave is wrong. The message names the place, the cause and the cure."""

    def __init__(self, problem: str, key: str = "", source: str = "") -> None:
        super().__init__(problem, key, source)
        self.problem = problem
        self.key = key
        self.source = source

    def __str__(self) -> str:
        return ": ".join(_shortened(part) for part in (self.source, self.key, self.problem) if part)


def _shortened(text: str) -> str:
    """A message may quote input of any length. Its start and its end stay, as they hold the cause and the cure."""
    if len(text) > _LONGEST_PART:
        text = f"{text[: _LONGEST_PART // 2]}...{text[-_LONGEST_PART // 4 :]}"
    return re.sub(rf"\S{{{_LONGEST_WORD},}}", lambda word: f"{word[0][:60]}...{word[0][-60:]}", text)


class PluginError(RuntimeError):
    """A component raised an exception, or returned something that cannot be used."""


class RunError(PluginError):
    """Some procedures failed. `results` holds the others, and `failures` the error of each that failed."""

    def __init__(self, message: str, results: Any = None, failures: Mapping[str, Exception] | None = None) -> None:
        super().__init__(message)
        self.results = results
        self.failures = dict(failures or {})


class FitError(RuntimeError):
    """Results were asked of a fit that has not converged."""


class FitWarning(UserWarning):
    """A fit has not converged, or the data do not determine all of it."""


class DataWarning(UserWarning):
    """Data were read or written, but something in them looks wrong, or was left out."""


class RunWarning(UserWarning):
    """A run's numbers may not mean what they seem to. The results' notes say the same."""


@contextmanager
def under_key(key: str, separator: str = ".") -> Iterator[None]:
    """Put `key` in front of the key of any InputError, so that nested tables spell out a full path."""
    try:
        yield
    except InputError as error:
        if error.source and key:  # The fault lies in another file, which this key only points to.
            raise type(error)(str(error), key) from None
        raise type(error)(error.problem, separator.join(filter(None, [key, error.key])), error.source) from None


@contextmanager
def as_key(theirs: str, ours: str) -> Iterator[None]:
    """Blame our own setting for a fault in the argument that it was passed as."""
    try:
        yield
    except InputError as error:
        raise type(error)(error.problem, ours if error.key == theirs else error.key, error.source) from None


@contextmanager
def in_file(source: object) -> Iterator[None]:
    """Name the file in any InputError that does not name one yet."""
    try:
        yield
    except InputError as error:
        if error.source:
            raise
        raise type(error)(error.problem, error.key, str(source)) from None


COMPONENT_FAULTS = (Exception, SystemExit)
"""What a component is blamed for. A call of `sys.exit()` would otherwise end flpy in silence."""


def what_it_did(error: BaseException) -> str:
    """The rest of a sentence that begins with the name of the component at fault."""
    if isinstance(error, SystemExit):
        return f"called sys.exit({'' if error.code is None else repr(error.code)})"
    return f"raised {type(error).__name__}: {error}"


def suggest(name: str, choices: Iterable[str]) -> str:
    """A sentence with the nearest valid name, and all of them."""
    names = list(choices)
    if not names:
        return "There are none to choose from."
    nearest = difflib.get_close_matches(name[:_LONGEST_WORD].lower(), names, n=1, cutoff=0.5)
    guess = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return f"{guess}The choices are: {', '.join(names)}."
