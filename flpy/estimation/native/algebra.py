"""Banded algebra and sparse sums in machine code, for several matrices side by side in the lanes of a vector.

A band has the layout of `flpy.estimation.banded`. Its columns begin `stride` entries apart, and each ends in a group of
zeros. `width` columns of zeros come before the first, and one after the last. So no loop tests for an end.
"""

from flpy.estimation.native.code import Code


def text(lanes: int) -> str:
    """The routines `factorise`, `solve`, `invert` and `add_products`, each with the lanes after its name."""
    routines = {"factorise": _factorise, "solve": _solve, "invert": _invert, "add_products": _add_products}
    texts = [write(Code(lanes)).text(f"{name}{lanes}") for name, write in routines.items()]
    return "\n".join([f"declare <{lanes} x double> @llvm.sqrt.v{lanes}f64(<{lanes} x double>)", *texts])


def _factorise(code: Code) -> Code:
    """Cholesky's L, in place. A matrix that is not positive definite gets a NaN or a zero on the diagonal.

    L[i, j] = (A[i, j] - the sum of L[i, j - d] L[j, j - d] over d > 0) / L[j, j].
    """
    band, size, width, stride = code.arguments("ptr", "i64", "i64", "i64")
    entry, group = code.entry, code.group
    to_the_left = code.minus("1", stride)  # From an entry to that of the same row in the column before.
    with code.loop(size) as j:
        column = code.at(band, code.times(j, stride))
        root = entry.root(entry.load(column))
        share = code.spread(entry.reciprocal(root))
        with code.groups(code.plus(width, 1)) as k:
            group.store(group.multiply(group.load(column, k), share), column, k)
        entry.store(root, column)
        following = code.at(column, stride)
        with code.groups(width) as k:

            def product(d: str) -> str:
                earlier = code.at(following, code.times(d, to_the_left))
                return group.multiply(code.spread(entry.load(earlier)), group.load(earlier, k))

            reach = code.minus(width, k)
            group.store(code.less_sum(group, group.load(following, k), reach, product), following, k)
    return code


def _solve(code: Code) -> Code:
    """x from L L' x = b, in place: forwards and then backwards. `x` has `width` zeros before it, and as many after."""
    band, size, width, stride, x = code.arguments("ptr", "i64", "i64", "i64", "ptr")
    entry = code.entry
    to_the_left = code.minus("1", stride)
    with code.loop(size) as j:
        column = code.at(band, code.times(j, stride))
        here = code.at(x, j)

        def earlier(d: str) -> str:
            return entry.multiply(entry.load(column, code.times(d, to_the_left)), entry.load(here, code.minus("0", d)))

        rest = code.less_sum(entry, entry.load(here), width, earlier)
        entry.store(entry.multiply(rest, entry.reciprocal(entry.load(column))), here)
    with code.loop(size, backwards=True) as j:
        column = code.at(band, code.times(j, stride))
        here = code.at(x, j)

        def later(d: str) -> str:
            return entry.multiply(entry.load(column, d), entry.load(here, d))

        rest = code.less_sum(entry, entry.load(here), width, later)
        entry.store(entry.multiply(rest, entry.reciprocal(entry.load(column))), here)
    return code


def _invert(code: Code) -> Code:
    """The inverse S within the band (Takahashi et al. 1973), from the last row to the first.

    S[j, k] = (I[j, k] / L[j, j] - the sum of L[j + d, j] S[j + d, k] over d > 0) / L[j, j].
    Row j of `inverse` holds S[j, j - width] to S[j, j + width], and then a group that is never used.
    """
    band, size, width, stride, inverse = code.arguments("ptr", "i64", "i64", "i64", "ptr")
    entry, group = code.entry, code.group
    downwards = code.plus(code.times(width, 2), code.group_size)  # From an entry to that of the same column below.
    with code.loop(size, backwards=True) as j:
        column = code.at(band, code.times(j, stride))
        share = entry.reciprocal(entry.load(column))
        diagonal = code.at(inverse, code.plus(code.times(j, code.plus(downwards, 1)), width))
        with code.groups(width) as k:
            beside = code.at(diagonal, code.plus(k, 1))

            def product(d: str) -> str:
                return group.multiply(code.spread(entry.load(column, d)), group.load(beside, code.times(d, downwards)))

            group.store(group.multiply(code.less_sum(group, group.zero, width, product), code.spread(share)), beside)

        def mirrored(d: str) -> str:
            found = entry.load(diagonal, d)
            entry.store(found, diagonal, code.times(d, downwards))
            return entry.multiply(entry.load(column, d), found)

        entry.store(entry.multiply(code.less_sum(entry, share, width, mirrored), share), diagonal)
    return code


def _add_products(code: Code) -> Code:
    """sums[i] += first[j] second[k], for each row (i, j, k) of `places`."""
    places, count, sums, firsts, seconds = code.arguments("ptr", "i64", "ptr", "ptr", "ptr")
    entry = code.entry
    with code.loop(count) as row:
        i, j, k = (code.place(places, row, column) for column in range(3))
        product = entry.multiply(entry.load(firsts, j), entry.load(seconds, k))
        entry.store(entry.add(entry.load(sums, i), product), sums, i)
    return code
