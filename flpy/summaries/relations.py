"""One variable of a run against another, in single years."""

import attrs
import numpy as np
import pandas as pd

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.objects.results import Results
from flpy.storage.recorded_study import rule_setting
from flpy.summaries import runs
from flpy.summaries.futures import RANGE, percentiles
from flpy.summaries.kobe import TRIGGERS

_MOST_POINTS, _MOST_BINNED, _BINS = 1500, 200_000, 25


@attrs.frozen(eq=False)
class Relation:
    """The `table` has the percentiles of y in bins of x. `x` and `y` are a sample of the years."""

    table: pd.DataFrame
    x: Array
    y: Array
    x_range: tuple[float, float]
    y_range: tuple[float, float]


def relation_of(results: Results, run: runs.Run, names: tuple[str, str]) -> Relation:
    rows = runs.spread(results.data.sizes["replicate"], max(1, _MOST_BINNED // results.data.sizes["year"]))
    x, y = (runs.load(results, name, *run)[rows].ravel() for name in names)
    is_known = np.isfinite(x) & np.isfinite(y)
    if not is_known.any():
        raise InputError(f"no year of '{run[1]}' has both {' and '.join(names)}, so there is nothing to plot")
    x, y = x[is_known], y[is_known]
    # Finer at the ends, where few years fall and a rule bends.
    ends = (np.sin(np.linspace(0, np.pi / 2, min(_BINS, max(1, x.size // 10)) + 1)[1:-1]) ** 2 * x.size).astype(int)
    bins = np.split(np.argsort(x), np.unique(ends[(ends >= 10) & (ends <= x.size - 10)]))
    found = [
        (x[each[(each.size - 1) // 2]] / 2 + x[each[each.size // 2]] / 2, *_range_of(y[each]), each.size)
        for each in bins
    ]
    some = np.random.default_rng(0).choice(x.size, min(x.size, _MOST_POINTS), replace=False)
    return Relation(
        pd.DataFrame(found, columns=[names[0], *RANGE, "count"]),
        x[some],
        y[some],
        (min(0, x.min()), runs.reach(x[some])),
        (min(0, y.min()), runs.reach(y[some])),
    )


def _range_of(values: Array) -> Array:
    return percentiles(values[:, None], list(RANGE.values()))[:, 0]


def ssb_marks(results: Results, run: runs.Run) -> dict[str, float]:
    """Blim and the rule's trigger by name, as far as there are any."""
    trigger = rule_setting(results, *run, TRIGGERS)
    blim = runs.blim_of(results, run[0], [run[1]])
    if blim and blim[1] == trigger:
        return {f"{blim[0]}, trigger": trigger}
    return ({blim[0]: blim[1]} if blim else {}) | ({"Trigger": trigger} if trigger else {})
