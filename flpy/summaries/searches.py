"""What a plot of a search's frontier shows beside it."""

import math

import pandas as pd

from flpy.analysis.tuned import Tuned
from flpy.objects.objectives import bounds_of
from flpy.summaries.style import GREEN, RED

ANSWER = "Answer, on fresh replicates"


def fresh_runs(tuned: Tuned) -> dict[str, tuple[pd.DataFrame, str]]:
    """The candidates that were run again, by what became of them, each kind with its colour."""
    fresh = tuned.confirmation
    assert fresh is not None
    kinds = {
        ANSWER: (fresh[fresh["is_answer"] & fresh["meets"]], GREEN),
        "Other candidate": (fresh[~fresh["is_answer"] & fresh["meets"]], GREEN),
        "Failed on fresh replicates": (fresh[~fresh["meets"]], RED),
    }
    return {name: (rows, colour) for name, (rows, colour) in kinds.items() if len(rows)}


def marked_limits(tuned: Tuned) -> list[float]:
    assert tuned.trade_off is not None
    objective = tuned.objectives[tuned.trade_off[0]]
    levels = bounds_of(objective) if objective.equal_to is None else [objective.equal_to]
    return [level for level in levels if math.isfinite(level)]
