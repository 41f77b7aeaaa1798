"""The arithmetic inside a formula's calls, as R does it. Only the functions that are listed here exist."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from flpy.dynamics import Array
from flpy_assessments.a4a.syntax import Mistake, Node, arguments_of, labelled

_LONGEST_LIST = 5000
_CONSTANTS = {"TRUE": True, "T": True, "FALSE": False, "F": False, "pi": np.pi}
_ARITHMETIC: dict[str, Any] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "%%": np.mod,
    "%/%": np.floor_divide,
    "<": np.less,
    ">": np.greater,
    "<=": np.less_equal,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "&": np.logical_and,
    "|": np.logical_or,
}
_SIGNS: dict[str, Any] = {"-": np.negative, "+": np.positive, "!": np.logical_not}
_OF_EACH: dict[str, Any] = {
    "log": np.log,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "floor": np.floor,
    "ceiling": np.ceil,
    "round": np.round,
}
_OF_ALL: dict[str, Any] = {"min": np.min, "max": np.max, "mean": np.mean}
_PAIRWISE: dict[str, Any] = {"pmin": np.minimum, "pmax": np.maximum}


class Value(NamedTuple):
    """One value for each row of a submodel if it is `by_row`, or else a list of constants.

    A factor's `numbers` count its levels from 1.
    """

    numbers: Array
    by_row: bool = False
    is_factor: bool = False


class Evaluator:
    """Works out expressions of the `variables`, each of which has a value for every row."""

    def __init__(self, variables: Mapping[str, Array]) -> None:
        self._variables = variables
        self.rows = len(variables["age"])

    def value(self, node: Node) -> Value:
        with np.errstate(all="ignore"):
            if node.kind == "number":
                return Value(np.array([float(node.text.removesuffix("L"))]))
            if node.kind == "name":
                return self._named(node)
            if node.kind == "operator":
                return self._operated(node)
            if node.kind == "word":
                raise Mistake("a number is needed, and not a word in quotes", node.place)
            if node.text not in FUNCTIONS:
                raise Mistake(f"{node.text}() cannot stand inside another term", node.place)
            return FUNCTIONS[node.text](self, node)

    def numeric(self, node: Node) -> Value:
        value = self.value(node)
        if value.is_factor:
            raise Mistake("a number is needed, and not a factor", node.place)
        if np.isnan(value.numbers).any():
            raise Mistake("this is not a number for some ages or years", node.place)
        return value._replace(numbers=value.numbers.astype(float))

    def column(self, node: Node) -> Value:
        """A finite value for each row."""
        value = self.value(node)
        if not value.by_row:
            raise Mistake("this must depend on age, year or a covariate", node.place)
        if not (np.abs(value.numbers) < 1e100).all():
            raise Mistake("this is infinite or not a number for some ages or years", node.place)
        return value

    def constants(self, node: Node) -> Array:
        value = self.numeric(node)
        if value.by_row or not np.isfinite(value.numbers).all():
            raise Mistake("a fixed, finite number is needed", node.place)
        return value.numbers

    def constant(self, node: Node) -> float:
        if (numbers := self.constants(node)).size != 1:
            raise Mistake("a single number is needed", node.place)
        return float(numbers[0])

    def combined(self, function: Callable[..., Array], *nodes: Node) -> Value:
        """Element by element. R would repeat a short list along the rows, which in a formula is a mistake."""
        values = [self.numeric(node) for node in nodes]
        by_row = any(each.by_row for each in values)
        longest = max(each.numbers.size for each in values)
        for node, each in zip(nodes, values, strict=True):
            if not each.by_row and each.numbers.size != 1 and (by_row or each.numbers.size != longest):
                raise Mistake("a single number is needed; to test for one of several, use %in%", node.place)
        return Value(function(*(each.numbers for each in values)), by_row)

    def _named(self, node: Node) -> Value:
        if node.text in self._variables:
            return Value(np.asarray(self._variables[node.text], dtype=float), by_row=True)
        return Value(np.array([_CONSTANTS[node.text]]))

    def _operated(self, node: Node) -> Value:
        if node.text == "(":
            return self.value(node.parts[0])
        if node.text == "~":
            raise Mistake("only the arguments of a recruitment curve can be formulas", node.place)
        if len(node.parts) == 1:
            return self.combined(_SIGNS[node.text], *node.parts)
        left, right = node.parts
        if node.text == ":":
            return _sequence(self.constant(left), self.constant(right), None, node)
        if node.text == "%in%":
            tested = self.numeric(left)
            return Value(np.isin(tested.numbers, self.numeric(right).numbers), tested.by_row)
        return self.combined(_ARITHMETIC[node.text], left, right)


def check_names(node: Node, variables: tuple[str, ...], terms: tuple[str, ...]) -> None:
    """Every name must be a variable or a constant, and every call a function or one of the `terms`."""
    if node.kind == "name" and node.text not in (*variables, *_CONSTANTS):
        raise Mistake(f"'{node.text}' is not known. The variables are: {', '.join(variables)}", node.place)
    if node.kind == "call" and node.text not in (*FUNCTIONS, *terms):
        raise Mistake(f"{node.text}() is not known. The choices are: {', '.join([*terms, *FUNCTIONS])}", node.place)
    for part in node.parts:
        check_names(part, variables, terms)


def _only(call: Node) -> Node:
    return arguments_of(call, ("x",), 1)["x"]


def _several(call: Node) -> tuple[Node, ...]:
    labelled(call, ())
    if not call.parts:
        raise Mistake(f"{call.text}() needs an argument", call.place)
    return call.parts


def _sequence(first: float, last: float, step: float | None, node: Node) -> Value:
    step = (1.0 if last >= first else -1.0) if step is None else step
    if step == 0 or not 0 <= (last - first) / step < _LONGEST_LIST:
        raise Mistake(f"a sequence must reach its end within {_LONGEST_LIST} steps", node.place)
    return Value(first + step * np.arange(int((last - first) / step + 1e-10) + 1))


def _seq(evaluator: Evaluator, call: Node) -> Value:
    given = {name: evaluator.constant(each) for name, each in arguments_of(call, ("from", "to", "by"), 2).items()}
    return _sequence(given["from"], given["to"], given.get("by"), call)


def _list(evaluator: Evaluator, call: Node) -> Value:
    numbers = np.concatenate([evaluator.constants(each) for each in _several(call)])
    if numbers.size > _LONGEST_LIST:
        raise Mistake(f"a list can have at most {_LONGEST_LIST} numbers", call.place)
    return Value(numbers)


def _as_factor(numbers: Array) -> Value:
    return Value(np.unique(numbers, return_inverse=True)[1] + 1.0, by_row=True, is_factor=True)


def _factor(evaluator: Evaluator, call: Node) -> Value:
    return _as_factor(evaluator.column(_only(call)).numbers)


def _breakpts(evaluator: Evaluator, call: Node) -> Value:
    """A break ends its period."""
    given = arguments_of(call, ("var", "breaks"), 2)
    evaluator.column(given["var"])
    breaks = np.sort(evaluator.constants(given["breaks"]))
    return _as_factor(np.searchsorted(breaks, evaluator.numeric(given["var"]).numbers))


def _replace(evaluator: Evaluator, call: Node) -> Value:
    """R reads numbers in `list` as positions, and hands out several `values` in turn. Neither suits a formula."""
    given = arguments_of(call, ("x", "list", "values"), 3)
    condition = evaluator.column(given["list"]).numbers
    if condition.dtype != bool:
        raise Mistake("a condition is needed, such as age > 6", given["list"].place)
    evaluator.column(given["x"])
    return Value(np.where(condition, evaluator.constant(given["values"]), evaluator.numeric(given["x"]).numbers), True)


def _ifelse(evaluator: Evaluator, call: Node) -> Value:
    """The branch that is not taken need not be a number. As in R, the result has the length of the test."""
    given = arguments_of(call, ("test", "yes", "no"), 3)
    test = evaluator.numeric(given["test"])
    branches = []
    for node in (given["yes"], given["no"]):
        value = evaluator.value(node)
        if value.by_row and not test.by_row:
            raise Mistake("the test must depend on age, year or a covariate", given["test"].place)
        branches.append(value.numbers if value.by_row else evaluator.constant(node))
    return Value(np.where(test.numbers != 0, *branches), test.by_row)


def _as_numeric(evaluator: Evaluator, call: Node) -> Value:
    value = evaluator.value(_only(call))
    numbers = value.numbers.astype(float)
    return Value(np.trunc(numbers) if call.text == "as.integer" else numbers, value.by_row)


def _of_each(evaluator: Evaluator, call: Node) -> Value:
    return evaluator.combined(_OF_EACH[call.text], _only(call))


def _of_all(evaluator: Evaluator, call: Node) -> Value:
    parts = [_only(call)] if call.text == "mean" else _several(call)
    numbers = np.concatenate([evaluator.numeric(each).numbers for each in parts])
    return Value(np.array([_OF_ALL[call.text](numbers)]))


def _pairwise(evaluator: Evaluator, call: Node) -> Value:
    return evaluator.combined(lambda *numbers: functools.reduce(_PAIRWISE[call.text], numbers), *_several(call))


FUNCTIONS: dict[str, Callable[[Evaluator, Node], Value]] = {
    "I": lambda evaluator, call: evaluator.value(_only(call)),
    "factor": _factor,
    "as.factor": _factor,
    "breakpts": _breakpts,
    "replace": _replace,
    "ifelse": _ifelse,
    "as.numeric": _as_numeric,
    "as.integer": _as_numeric,
    "c": _list,
    "seq": _seq,
    **dict.fromkeys(_PAIRWISE, _pairwise),
    **dict.fromkeys(_OF_ALL, _of_all),
    **dict.fromkeys(_OF_EACH, _of_each),
}
