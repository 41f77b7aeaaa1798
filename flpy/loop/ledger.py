"""The TACs that have been set, and the catches that they allow. The loop and the real advice both keep one."""

import functools
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import NamedTuple

import attrs
import numpy as np

from flpy.components.context import Context, in_year
from flpy.components.kinds import call
from flpy.components.protocols import QuotaStep
from flpy.dynamics import Array
from flpy.loop.allowing import allowance_of, checked_tonnes, with_tonnes
from flpy.loop.decisions import Decision
from flpy.objects.advice import Advice, Quota, QuotaTerms
from flpy.objects.apart import indices_apart, measures_apart
from flpy.objects.index import Indices
from flpy.objects.labelled import labelled_array
from flpy.objects.layout import read_only
from flpy.objects.measures import Measures
from flpy.objects.perceived import Perceived
from flpy.objects.population import Population


class Entry(NamedTuple):
    """One quota year: the decision, the catch that it allows, what is sought after any uptake, and the stock behind."""

    agreed: Decision
    allowed: Decision
    sought: Decision
    perceived: Perceived | None


class Ledger:
    """Its first TAC is that of the `context`'s first year; or of the year before, if advice is for its own year.

    `blaming` names a step of the quota and a year in any error. `check` refuses measures that cannot be followed.
    """

    def __init__(
        self,
        terms: QuotaTerms,
        steps: Mapping[str, QuotaStep],
        context: Context,
        blaming: Callable[[int, str], AbstractContextManager[None]],
        check: Callable[[Measures], None] = lambda measures: None,
    ) -> None:
        self.terms = terms
        self._steps = sorted(steps.items(), key=lambda each: _is_uptake(each[1]))
        self._context = context
        self._blaming = blaming
        self._check = check
        self._first_year = context.first_year - (terms.advice_lag == 0)
        self._tacs: list[Array] = []
        self._entries: dict[int, Entry] = {}

    def __getitem__(self, year: int) -> Entry:
        """Only the years that may still be fished are kept."""
        return self._entries[year]

    @property
    def next_year(self) -> int:
        """That of the next TAC to be set."""
        return self._first_year + len(self._tacs)

    def recall(self, year: int, tac: Array) -> None:
        """Put a TAC from before the plan at the head of the advice."""
        assert year == self._first_year - 1
        self._first_year = year
        self._tacs.insert(0, tac)

    def enter(
        self,
        agreed: Decision,
        perceived: Perceived | None = None,
        is_suspended: bool | None = None,
        is_recorded: bool = True,
    ) -> Entry:
        """Take the next TAC through the steps of the quota, with any uptake last. The first TACs rest on no stock."""
        year, layout = self.next_year, self._context.layout
        now = self._context.first_year if perceived is None else perceived.year
        context = self._context if is_recorded else attrs.evolve(self._context, log=None)
        allowed = sought = agreed
        for name, step in self._steps:
            with self._blaming(now, name):
                allowance = allowance_of(year, sought, agreed, perceived, layout, is_suspended)
                answer = call(step.allow, allowance, context=in_year(context, now).within(name))
                sought = with_tonnes(sought, checked_tonnes(answer, layout))
                if sought.measures is not None:
                    self._check(sought.measures)
            allowed = allowed if _is_uptake(step) else sought
        self._tacs.append(read_only(np.array(agreed.tac, dtype=float)))
        self._entries[year] = Entry(agreed, allowed, sought, perceived)
        self._entries.pop(now - 1 - (self.terms.advice_lag == 0), None)
        return self._entries[year]

    def advice(self) -> Callable[[], Advice]:
        """The TACs so far, for whoever asks. Later ones do not show in it."""
        # It must not hold the ledger, which holds the perceived stocks: a chunk's memory would then linger.
        return functools.partial(
            _advice, tuple(self._tacs), self._first_year, self._context.layout.replicates, self.terms
        )

    def inform(self, perceived: Perceived, indices: Indices) -> Perceived:
        """An assessment's stock, with all else that the rule may know."""
        tac, *later = self._tacs[-max(self.terms.advice_lag, 1) :]
        measures = self[self.next_year - 1].agreed.measures
        return attrs.evolve(
            perceived,
            indices=indices_apart(indices),
            advice=self.advice(),
            terms=self.terms,
            tac=tac,
            later_tacs=tuple(later),
            last_measures=measures_apart(measures),
        )

    def over_year(self, year: int, which: str) -> Array:
        """The 'agreed', 'allowed' or 'sought' tonnes of a calendar year, in which a second TAC may start."""
        rows = (year, year + (self.terms.quota_month != 1))
        return self.terms.allowed(*(getattr(self[each], which).tac for each in rows))

    def quota(self, perceived: Perceived) -> Quota:
        """What the fishery gets in the year of this assessment."""
        entry = self[perceived.year]

        def basis() -> Population:
            if entry.perceived is None:
                return perceived.population
            return entry.perceived.project(tac=entry.agreed.tac).population

        sought = self._context.layout.label(read_only(self.over_year(perceived.year, "sought")), "t")
        return Quota(sought, self.terms.limits, basis, measures=measures_apart(entry.sought.measures))


def _advice(tacs: tuple[Array, ...], first_year: int, replicates: Array, terms: QuotaTerms) -> Advice:
    labels = {"year": first_year + np.arange(len(tacs)), "replicate": replicates}
    return Advice(labelled_array(read_only(np.array(tacs)), labels), terms)


def _is_uptake(step: object) -> bool:
    return bool(getattr(step, "is_uptake", False))
