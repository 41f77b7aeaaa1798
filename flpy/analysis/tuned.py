"""What tuning gives."""

from collections.abc import Mapping
from typing import Any

import attrs
import pandas as pd

from flpy.objects.objectives import Objective


@attrs.frozen(eq=False)
class Tuned:
    """The `value` that just meets the objective, and its 95% Monte Carlo interval, NaN where that is out of range.

    `table` has the `statistic` and its `mc_error` at each `value` that was tried, and whether it `meets` the objective.

    After a search, `value` is the best, and `low` and `high` span the trials that could not be told from it. With
    several parameters, these and `parameter` are tuples. `table` has each trial's parameters and `replicates`, the
    worst value of each of the `objectives` with its error, whether it `meets` them all, and if it is `on_frontier`.
    `confirmation` has the same for each run on fresh replicates, with its `seed`, and marks the one that `is_answer`.
    `simulations` counts the replicates of all runs and scenarios. `trade_off` names the two objectives of the frontier.
    """

    parameter: Any
    period: str
    value: Any
    low: Any
    high: Any
    table: pd.DataFrame = attrs.field(repr=False)
    confirmation: pd.DataFrame | None = attrs.field(default=None, kw_only=True, repr=False)
    objectives: Mapping[str, Objective] = attrs.field(factory=dict, kw_only=True, repr=False)
    units: Mapping[str, str] = attrs.field(factory=dict, kw_only=True, repr=False)
    trade_off: tuple[str, str] | None = attrs.field(default=None, kw_only=True, repr=False)
    simulations: int = attrs.field(default=0, kw_only=True, repr=False)
    notes: tuple[str, ...] = attrs.field(default=(), kw_only=True, repr=False)

    @property
    def changes(self) -> dict[str, Any]:
        """The answer by the path of each parameter, as a procedure of a study takes it."""
        if isinstance(self.parameter, str):
            return {self.parameter: self.value}
        return dict(zip(self.parameter, self.value, strict=True))

    @property
    def confirmed(self) -> bool:
        """Whether the answer also met the objectives on fresh replicates. Only a search tries that."""
        return self.confirmation is not None and bool(
            (self.confirmation["meets"] & self.confirmation["is_answer"]).any()
        )

    @property
    def frontier(self) -> pd.DataFrame:
        """The trials with all the replicates that no other beats in both catch and risk, in the order of their risk."""
        if self.trade_off is None:
            return self.table.iloc[:0]
        table = self.table[self.table["on_frontier"]].drop(columns="on_frontier")
        return table.sort_values(self.trade_off[0], ignore_index=True)
