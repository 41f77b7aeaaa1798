"""Checks for mistakes of units, such as grams for kg. Each looks only at a steady stock of ordinary size."""

from collections.abc import Iterator, Sequence

import numpy as np

from flpy.dynamics import Array
from flpy.objects.population import Population
from flpy.objects.variables import UNITS
from flpy.testing.case import Case
from flpy.testing.specification import Replicate
from flpy.testing.subject import Broken, Subject, if_meant
from flpy.testing.trials import Trial

Comparison = tuple[str, float, float]
"""A variable's name, the level that a component gave it, and its level in the stock."""

# Units differ by 1,000, and no bias or error of a model comes near that.
_FAR = 200.0
# In kg, for the heaviest age of any stock of fish.
_LIGHTEST, _HEAVIEST = 1e-4, 2000.0
_HIGHEST_M = 10.0
_WEIGHTS = ("stock_weight", "spawning_weight", "catch_weight", "landings_weight")


def keeps_the_units(subject: Subject, case: Case) -> None:
    """Weights stay in kg, numbers in thousands, and M per year."""
    if Replicate() not in case.replicates:
        return
    column = case.replicates.index(Replicate())
    for name, found, known in _COMPARISONS[subject.kind](subject, case, column):
        if _is_far(name, found, known):
            seen = f"It gave {name} of about {found:,.3g} {UNITS[name]}, where the stock has {known:,.3g}."
            raise Broken(f"{seen} {if_meant('unusual_scale')}")


def _is_far(name: str, found: float, known: float) -> bool:
    """A part may bring the weights or the M of quite another species, so those must also be impossible."""
    if not (found > 0 and known > 0):
        return False
    is_high, is_low = found > _FAR * known, found < known / _FAR
    if name in _WEIGHTS:
        return (is_high and found > _HEAVIEST) or (is_low and found < _LIGHTEST)
    if name == "m":
        return found > max(_HIGHEST_M, 10 * known)
    return is_high or is_low


def _level(name: str, values: Array, column: int) -> float:
    """The lowest M, or else the highest value, of one replicate."""
    values = values[..., min(column, values.shape[-1] - 1)]
    return float(np.nanmin(values, initial=np.inf) if name == "m" else np.nanmax(values, initial=0))


def _between(found: Population, known: Population, names: Sequence[str], column: int) -> Iterator[Comparison]:
    for name in names:
        yield name, _level(name, found.array(name), column), _level(name, known.array(name), column)


def _of_process(subject: Subject, case: Case, column: int) -> Iterator[Comparison]:
    for step in subject.baseline(case).steps:
        yield from _between(step.answer, step.given[0], (*_WEIGHTS, "m"), column)
        for name, found, known in _between(step.answer, step.given[0], ["numbers"], column):
            if found > known and not subject.contract.immigration:  # An event may kill nearly all.
                yield name, found, known


def _of_operating(subject: Subject, case: Case, column: int) -> Iterator[Comparison]:
    stock = subject.component.stock
    first, second = (step.answer for step in subject.baseline(case).steps[:2])
    for name in (name for name in ("stock_weight", "catch_weight", "m") if name in stock):
        known = _level(name, stock[name].values.reshape(-1, 1), 0)
        yield from ((name, _level(name, each.array(name), column), known) for each in (first, second))
    for name, found, known in _between(second, first, ["numbers"], column):
        if found > known and "numbers" in stock:  # The recruits of one year may be many, but not beside all history.
            yield name, found, max(known, float(stock["numbers"].max()))


def _of_observation(subject: Subject, case: Case, column: int) -> Iterator[Comparison]:
    trial = subject.baseline(case)
    step, label = trial.steps[-1], trial.world.replicates[column]
    for name in ("catch_numbers", *_WEIGHTS):
        stocks = (step.answer.stock, step.given[0].stock)
        if all(name in stock.data for stock in stocks):
            tables = [stock[name] for stock in stocks]
            tables = [each.sel(replicate=label) if "replicate" in each.dims else each for each in tables]
            yield name, float(tables[0].max()), float(tables[1].max())


def _of_assessment(subject: Subject, case: Case, column: int) -> Iterator[Comparison]:
    step = subject.baseline(case).steps[0]
    yield from _between(step.answer.population, step.given[1].population, ("numbers", *_WEIGHTS, "m"), column)


def _of_recruitment(subject: Subject, case: Case, column: int) -> Iterator[Comparison]:
    """Only a model that takes its level from the stock is held to it. Its recruits grow in step with the stock."""
    if not hasattr(subject.component, "condition"):
        return
    trial, size = subject.baseline(case), 1024.0
    found = _median_recruits(trial, column)
    known = float(trial.world.arrays["numbers"][case.history, 0, column])
    if _is_far("numbers", found, known):
        larger = _median_recruits(subject.run(case, size=size), column)
        if np.isclose(larger, size * found, rtol=0.1, atol=0):
            yield "numbers", found, known


def _median_recruits(trial: Trial, column: int) -> float:
    return float(np.median([trial.log.layout.by_replicate(step.answer)[column] for step in trial.steps]))


_COMPARISONS = {
    "process": _of_process,
    "operating": _of_operating,
    "observation": _of_observation,
    "assessment": _of_assessment,
    "recruitment": _of_recruitment,
}
