"""The bytes of a serialised R object, and the limits on what may be made of them."""

import struct
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flpy._errors import InputError

R_LIMITS = {
    "bytes once decompressed": 1_000_000_000,
    "objects and strings": 10_000_000,
    "values in sequences such as 1:n": 100_000_000,
    "levels of nesting": 200,
}


def damaged(cause: str) -> InputError:
    return InputError(f"is damaged: {cause}. Copy it again, or save it again from R")


def check_r_limit(what: str, count: int) -> None:
    if count > R_LIMITS[what]:
        cure = "In R, save the object that you need by itself, with saveRDS()"
        raise InputError(f"has more than {R_LIMITS[what]:,} {what}, which is the limit. {cure}")


class Stream:
    """Reads forward. No length is believed until the bytes that it claims are seen to be there."""

    def __init__(self, content: bytes | bytearray, start: int, byte_order: str) -> None:
        self._content = memoryview(content)
        self._position = start
        self._byte_order = byte_order
        self._unpack_integer = struct.Struct(f"{byte_order}i").unpack_from
        self._counts: Counter[str] = Counter()

    @property
    def remaining(self) -> int:
        return len(self._content) - self._position

    def count(self, what: str, number: int) -> None:
        self._counts[what] += number
        check_r_limit(what, self._counts[what])

    def integer(self) -> int:
        try:
            value: int = self._unpack_integer(self._content, self._position)[0]
        except struct.error:
            raise damaged("it ends too early") from None
        self._position += 4
        return value

    def take(self, size: int) -> memoryview:
        self._check_room(size)
        self._position += size
        return self._content[self._position - size : self._position]

    def length(self) -> int:
        """The length of a vector. That of a long one is -1, and then two halves."""
        length = self.integer()
        if length == -1:
            upper = self.integer()
            lower = self.integer() & 0xFFFFFFFF
            length = (upper << 32) + lower
        self._check_room(length)
        return length

    def array(self, element: str) -> NDArray[Any]:
        stored = np.dtype(element).newbyteorder(">" if self._byte_order == ">" else "<")
        return np.frombuffer(self.take(self.length() * stored.itemsize), stored).astype(element)

    def _check_room(self, size: int) -> None:
        if size < 0:
            raise damaged("a length is negative")
        if size > self.remaining:
            raise damaged("it ends too early")
