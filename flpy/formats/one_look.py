"""Reading a folder's stock, indices and model together, with one look at what each of them needs."""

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
    token = _seen.set({})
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
