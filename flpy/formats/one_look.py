"""One look at each file, where several readers or several steps of a reading need the same."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
_seen: ContextVar[dict[Any, Any] | None] = ContextVar("seen", default=None)


@contextlib.contextmanager
def one_look() -> Iterator[None]:
    """Within it, files are taken not to change. Nothing is kept beyond it."""
    seen = _seen.get()
    token = _seen.set({} if seen is None else seen)
    try:
        yield
    finally:
        _seen.reset(token)


def looked_at_once(function: Callable[[Path], T]) -> Callable[[Path], T]:
    """Within `one_look`, it gives the same object for the same path, so callers must not change that."""

    @functools.wraps(function)
    def remembering(path: Path) -> T:
        if (seen := _seen.get()) is None:
            return function(path)
        if (function, path) not in seen:
            seen[function, path] = function(path)
        return seen[function, path]

    return remembering
