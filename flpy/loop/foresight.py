"""Finding out whether a rule profits from forecasts that hold the true future."""

import pickle

import attrs
import numpy as np

from flpy._errors import COMPONENT_FAULTS
from flpy.components.context import Context
from flpy.components.kinds import call
from flpy.components.protocols import Rule
from flpy.components.truth import Truth
from flpy.dynamics import Array
from flpy.loop.memory import copy_memory
from flpy.objects.measures import Measures
from flpy.objects.perceived import Perceived, advance_of, seen_anew
from flpy.objects.population import Population
from flpy.objects.removals import Removals

WARNING = (
    "The rule profits from year classes that no assessment could know yet: its forecasts hold the true future "
    "recruits, and these move its TAC. The risks are then too low. Set covers_forecast = false on the shortcut; an "
    "assessment of your own should forecast with truth.expect."
)
# Only the first replicates are watched, so that the finding does not depend on the size of a chunk or of the run.
_WATCHED = 100
_YEARS_APART = 5
_MOST_TRIALS = 2
_MUCH = 0.05


class Foresight:
    """Asks a copy of the rule again, with the expected recruits in place of the true ones, in two years of a run."""

    def __init__(self, rule: Rule, replicates: Array) -> None:
        self._rule = rule
        self._is_watched = replicates < _WATCHED
        self._trials_left = _MOST_TRIALS * bool(self._is_watched.any())
        self._next_year = 0
        self._pickled: bytes | None = None

    def is_due(self, perceived: Perceived, truth: Truth) -> bool:
        """Call it before the rule is asked."""
        if not self._trials_left or perceived.year < self._next_year or advance_of(perceived) is not truth.advance:
            return False
        if self._pickled is None:
            self._pickled = _pickled(self._rule)
        return bool(self._pickled)

    def finds_profit(self, tac: Array, perceived: Perceived, truth: Truth, context: Context) -> bool:
        """`context` has the rule's memory as it was before the rule gave this `tac`."""

        def blind(removals: Removals) -> Population:
            following = truth.advance(removals)
            numbers = following.array("numbers").copy()
            numbers[0] = truth.expect(removals).array("numbers")[0]
            return following.replace(numbers=numbers)

        def differs(seen: Perceived) -> bool:
            trial = attrs.evolve(context, memory=copy_memory(context.memory), cache={}, log=None)
            answer = call(pickle.loads(self._pickled or b""), seen, context=trial)
            measures = Measures.of(answer)
            other = context.layout.by_replicate(answer) if measures is None else measures.total_tac(context.layout)
            return bool((np.abs(other - tac) > _MUCH * np.maximum(other, tac))[self._is_watched].any())

        try:
            # A rule that gives another TAC even on the same forecast has some other reason.
            profits = differs(attrs.evolve(seen_anew(perceived), advance=blind)) and not differs(seen_anew(perceived))
        except COMPONENT_FAULTS:  # It is only a trial, and the run itself has met no such error.
            profits = False
        self._next_year = perceived.year + _YEARS_APART
        self._trials_left = 0 if profits else self._trials_left - 1
        return profits


def _pickled(rule: Rule) -> bytes:
    """A copy keeps the trial from leaving traces in the rule. There is none of a rule that cannot be copied."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(rule))
    except Exception:
        return b""
