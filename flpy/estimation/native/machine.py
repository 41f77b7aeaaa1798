"""Turning LLVM's text form into functions, for the processor at hand."""

import ctypes
import functools
import sys
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from flpy.dynamics import Array
from flpy.estimation.native.stored_code import stored

LANES = 8
"""The numbers in one vector. A processor with narrower registers takes two or four steps for it."""

WIDE = 4 * LANES
"""The rows that one step of a program takes, where there are many."""

Call = Callable[[], None]
_LOCK = threading.Lock()


class Module:
    """Compiled functions. They return nothing, and all their arguments are addresses or 64-bit integers.

    No operations are fused or reordered, so that every way of running a program gives the same digits.
    """

    def __init__(self, *texts: str, is_general: bool = False) -> None:
        """General code serves every model, so it is kept on disk."""
        from llvmlite import binding

        with _LOCK:
            triple, processor, features = _host()
            machine = binding.Target.from_triple(triple).create_target_machine(processor, features, opt=1, jit=True)

            def compiled() -> bytes:
                module, *others = map(binding.parse_assembly, texts)
                for other in others:
                    module.link_in(other)
                module.triple = machine.triple
                module.data_layout = str(machine.target_data)
                return bytes(machine.emit_object(module))

            recipe = "\n".join([f"{binding.llvm_version_info} {triple} {processor} {features}", *texts])
            code = stored(recipe, compiled) if is_general else compiled()
            self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
            self._engine.add_object_file(binding.ObjectFileRef.from_data(code))
            self._engine.finalize_object()

    def function(self, name: str, arguments: int) -> Callable[..., None]:
        signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)
        function: Any = signature(self._engine.get_function_address(name))
        function.module = self  # The code lives only as long as its engine.
        return function


@functools.cache
def _host() -> tuple[str, str, str]:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot ask every processor.
        features = ""
    return binding.get_process_triple(), binding.get_host_cpu_name(), features


def bound(function: Callable[..., None], *arguments: Array | int) -> Call:
    """A call with these arguments. The arrays are contiguous, and are only ever changed in place."""
    numbers = [each.ctypes.data if isinstance(each, np.ndarray) else int(each) for each in arguments]
    call: Any = functools.partial(function, *map(ctypes.c_void_p, numbers))
    call.arguments = arguments  # Keeps their memory.
    return call


@functools.cache
def c_function(name: str) -> int:
    """The address of one of the C library's mathematical functions."""
    return int(ctypes.cast(getattr(_c_library(), name), ctypes.c_void_p).value or 0)


@functools.cache
def _c_library() -> ctypes.CDLL:
    return ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
