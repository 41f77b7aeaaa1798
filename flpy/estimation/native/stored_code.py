"""The general routines' machine code, kept between processes as Python keeps bytecode."""

import contextlib
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

import platformdirs

_CHECK_BYTES = 32


def stored(recipe: str, make: Callable[[], bytes]) -> bytes:
    """The `recipe` covers all that shapes the code. A damaged or unwritable file only costs the time to make it."""
    try:
        folder = Path(os.environ.get("FLPY_CACHE") or platformdirs.user_cache_dir("flpy", appauthor=False))
    except Exception:  # A process may have no home.
        return make()
    path = folder / f"{hashlib.sha256(recipe.encode()).hexdigest()[:32]}.code"
    with contextlib.suppress(OSError):
        content = path.read_bytes()
        if content[:_CHECK_BYTES] == _check(recipe, content[_CHECK_BYTES:]):
            return content[_CHECK_BYTES:]
    code = make()
    with contextlib.suppress(OSError):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:  # Other processes see a whole file or none.
            Path(scratch, path.name).write_bytes(_check(recipe, code) + code)
            Path(scratch, path.name).replace(path)
    return code


def _check(recipe: str, code: bytes) -> bytes:
    return hashlib.sha256(recipe.encode() + code).digest()
