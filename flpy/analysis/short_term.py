"""Short-term forecasts, and the advice that rests on them."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy._errors import InputError, PluginError
from flpy.analysis.assumptions import Assumptions
from flpy.analysis.basis import Basis
from flpy.analysis.projection import State, Step, Target, fish, taken
from flpy.dynamics import Array, Streams, fixed_point
from flpy.objects.advice import Advice, QuotaTerms
from flpy.objects.parameters import check_span, parameter
from flpy.objects.perceived import Perceived
from flpy.objects.population import Population, Removals
from flpy.pipeline.answers import Unusable, checked_tac
from flpy.pipeline.context import Context
from flpy.pipeline.kinds import call, check_kind, name_of
from flpy.pipeline.protocols import Rule

_ENDS = {"": 0.5, "_low": 0.025, "_high": 0.975}


@attrs.frozen(kw_only=True, eq=False)
class ShortTerm(Basis):
    """A forecast from the year after the last catch (ICES 2021, section C; Reinert 2017, section D).

    Without `replicates` it is deterministic, and recruits come from the fit's curve or else from their geometric mean.
    With them, each has a draw of the last state, resampled recruits and the model's process error, and F is scaled so
    that their median meets each target. A year takes the stock's own weights and maturity, if it has them.

    The assessment year is fished as `interim` says; by default, under `last_tac` or else at the last F. If the quota
    year starts in a later month, its catch is what remains of the last TAC and that year's share of the new one.
    """

    last_tac: float | None = parameter(None, at_least=0, units="t", doc="TAC in force on 1 January")
    remaining_tac: float | None = parameter(
        None, at_least=0, units="t", doc="What is left of it; by default, by months"
    )
    quota_month: int = parameter(1, at_least=1, at_most=12, doc="Month in which a TAC starts to hold")
    limits: str = parameter("catch", choices=("catch", "landings"), doc="What a TAC limits")
    interim: Target | None = parameter(None, doc="The fishing of the assessment year")
    blim: float | None = parameter(None, above=0, units="t", doc="SSB below which the stock is at risk")
    biology_years: int = parameter(3, at_least=1, doc="Years in the mean of weights, maturity and M")
    selection_years: int = parameter(1, at_least=1, doc="Years in the mean of selection")
    recruitment_years: tuple[int, int] | None = parameter(None, at_least=0, doc="Years of recruitment; the last ten")
    replicates: int | None = parameter(None, at_least=1, at_most=1_000_000, doc="Makes the forecast stochastic")
    seed: int = parameter(1, at_least=0, doc="Seed of the random draws")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        check_span(self.recruitment_years, "recruitment_years")
        if self.quota_month == 1 and self.remaining_tac is not None:
            raise InputError("needs a quota_month after January", "remaining_tac")
        if self.quota_month != 1 and (self.last_tac is None or self.interim is not None):
            raise InputError("after January needs a last_tac, and no interim target", "quota_month")

    @functools.cached_property
    def _assumed(self) -> Assumptions:
        return Assumptions(self, self.replicates)

    @property
    def _interim(self) -> Target:
        return self.interim or (Target(f_factor=1) if self.last_tac is None else Target(catch=self.last_tac))

    def _terms(self, in_force: Array) -> "_Terms":
        return _Terms(self.quota_month, self.limits, in_force, self.remaining_tac)

    def _steps(self, targets: Sequence[Target]) -> list[Step]:
        """The assessment year, and one more for each target."""

        def path(first: Target) -> list[Step]:
            steps = [fish(self._assumed.start, first, self._assumed.advance, self.limits)]
            for target in targets:
                steps.append(fish(steps[-1].following, target, self._assumed.advance, self.limits))
            return steps

        def under(tac: Array) -> list[Step]:
            return path(Target(catch=self._terms(last).allowed(last, tac).item()))

        if self.quota_month == 1:
            return path(self._interim)
        last = np.array([self.last_tac], dtype=float)
        if targets[0].catch is not None:
            return under(np.array([targets[0].catch]))
        return under(fixed_point(lambda tac: np.median(taken(under(tac)[1].removals, self.limits))[None], last, 6))

    def forecast(self, targets: Sequence[Target]) -> pd.DataFrame:
        """The assessment year, then a year for each target: medians, 95% intervals, and whether it was `reached`."""
        if not targets or not all(isinstance(each, Target) for each in targets):
            raise InputError("must be a list of one or more flpy.Target", "targets")
        rows = []
        for removals, _, reached in self._steps(targets):
            population = removals.population
            values = {"recruitment": population.array("numbers")[0], "ssb": removals.ssb, "fbar": removals.fbar}
            values |= {"catch": removals.catch} | ({"landings": removals.landings} if "retention" in population else {})
            ends = _ENDS if self.replicates else {"": 0.5}
            row = {name + end: np.quantile(each, level) for name, each in values.items() for end, level in ends.items()}
            rows.append({"year": population.year, **row, **self._risk(removals.ssb.values), "reached": reached})
        return pd.DataFrame(rows)

    def _risk(self, ssb: Array) -> dict[str, float]:
        return {"risk": float((ssb < self.blim).mean())} if self.replicates and self.blim is not None else {}

    def options(self, options: Mapping[str, Target] | None = None, rule: Rule | None = None) -> pd.DataFrame:
        """The catch options for the advice year: the rule's, the usual ones, and the given ones.

        `next_ssb` and `risk` are those of the year after, under the same F. An option that is not `reached` shows the
        nearest outcome.
        """
        usual = {} if rule is None else {"Rule": Target(catch=self.advise(rule))}
        usual |= {"No catch": Target(f=0), "F as in the assessment year": Target(f_factor=1)}
        usual |= {} if self.last_tac is None else {"Last TAC": Target(catch=self.last_tac)}
        usual |= {} if self.blim is None else {"SSB at Blim": Target(ssb=self.blim)}
        if taken_names := usual.keys() & (options or {}).keys():
            raise InputError("is the name of one of the usual options; choose another", f"options.{min(taken_names)}")
        return pd.DataFrame(
            [{"option": name, **self._option(each)} for name, each in {**usual, **(options or {})}.items()]
        )

    def _option(self, target: Target) -> dict[str, Any]:
        interim, (removals, following, reached) = self._steps([target])
        next_ssb = following.population.spawning_biomass(removals.array("f")).values
        values: dict[str, Any] = {
            "tac": taken(removals, self.limits),
            "catch": removals.catch,
            "fbar": removals.fbar,
            "ssb": removals.ssb,
        }
        row = {name: float(np.median(each)) for name, each in (values | {"next_ssb": next_ssb}).items()}
        row["ssb_change"] = row["next_ssb"] / row["ssb"] - 1 if row["ssb"] else np.nan
        row["tac_change"] = row["tac"] / self.last_tac - 1 if self.last_tac else np.nan
        return {"year": self._year + 1, **row, **self._risk(next_ssb), "reached": reached and interim.reached}

    def advise(self, rule: Rule) -> float:
        """The TAC in tonnes that a rule sets for the next quota year, from the best estimate."""
        check_kind(rule, "rule", "rule")
        perceived = self.perceived()
        layout = perceived.layout
        context = Context(layout, self._year, self._year, Streams(self.seed, layout.replicates))
        try:
            return checked_tac(call(rule, perceived, context=context), layout).item()
        except Unusable as error:
            raise PluginError(f"The rule {name_of(rule)} {error}.") from None
        except InputError:
            raise
        except Exception as error:
            raise PluginError(f"The rule {name_of(rule)} raised {type(error).__name__}: {error}") from error

    def perceived(self) -> Perceived:
        """The best estimate as a rule sees it. Without a `last_tac`, the interim catch stands in for that."""
        assumed = Assumptions(self, None)
        start, layout = assumed.start, assumed.layout
        interim = fish(start, self._interim, assumed.advance, self.limits).removals
        tac = taken(interim, self.limits) if self.last_tac is None else np.array([self.last_tac], dtype=float)
        terms = self._terms(tac)

        def advance(removals: Removals) -> Population:
            spawners = removals.population.carried.get("spawners", start.spawners)
            following = assumed.advance(State(removals.population, start.f, start.level, spawners), removals)
            return following.population.carry(spawners=following.spawners)

        stock = assumed.stock.replace(
            data=assumed.stock.data.reindex(year=np.arange(assumed.stock.years[0], self._year + 1))
        )
        is_past = stock.data["year"] < self._year
        numbers = stock["numbers"].where(is_past, start.population.numbers)
        return Perceived(
            start.population,
            advance,
            stock.replace(numbers=numbers, f=stock["f"].where(is_past)),
            terms=terms,
            tac=tac,
            fbar=None if self.interim is None else interim.fbar.values,
            indices={} if self.fit is None else self.fit.indices,
            advice=Advice(layout.label(tac).expand_dims(year=[self._year]), terms),
        )


@attrs.frozen
class _Terms(QuotaTerms):
    """What remains of the TAC in force may be known."""

    in_force: Array | None = None
    remaining: float | None = None

    def allowed(self, tac: Array, next_tac: Array) -> Array:
        if self.remaining is None or tac is not self.in_force:
            return super().allowed(tac, next_tac)
        return self.remaining + self.new_share * next_tac
