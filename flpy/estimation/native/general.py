"""The machine code that serves every model, and whether it can be used here."""

import functools
import os
import warnings
from collections.abc import Callable

from flpy.dynamics import Array
from flpy.estimation.native import algebra, stepping, sweeping
from flpy.estimation.native.machine import LANES, WIDE, Call, Module, bound, c_function


def is_available() -> bool:
    """Whether machine code is used. Setting the environment variable FLPY_NO_LLVM turns it off."""
    return not os.environ.get("FLPY_NO_LLVM") and _module() is not None


def lanes() -> int:
    """How many problems are worked on side by side."""
    return LANES if is_available() else 1


def routine(name: str, *arguments: Array | int) -> Call:
    """A call of one of the routines of `algebra`, `stepping` or `sweeping`, with these arguments."""
    return bound(_function(name, len(arguments)), *arguments)


@functools.cache
def _function(name: str, arguments: int) -> Callable[..., None]:
    module = _module()
    assert module is not None
    return module.function(name, arguments)


@functools.cache
def _module() -> Module | None:
    """All in one, as loading a module takes about as long whatever its size."""
    texts = [algebra.text(1), algebra.text(LANES), stepping.text(LANES), stepping.text(WIDE), sweeping.text()]
    try:
        c_function("pow")
        module = Module(*texts, "define void @nothing() { ret void }", is_general=True)
        module.function("nothing", 0)()
    except Exception as error:  # A missing library, or a system that forbids making code, may raise anything.
        warnings.warn(
            f"LLVM cannot be used here ({type(error).__name__}: {error}). Likelihoods are interpreted instead, which "
            "gives the same fits several times more slowly. Reinstalling the package llvmlite may mend this.",
            stacklevel=2,
        )
        return None
    return module
