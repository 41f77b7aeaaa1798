"""Checks on what a component returns, before the loop uses it."""

from typing import TypeVar

import numpy as np

from flpy._errors import InputError
from flpy.components.context import Context
from flpy.dynamics import Array
from flpy.objects.layout import Layout
from flpy.objects.perceived import Perceived, basis_of
from flpy.objects.population import Population
from flpy.objects.stock import Stock

T = TypeVar("T")
_BITS_OF_INFINITY = np.float64(np.inf).view(np.uint64)


class Unusable(Exception):
    """A component's answer cannot be used. The text continues a sentence that begins with its name."""


def expect_type(answer: object, wanted: type[T]) -> T:
    if not isinstance(answer, wanted):
        raise Unusable(f"returned a {type(answer).__name__}, where a flpy.{wanted.__name__} is needed")
    return answer


def are_amounts(values: Array) -> bool:
    """Amounts are finite, and zero or more."""
    # Read as unsigned integers, the bits of just these floats are below those of infinity; only -0.0 is missed.
    if values.dtype == float and np.maximum.reduce(values.view(np.uint64), None) < _BITS_OF_INFINITY:
        return True
    return bool(0 <= values.min() <= values.max() < np.inf)


def check_amounts(values: Array, name: str, layout: Layout) -> None:
    if not are_amounts(values):
        cell = np.unravel_index(np.argmin((values >= 0) & (values < np.inf)), values.shape)
        age = f" at age {layout.ages[cell[0]]}" if values.ndim == 2 else ""
        where = f"{age} in replicate {layout.replicates[cell[-1]]}"
        raise Unusable(f"gave {name} = {values[cell]:g}{where}; it must be finite, and zero or more")


def checked_tac(answer: object, layout: Layout) -> Array:
    if answer is None:
        raise Unusable("returned None, where a TAC is needed")
    try:
        tac = layout.by_replicate(answer)
    except InputError as error:
        raise Unusable(f"returned a TAC that {error.problem}") from None
    if tac.dtype == bool:
        raise Unusable("returned true or false, where a TAC in tonnes is needed")
    tac = tac.astype(float)
    check_amounts(tac, "TAC", layout)
    return tac


def checked_population(answer: object, context: Context, whole: bool = False) -> Population:
    population = expect_type(answer, Population)
    _check_place(population, context)
    for name in ("numbers", "stock_weight", "catch_weight", "maturity", "m", "selection") if whole else ("numbers",):
        check_amounts(population.array(name), name, context.layout)
    return population


def checked_perceived(answer: object, context: Context) -> Perceived:
    if isinstance(answer, Stock):
        if "replicate" not in answer.data.dims:
            answer = answer.replace(data=answer.data.assign_coords(replicate=context.layout.replicates))
        answer = Perceived.from_stock(answer)
    perceived = expect_type(answer, Perceived)
    _check_place(basis_of(perceived), context)
    return perceived


def _check_place(population: Population, context: Context) -> None:
    if population.year != context.year:
        raise Unusable(f"gave a stock for {population.year}, where one for {context.year} is needed")
    layout = population.layout
    if layout is not context.layout and not np.array_equal(layout.replicates, context.layout.replicates):
        raise Unusable("gave a stock with other replicates than it was asked for, or in another order")
