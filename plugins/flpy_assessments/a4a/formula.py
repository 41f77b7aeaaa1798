"""A submodel's formula: its text, checked against the allowed names; and FLa4a's defaults."""

import contextlib
import functools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from flpy.dynamics import Array
from flpy_assessments.a4a.syntax import Mistake, Node, arguments_of, parse
from flpy_assessments.a4a.terms import TERMS, span_of, terms_of
from flpy_assessments.a4a.values import Evaluator, check_names

# Each curve's arguments, in FLa4a's order.
CURVES = {
    "bevholt": ("a", "b", "CV"),
    "ricker": ("a", "b", "CV"),
    "hockey": ("a", "b", "CV"),
    "geomean": ("a", "CV"),
    "bevholtSV": ("h", "v", "SPR0", "CV"),
}
_NUMBERS = {"CV": 0.5, "SPR0": 1.0}


class Formula(NamedTuple):
    """The `text` of the setting `key`, and the `tree` of all of it, or of a formula within it."""

    key: str
    text: str
    tree: Node

    def span(self, variables: Mapping[str, Array]) -> Array:
        """Orthonormal columns that span its design."""
        with pointing_into(self.text, self.key):
            return span_of(self.tree, variables)

    @property
    def names(self) -> set[str]:
        return {node.text for node in _nodes(self.tree) if node.kind == "name"}


class Curve(NamedTuple):
    """A recruitment curve, with a formula over years for each of its parameters."""

    name: str
    formulas: tuple[Formula, ...]
    cv: float
    spr0: float


@contextlib.contextmanager
def pointing_into(text: str, key: str) -> Iterator[None]:
    try:
        yield
    except Mistake as mistake:
        raise mistake.shown_in(text, key) from None


@functools.lru_cache(maxsize=256)
def read_formula(text: str, key: str, covariates: tuple[str, ...] = ()) -> Formula:
    with pointing_into(text, key):
        tree = parse(text)
        curves = [node for node in _nodes(tree) if node.kind == "call" and node.text in CURVES]
        if misplaced := [node for node in curves if key != "srmodel" or node is not tree]:
            raise Mistake("a curve must be the whole of srmodel", misplaced[0].place)
        check_names(tree, ("age", "year", *covariates), (*TERMS, *(CURVES if key == "srmodel" else ())))
        terms_of(tree)
    return Formula(key, text, tree)


def curve_in(formula: Formula) -> Curve | None:
    call = formula.tree
    if call.kind != "call" or call.text not in CURVES:
        return None
    formulas = []
    numbers = dict(_NUMBERS)
    with pointing_into(formula.text, formula.key):
        given = arguments_of(call, CURVES[call.text])
        for name in CURVES[call.text]:
            node = given.get(name)
            if name in numbers:
                numbers[name] = numbers[name] if node is None else _positive(node, name)
            elif node is None:
                formulas.append(formula._replace(tree=Node("number", "1", call.place)))
            elif node.is_operator("~"):
                formulas.append(formula._replace(tree=node.parts[0]))
            else:
                raise Mistake(f"'{name}' must be a formula, such as ~1; give the CV by name", node.place)
    return Curve(call.text, tuple(formulas), numbers["CV"], numbers["SPR0"])


def _positive(node: Node, name: str) -> float:
    if any(each.kind == "name" for each in _nodes(node)):
        raise Mistake(f"{name} must be a number", node.place)
    number = Evaluator({"age": np.zeros(1)}).constant(node)
    if not 1e-9 < number < 1e9:
        raise Mistake(f"{name} must be above 0, and of a sensible size", node.place)
    return number


def _nodes(tree: Node) -> Iterator[Node]:
    yield tree
    for part in tree.parts:
        yield from _nodes(part)


def default_fmodel(ages: int, years: int) -> str:
    by_age = min(math.ceil(0.7 * ages), 6)
    if by_age < 3:
        return f"~age + s(year, k = {years // 2})"
    return f'~te(age, year, k = c({by_age}, {years // 2}), bs = "tp") + s(age, k = {by_age})'


def default_qmodel(ages: int) -> str:
    return _by_age(ages, min(math.ceil(0.6 * ages), 6))


def default_n1model(ages: int) -> str:
    """It is also the default of the catch's vmodel."""
    return _by_age(ages, 3)


def _by_age(ages: int, k: int) -> str:
    if ages == 1:
        return "~1"
    return "~factor(age)" if ages <= 3 else f"~s(age, k = {k})"
