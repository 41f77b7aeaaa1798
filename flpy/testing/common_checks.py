"""What must hold for every kind of component. Each check's docstring states its property."""

import pickle
import random
from typing import Any

import cloudpickle
import numpy as np
import xarray as xr

from flpy.objects.index import Observations
from flpy.objects.measures import Measures
from flpy.objects.perceived import Perceived
from flpy.objects.removals import Removals
from flpy.testing.case import Case
from flpy.testing.contents import contents, first_difference
from flpy.testing.subject import Broken, Subject
from flpy.testing.trials import Trial, decided


def keeps_labels(subject: Subject, case: Case) -> None:
    """The answer carries the labels of the replicates that it is for."""
    trial = subject.baseline(case)
    replicates = trial.log.layout.replicates
    for step in trial.steps:
        answer = step.answer
        parts = [answer]
        if isinstance(answer, Observations | Perceived):
            parts = [answer.stock.data, *(index.data for index in answer.indices.values())]
        elif isinstance(answer, Removals):
            parts = [answer.population.numbers]
        elif subject.kind == "rule" and (measures := Measures.of(answer)):
            parts = list(decided(measures).values())
        for part in parts:
            if isinstance(part, np.ndarray | list | tuple) and np.ndim(part):
                cure = (
                    "keep to xarray (xr.where, .clip), or use perceived.label(values) or context.layout.label(values)"
                )
                raise Broken(f"It returned a bare {type(part).__name__}, with no labels; {cure}.")
            if isinstance(part, xr.DataArray | xr.Dataset) and "replicate" in part.dims:
                labels = part["replicate"].values.tolist() if "replicate" in part.coords else "none"
                if sorted(labels) != sorted(replicates):
                    raise Broken(
                        f"It was given the replicates {replicates.tolist()}, and returned the labels {labels}."
                    )


def leaves_inputs_unchanged(subject: Subject, case: Case) -> None:
    """It does not change what it is given."""
    trial = subject.run(case, watch=True)
    for step in trial.steps:
        if change := first_difference(step.before or {}, contents(step.given), trial.log.layout.replicates):
            raise Broken("It changed {} from {} to {}; work on a copy.".format(*change))


def draws_only_from_streams(subject: Subject, case: Case) -> None:
    """It uses no randomness but the streams that it is lent."""

    def states() -> dict[str, Any]:
        return {"numpy.random": pickle.dumps(np.random.get_state()), "random": random.getstate()}  # noqa: NPY002

    np.random.random(), random.random()  # noqa: NPY002  # So that seeding them again shows as a change.
    before = states()
    subject.run(case).outputs()
    for name, state in states().items():
        if state != before[name]:
            raise Broken(
                f"It used the global generator of {name}; name an argument `context`, and use context.normal()."
            )


def is_repeatable(subject: Subject, case: Case) -> None:
    """The same input and streams give the same output."""
    component = subject.fresh()
    subject.run(case, component, size=3.0, tac_size=0.5)
    cure = "Keep state in context.memory, not on the component, and draw only from the context's streams."
    _compare(subject, case, subject.run(case, component), "when it was run again, after another run", cure)


def treats_replicates_apart(subject: Subject, case: Case) -> None:
    """A replicate's result does not depend on the other replicates, or on their order."""
    count = len(case.replicates)
    orders = {"with the replicates in reverse order": list(range(count))[::-1]} if count > 1 else {}
    if count > 1 and subject.kind != "statistic":
        orders |= {"without the replicates before it": list(range(count // 2, count))}
        orders |= {"when it was run alone": [count // 3]}
    cure = "Look for a mean, sum, maximum, sort or `if` that runs over all replicates."
    for words, order in orders.items():
        _compare(subject, case, subject.run(case, order=order), words, cure)


def survives_pickling(subject: Subject, case: Case) -> None:
    """It gives the same results after it has been pickled, as it is on the way to a worker."""
    try:
        copy = pickle.loads(cloudpickle.dumps(subject.fresh()))
    except Exception as error:
        cure = "Keep open files, locks and generators out of its attributes."
        raise Broken(f"Pickling it raised {type(error).__name__}: {error}. {cure}") from error
    _compare(subject, case, subject.run(case, copy), "after pickling", "Check its __getstate__ or __reduce__.")


def _compare(subject: Subject, case: Case, other: Trial, words: str, cure: str) -> None:
    columns = other.world.columns
    first = {name: each[..., columns] if each.ndim else each for name, each in subject.baseline(case).outputs().items()}
    # A statistic's sums run over replicates, so their order shows in its rounding.
    tolerance = 1e-6 if subject.kind == "statistic" else subject.tolerance
    second = other.outputs()
    for name in first.keys() ^ second.keys():  # What is recorded only where it happens is blank elsewhere.
        if name.startswith("the diagnostic"):
            known = (first | second)[name]
            blank = np.full(known.shape, False if known.dtype == bool else np.nan)
            first.setdefault(name, blank), second.setdefault(name, blank)
    if difference := first_difference(first, second, other.log.layout.replicates, tolerance):
        name, one, another = difference
        raise Broken(f"{name[0].upper()}{name[1:]} was {one}, but {another} {words}. {cure}")
