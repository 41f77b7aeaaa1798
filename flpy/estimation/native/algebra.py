"""Banded algebra and sparse sums in machine code, for several matrices side by side in the lanes of a vector.

A band has the layout of `flpy.estimation.banded`, with `width` more columns of zeros, so that no loop tests its end.
Its columns begin `stride` entries apart.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

from flpy.estimation.native.code import Code, LoneCode, declarations
from flpy.estimation.native.machine import Module


class Routines(NamedTuple):
    factorise: Callable[..., None]
    solve: Callable[..., None]
    invert: Callable[..., None]
    add_products: Callable[..., None]


@functools.cache
def routines(lanes: int) -> Routines:
    along_the_band = LoneCode if lanes == 1 else functools.partial(Code, lanes)
    # Each step of a solve waits for the last, so it gains nothing from vectors along the band.
    codes = [_factorise(along_the_band()), _solve(Code(lanes)), _invert(along_the_band()), _add_products(Code(lanes))]
    texts = [code.text(name) for code, name in zip(codes, Routines._fields, strict=True)]
    module = Module("\n".join([declarations(lanes), *texts]), is_general=True)
    return Routines(*(module.function(name, code.count) for code, name in zip(codes, Routines._fields, strict=True)))


def _factorise(code: Code) -> Code:
    """Cholesky's L, in place. A matrix that is not positive definite gets a NaN or a zero on the diagonal."""
    band, size, width, stride = code.arguments("ptr", "i64", "i64", "i64")
    with code.loop(size) as j:
        column = code.at(band, code.times(j, stride))
        root = code.root(code.load(column))
        code.store(root, column)
        share = code.divide(code.one, root)
        with code.loop(width) as k:
            entry = code.at(column, code.plus(k, 1))
            code.store(code.multiply(code.load(entry), share), entry)
        with code.loop(width) as k:
            below = code.plus(k, 1)
            later_column = code.at(column, code.times(below, stride))
            source = code.at(column, below)
            code.take_away(later_column, source, code.load(source), code.minus(width, k))
    return code


def _solve(code: Code) -> Code:
    """x from L L' x = b, in place: forwards and then backwards."""
    band, size, width, stride, x = code.arguments("ptr", "i64", "i64", "i64", "ptr")
    with code.loop(size) as j:
        column = code.at(band, code.times(j, stride))
        here = code.at(x, j)
        found = code.multiply(code.load(here), code.divide(code.one, code.load(column)))
        code.store(found, here)
        code.take_away(code.at(here, 1), code.at(column, 1), found, width)
    with code.loop(size, backwards=True) as j:
        column = code.at(band, code.times(j, stride))
        here = code.at(x, j)
        rest = code.subtract(code.load(here), code.dot(code.at(here, 1), code.at(column, 1), width))
        code.store(code.multiply(rest, code.divide(code.one, code.load(column))), here)
    return code


def _invert(code: Code) -> Code:
    """The inverse S within the band (Takahashi et al. 1973), from the last row to the first.

    S[j, k] = (I[j, k] / L[j, j] - the sum of L[i, j] S[i, k] over i > j) / L[j, j].
    Row j of `inverse` holds S[j, j - width] to S[j, j + width].
    """
    band, size, width, stride, inverse = code.arguments("ptr", "i64", "i64", "i64", "ptr")
    row_length = code.plus(code.times(width, 2), 1)
    with code.loop(size, backwards=True) as j:
        column = code.at(band, code.times(j, stride))
        share = code.divide(code.one, code.load(column))
        diagonal = code.at(inverse, code.plus(code.times(j, row_length), width))
        with code.loop(width) as k:
            below = code.plus(k, 1)
            mirror = code.at(diagonal, code.times(below, code.minus(row_length, 1)))
            total = code.dot(code.at(column, 1), code.at(mirror, 1), width)
            entry = code.multiply(code.subtract(code.zero, total), share)
            code.store(entry, mirror)
            code.store(entry, code.at(diagonal, below))
        total = code.dot(code.at(column, 1), code.at(diagonal, 1), width)
        code.store(code.multiply(code.subtract(share, total), share), diagonal)
    return code


def _add_products(code: Code) -> Code:
    """sums[i] += first[j] second[k], for each row (i, j, k) of `places`."""
    places, count, *arrays = code.arguments("ptr", "i64", "ptr", "ptr", "ptr")
    with code.loop(count) as row:
        target, first, second = (code.at(each, code.place(places, row, n)) for n, each in enumerate(arrays))
        code.store(code.add(code.load(target), code.multiply(code.load(first), code.load(second))), target)
    return code
