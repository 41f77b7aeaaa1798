"""The errors that flpy raises on purpose."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """Something that the user gave is wrong. The message names the place, the cause and the cure."""

    def __init__(self, problem: str, key: str = "", source: str = "") -> None:
        super().__init__(problem, key, source)
        self.problem = problem
        self.key = key
        self.source = source

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.key, self.problem) if part)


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


def suggest(name: str, choices: Iterable[str]) -> str:
    """A sentence with the nearest valid name, and all of them."""
    names = list(choices)
    if not names:
        return "There are none to choose from."
    nearest = difflib.get_close_matches(name.lower(), names, n=1, cutoff=0.5)
    guess = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return f"{guess}The choices are: {', '.join(names)}."
