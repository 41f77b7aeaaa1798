"""From a formula's tree to the columns of its design matrix."""

import functools
from collections.abc import Iterable, Mapping

import numpy as np

from flpy.dynamics import Array
from flpy_assessments.a4a import bases
from flpy_assessments.a4a.syntax import Mistake, Node, arguments_of, labelled
from flpy_assessments.a4a.values import Evaluator, Value

TERMS = ("s", "te", "poly")
MOST_TERMS = 100
MOST_COLUMNS = 3000
_MOST_POINTS = 2000  # Beyond this, mgcv builds a thin-plate basis on a random sample.
_BASES = {"tp": bases.thin_plate, "cr": bases.cubic}
_WRITTEN_OUT = {
    "/": ". For R's nesting a/b, write a + a:b",
    "%in%": ". For R's nesting b %in% a, write a:b",
    "^": ". For R's crossing (a + b)^2, write a*b",
}
_DEPENDENT = 1e-9  # A singular value below this share of the largest is rounding.
_EXACT = 1e-13  # Above this share, it is not: the columns differ, but too little to be of use.

# A term is a product of nodes, and is known by their spellings. The intercept is the product of none.
Terms = dict[frozenset[str], tuple[Node, ...]]
_INTERCEPT: frozenset[str] = frozenset()


def span_of(tree: Node, variables: Mapping[str, Array]) -> Array:
    """Orthonormal columns that span the formula's design, over the rows of the variables."""
    evaluator = Evaluator(variables)
    blocks = [np.zeros((evaluator.rows, 0))]
    unsmoothed = list(blocks)
    room = MOST_COLUMNS
    terms = list(terms_of(tree).values())
    for nodes in terms:
        columns = np.ones((evaluator.rows, 1))
        movable = next((node for node in nodes if _has_all_lower_powers(node, nodes, terms)), None)
        for node in nodes:
            own = _centred_power(node, evaluator) if node is movable else _columns(node, evaluator)
            columns = _product(columns, own, node, room)
            columns = columns / np.maximum(np.abs(columns).max(axis=0), 1e-300)
        room -= columns.shape[1]
        blocks.append(_orthonormal(columns))
        if not any(node.kind == "call" and node.text in TERMS for node in nodes):
            unsmoothed.append(blocks[-1])
    _check_told_apart(np.hstack(unsmoothed), tree)
    span = _orthonormal(np.hstack(blocks))
    if not span.size:
        raise Mistake("the formula has nothing to estimate", tree.place)
    return span


def _as_power(node: Node) -> tuple[Node, int]:
    """The x and the whole number n of I(x^n). Anything else is its own first power."""
    while len(node.parts) == 1 and (node.is_operator("(") or (node.kind, node.text) == ("call", "I")):
        node = node.parts[0]
    if node.is_operator("^") and node.parts[1].kind == "number":
        power = float(node.parts[1].text.removesuffix("L"))
        if power in range(2, MOST_TERMS):
            return node.parts[0], int(power)
    return node, 1


def _has_all_lower_powers(node: Node, term: tuple[Node, ...], terms: list[tuple[Node, ...]]) -> bool:
    """Whether the formula also has this term with each lower power of x, down to none. Then x may be shifted."""
    x, power = _as_power(node)
    if power == 1:
        return False

    def spelt(nodes: Iterable[Node]) -> list[tuple[str, int]]:
        return sorted((base.spelling, times) for base, times in map(_as_power, nodes))

    rest = spelt(each for each in term if each is not node)
    present = [spelt(each) for each in terms]
    return rest in present and all(sorted([*rest, (x.spelling, lower)]) in present for lower in range(1, power))


def _centred_power(node: Node, evaluator: Evaluator) -> Array:
    """A polynomial of the same degree. The raw powers of a year are so alike that rounding would lose the higher."""
    evaluator.column(node)
    base, power = _as_power(node)
    x = _variable(base, evaluator)
    return np.polynomial.legendre.legvander(2 * (x - x.min()) / (np.ptp(x) or 1.0) - 1, power)[:, -1:]


def _check_told_apart(columns: Array, tree: Node) -> None:
    sizes = np.linalg.svd(columns, compute_uv=False)
    largest = sizes.max(initial=0)
    if ((sizes > _EXACT * largest) & (sizes <= _DEPENDENT * largest)).any():
        cure = "use poly(year, 4), or powers of a smaller number, such as I((year - 2000)^4)"
        raise Mistake(f"some terms are too nearly the same to be told apart; {cure}", tree.place)


def _orthonormal(columns: Array) -> Array:
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, sizes > _DEPENDENT * sizes.max(initial=0)]


def _product(left: Array, right: Array, node: Node, room: int = MOST_COLUMNS) -> Array:
    if left.shape[1] * right.shape[1] > room:
        raise Mistake(f"the formula passes the limit of {MOST_COLUMNS} columns", node.place)
    return bases.row_products(left, right)


def terms_of(tree: Node) -> Terms:
    """There is an intercept unless -1 or 0 takes it away."""
    return _added({_INTERCEPT: ()}, tree)


def _added(terms: Terms, node: Node) -> Terms:
    """The `terms` so far, with those of the node put in or taken out."""
    if node.is_operator("+", "("):
        return functools.reduce(_added, node.parts, terms)
    if node.is_operator("-"):
        terms = functools.reduce(_added, node.parts[:-1], terms)
        removed = _added({}, node.parts[-1])
        return {key: each for key, each in terms.items() if key not in removed}
    if node.kind == "number":
        number = float(node.text.removesuffix("L"))
        if number not in (0, 1):
            raise Mistake("a number cannot be a term, except 1 or 0 for the intercept; use I(...)", node.place)
        return terms | {_INTERCEPT: ()} if number else {key: each for key, each in terms.items() if key}
    terms = terms | (_crossed(node) if node.is_operator(":", "*") else _single(node))
    if len(terms) > MOST_TERMS:
        raise Mistake(f"the formula passes the limit of {MOST_TERMS} terms", node.place)
    return terms


def _crossed(node: Node) -> Terms:
    """a:b is the product of each term of a with each of b, and a*b is a + b + a:b."""
    left, right = (_added({}, part) for part in node.parts)
    if not left or not right or _INTERCEPT in left | right:
        raise Mistake(f"'{node.text}' joins terms here; for arithmetic, use I(...)", node.place)
    products = {
        one | other: (*left[one], *(each for each in right[other] if each.spelling not in one))
        for one in left
        for other in right
    }
    return products if node.text == ":" else left | right | products


def _single(node: Node) -> Terms:
    if node.is_operator("^", "/", "%in%", "|"):  # In R these are no arithmetic either: age^2 is just age.
        in_r = _WRITTEN_OUT.get(node.text, "")
        raise Mistake(f"'{node.text}' cannot join terms; for arithmetic, put the term inside I(...){in_r}", node.place)
    return {frozenset([node.spelling]): (node,)}


def _columns(node: Node, evaluator: Evaluator) -> Array:
    if node.kind == "call" and node.text in TERMS:
        return _polynomial(node, evaluator) if node.text == "poly" else _smooth(node, evaluator)
    value = evaluator.column(node)
    if value.is_factor or value.numbers.dtype == bool:  # R takes a condition as a factor.
        return _indicators(value)
    return value.numbers[:, None]


def _indicators(value: Value) -> Array:
    return np.asarray(value.numbers[:, None] == np.unique(value.numbers), dtype=float)


def _variable(node: Node, evaluator: Evaluator) -> Array:
    evaluator.column(node)
    return evaluator.numeric(node).numbers


def _polynomial(call: Node, evaluator: Evaluator) -> Array:
    """R's orthogonal polynomials, which leave out the constant."""
    given = arguments_of(call, ("x", "degree"), 2)
    x = _variable(given["x"], evaluator)
    degree = evaluator.constant(given["degree"])
    if degree not in range(1, np.unique(x).size):
        raise Mistake("the degree must be a whole number, below the count of distinct values", given["degree"].place)
    columns = np.polynomial.legendre.legvander(2 * (x - x.min()) / np.ptp(x) - 1, int(degree))[:, 1:]
    return np.asarray(columns - columns.mean(axis=0))


def _smooth(call: Node, evaluator: Evaluator) -> Array:
    """A smooth sums to zero over all rows, unless it is multiplied by a number that varies."""
    options = labelled(call, ("k", "bs", "by"))
    points = [_variable(part, evaluator) for part in call.parts if not part.label]
    if not points:
        raise Mistake(f"{call.text}() needs a variable, such as age", call.place)
    basis = (_plain if call.text == "s" else _tensor)(call, points, options, evaluator)
    if "by" not in options:
        return bases.centred(basis)
    by = evaluator.column(options["by"])
    if by.is_factor:
        return _product(_indicators(by), bases.centred(basis), call)
    varies = (by.numbers != by.numbers[0]).any()
    return np.asarray(by.numbers[:, None] * (basis if varies else bases.centred(basis)))


def _plain(call: Node, points: list[Array], options: dict[str, Node], evaluator: Evaluator) -> Array:
    (kind,) = _kinds(options, "tp", 1)
    if len(points) > (2 if kind == "tp" else 1):
        raise Mistake('s() takes one variable, or two with bs = "tp"; for more, use te()', call.place)
    (k,) = _sizes(options, evaluator, -1, 1)
    if k < 0:
        k = 10 if len(points) == 1 else 30
    return _basis(kind, np.column_stack(points), max(k, len(points) + 2), options.get("k", call))


def _tensor(call: Node, points: list[Array], options: dict[str, Node], evaluator: Evaluator) -> Array:
    sizes = _sizes(options, evaluator, 5, len(points))
    if min(sizes) < 3:
        sizes = [5] * len(points)
    basis = np.ones((evaluator.rows, 1))
    for kind, x, k in zip(_kinds(options, "cr", len(points)), points, sizes, strict=True):
        basis = _product(basis, _basis(kind, x[:, None], k, options.get("k", call)), call)
    return basis


def _basis(kind: str, points: Array, k: int, node: Node) -> Array:
    count = len(np.unique(points, axis=0))
    if k > count:
        raise Mistake(f"the smooth has k = {k}, but only {count} distinct values to be built on", node.place)
    if kind == "tp" and count > _MOST_POINTS:
        raise Mistake(f"a thin-plate smooth can have at most {_MOST_POINTS} distinct values; use te()", node.place)
    try:
        with np.errstate(divide="raise", invalid="raise", over="raise"):
            return _BASES[kind](points, k)
    except (ValueError, FloatingPointError):
        raise Mistake("the smooth's values are too close together to build it on", node.place) from None


def _sizes(options: dict[str, Node], evaluator: Evaluator, default: int, count: int) -> list[int]:
    if "k" not in options:
        return [default] * count
    sizes = evaluator.constants(options["k"])
    if sizes.size not in (1, count) or (sizes % 1).any():
        raise Mistake("k must be one whole number, or in te() one for each variable", options["k"].place)
    return [int(each) for each in np.broadcast_to(sizes, count)]


def _kinds(options: dict[str, Node], default: str, count: int) -> list[str]:
    if "bs" not in options:
        return [default] * count
    given = options["bs"]
    words = given.parts if (given.kind, given.text) == ("call", "c") else (given,)
    if len(words) not in (1, count) or any(each.kind != "word" or each.text[1:-1] not in _BASES for each in words):
        raise Mistake('bs must be "tp" or "cr", or in te() one of those for each variable', given.place)
    return [each.text[1:-1] for each in words] * (count // len(words))
