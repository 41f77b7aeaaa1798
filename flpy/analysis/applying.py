"""A plan applied to the real stock, through the ledger of the loop. Its past years are gone over to rebuild memory."""

import contextlib
from collections.abc import Callable, Iterator, Mapping

import attrs
import numpy as np

from flpy._errors import COMPONENT_FAULTS, InputError, PluginError, under_key, what_it_did
from flpy.components.context import Context, Log, in_year
from flpy.components.kinds import call, name_of
from flpy.components.protocols import QuotaStep, Rule
from flpy.dynamics import Streams
from flpy.loop.allowing import checked_tonnes, with_tonnes
from flpy.loop.answers import Unusable
from flpy.loop.decisions import Decision
from flpy.loop.ledger import Ledger
from flpy.objects.advice import QuotaTerms
from flpy.objects.layout import Layout
from flpy.objects.measures import Measures
from flpy.objects.perceived import Perceived

Tac = float | Mapping[str, float]


@attrs.frozen(kw_only=True)
class Decided:
    """The agreed `tac` that is in force on 1 January of `year`, and the catch that it allows, in tonnes.

    `recorded` has the flags and numbers that the plan recorded, such as `stabilised`, and `warnings` what it warned of.
    """

    year: int
    tac: float
    allowed_catch: float
    tac_by_fleet: Mapping[str, float]
    allowed_catch_by_fleet: Mapping[str, float]
    recorded: Mapping[str, float | bool]
    warnings: tuple[str, ...] = ()


@attrs.frozen(kw_only=True)
class Application:
    """`tacs` run up to the year before the advice year. `began` is the year of the first that the plan set.

    `perceive` gives the stock and the indices of an assessment year. `finish` puts the last touch to this year's.
    """

    rule: Rule
    steps: Mapping[str, QuotaStep]
    terms: QuotaTerms
    layout: Layout
    seed: int
    tacs: Mapping[int, Tac]
    began: int | None
    suspended_years: tuple[int, ...] | None
    perceive: Callable[[int], Perceived]
    finish: Callable[[Perceived], Perceived]

    @property
    def year(self) -> int:
        return max(self.tacs) + 1

    def decided(self) -> Decided:
        found = self._run()
        return attrs.evolve(found, warnings=(*found.warnings, *self._doubts(found)))

    def perceived(self) -> Perceived:
        """What a plan that begins now would see."""
        ledger = attrs.evolve(self, steps={}, began=None)._opened(None)  # noqa: SLF001
        return self._informed(ledger, 1.0)

    def _run(self, past_error: float = 1.0) -> Decided:
        now = self.year - self.terms.advice_lag
        log = Log(self.layout, now, 1)
        ledger = self._opened(log)
        context = self._context("rule", log)
        while ledger.next_year < self.year:
            year, perceived = ledger.next_year, self._informed(ledger, past_error)
            answer = self._asked(perceived, attrs.evolve(context, log=None))
            is_suspended = None if self.suspended_years is None else year in self.suspended_years
            ledger.enter(self._real(year, answer), perceived, is_suspended, is_recorded=False)
        perceived = self._informed(ledger, 1.0)
        entry = ledger.enter(self._asked(perceived, context), perceived)
        recorded = {name: each.values.item() for name, each in log.series.items() if each.over is None}
        return Decided(
            year=self.year,
            tac=entry.agreed.tac.item(),
            allowed_catch=entry.allowed.tac.item(),
            tac_by_fleet=self._by_fleet(entry.agreed),
            allowed_catch_by_fleet=self._by_fleet(entry.allowed),
            recorded=recorded | self._closures(entry.agreed),
            warnings=tuple(log.warnings),
        )

    def _context(self, stage: str, log: Log | None) -> Context:
        """Random steps of the quota are at their median."""
        first = (self.began or self.year) - self.terms.advice_lag
        streams = Streams(self.seed, self.layout.replicates)
        streams = streams.within(stage).quiet_after(0) if stage == "quota" else streams
        return Context(self.layout, first, first, streams, log=log, stage=stage)

    def _opened(self, log: Log | None) -> Ledger:
        """With the TACs from before the plan: those that the loop would know, or all if its start is not known."""
        ledger = Ledger(self.terms, self.steps, self._context("quota", log), self._blaming_a_step)
        for year in range(ledger.next_year - 1, min(self.tacs) - 1, -1) if self.began is None else ():
            ledger.recall(year, self._real(year).tac)
        for _ in range(max(self.terms.advice_lag, 1)):
            ledger.enter(self._real(ledger.next_year), is_recorded=False)
        return ledger

    def _informed(self, ledger: Ledger, error: float) -> Perceived:
        perceived = self.perceive(ledger.next_year - self.terms.advice_lag)
        perceived = ledger.inform(perceived, perceived.indices)
        if ledger.next_year == self.year:
            return self.finish(perceived)
        return perceived if error == 1 else attrs.evolve(perceived, error=np.array([error]))

    def _asked(self, perceived: Perceived, context: Context) -> Decision:
        with _blaming(f"The rule {name_of(self.rule)}", perceived.year if perceived.advice_year < self.year else None):
            answer = call(self.rule, perceived, context=in_year(context, perceived.year))
            measures = Measures.of(answer)
            if measures is not None and measures.tac is None:
                raise InputError("sets an effort, but advice is given as a TAC", "rule")
            tonnes = checked_tonnes(answer if measures is None else measures.tac, self.layout)
            return with_tonnes(Decision(np.zeros(1), measures), tonnes)

    def _real(self, year: int, answer: Decision | None = None) -> Decision:
        """The TAC that was really set. If only its sum is known, the fleets have the shares of the rule's `answer`."""
        tac, measures = self.tacs[year], None if answer is None else answer.measures
        if measures is not None and not isinstance(tac, Mapping):
            total = np.array([tac], dtype=float)
            return Decision(total, measures.with_total_tac(total, self.layout))
        return with_tonnes(Decision(np.zeros(1), measures), checked_tonnes(tac, self.layout))

    def _closures(self, decision: Decision) -> dict[str, bool]:
        if (measures := decision.measures) is None:
            return {}
        kinds = {"area": measures.closed_areas.items(), "season": measures.closed_seasons.items()}
        flags = {f"closed_{kind}_{name}": flag for kind, each in kinds.items() for name, flag in each}
        return {name: bool(self.layout.by_replicate(flag).item()) for name, flag in flags.items()}

    def _by_fleet(self, decision: Decision) -> dict[str, float]:
        if (measures := decision.measures) is None or not measures.is_by_fleet:
            return {}
        return dict(zip(measures.fleets, measures.by_fleet(self.layout, measures.fleets)[:, 0].tolist(), strict=True))

    @contextlib.contextmanager
    def _blaming_a_step(self, year: int, name: str) -> Iterator[None]:
        with under_key(f"quota.{name}"), _blaming(f"The quota step {name_of(self.steps[name])}", None):
            yield

    def _doubts(self, found: Decided) -> Iterator[str]:
        """Each is found by trial: would another history have given other advice?"""
        if self.began is None:
            if any(self._begun(self.year - years)._differs(found) for years in (1, 2)):  # noqa: SLF001
                yield (
                    f"The plan acts otherwise in its first year than later, and was applied as if its first TAC were "
                    f"that of {self.year}. To apply it as it was tested, give plan_began and the earlier_tacs."
                )
        elif self.began < self.year and any(self._differs(found, error) for error in (0.5, 2.0)):
            yield (
                "This advice depends on what earlier assessments showed, and today's estimates of those years have "
                "stood in for them. Give any suspended_years of banking, if only [], and earlier_tacs by fleet."
            )

    def _begun(self, year: int) -> "Application":
        """With made-up TACs where the real ones are not known."""
        first = min(self.tacs)
        years = range(year - max(self.terms.advice_lag, 1), first)
        earlier = {each: total_of(self.tacs[first]) * 0.8 ** (first - each) for each in years}
        return attrs.evolve(self, began=year, tacs={**earlier, **self.tacs})

    def _differs(self, found: Decided, past_error: float = 1.0) -> bool:
        try:
            other = self._run(past_error)
        except (InputError, PluginError):  # It is only a trial, and the data may not reach so far back.
            return False
        ours, theirs = (
            [each.tac, each.allowed_catch, *each.allowed_catch_by_fleet.values()] for each in (found, other)
        )
        # A rule's own model, fitted from another start, agrees only as closely as its search converges.
        return len(ours) != len(theirs) or not np.allclose(ours, theirs, rtol=1e-4, atol=0)


def total_of(tac: Tac) -> float:
    return float(sum(tac.values()) if isinstance(tac, Mapping) else tac)


@contextlib.contextmanager
def _blaming(who: str, past_year: int | None) -> Iterator[None]:
    when = "" if past_year is None else f" (as the advice of {past_year} was gone over)"
    try:
        yield
    except Unusable as error:
        raise PluginError(f"{who} {error}{when}.") from None
    except InputError as error:
        if not when:
            raise
        raise InputError(error.problem + when, error.key) from error
    except COMPONENT_FAULTS as error:
        raise PluginError(f"{who} {what_it_did(error)}{when}") from error
