"""Short-term forecasts, and the advice that rests on them."""

import functools
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy._errors import InputError, RunWarning
from flpy.analysis.applying import Application, Decided, Tac, total_of
from flpy.analysis.as_tested import departures, settings_for
from flpy.analysis.assumed import assumptions_in_words, target_in_words
from flpy.analysis.assumptions import ForecastAssumptions, forecaster_for
from flpy.analysis.basis import Basis
from flpy.analysis.forecaster import Forecaster, Noise
from flpy.analysis.projection import Step, Target, fish, relative_change, taken
from flpy.analysis.real_history import check_start, checked_tacs, years_ago
from flpy.components.kinds import check_kind
from flpy.components.protocols import Curve, QuotaStep, Rule
from flpy.components.signatures import build
from flpy.dynamics import Array, Streams, fixed_point
from flpy.loop.pipeline import Pipeline
from flpy.objects.advice import Advice, QuotaTerms
from flpy.objects.index import Index
from flpy.objects.parameters import parameter
from flpy.objects.perceived import Perceived
from flpy.objects.stock import Stock

_ENDS = {"": 0.5, "_low": 0.025, "_high": 0.975}


@attrs.frozen(kw_only=True, eq=False)
class ShortTerm(Basis):
    """A forecast from the year after the last catch (ICES 2021, section C; Reinert 2017, section D).

    Without `replicates` it is deterministic, and recruits come from the fit's curve or else from their geometric mean.
    With them, each has a draw of the last state, resampled recruits and the model's process error. A catch is then
    taken from every replicate, and their median meets a target of F or of SSB. A year takes the stock's own weights and
    maturity, if it has them.

    The assessment year is fished as `interim` says; by default, under `last_tac` or else at the last F. If the quota
    year starts in a later month, its catch is what remains of the last TAC and that year's share of the new one. A
    multiple of that year's F is then one of the F that it would have if the TAC stayed as it is.

    With `plan_began` and the `earlier_tacs`, a rule is first taken through the plan's past years, so that it remembers
    what it would in the loop. TACs that run past the assessment year move the advice on, and the stock is projected.
    """

    last_tac: float | None = parameter(None, at_least=0, units="t", doc="TAC in force on 1 January")
    remaining_tac: float | None = parameter(
        None, at_least=0, units="t", doc="What is left of it; by default, by months"
    )
    quota_month: int = parameter(1, at_least=1, at_most=12, doc="Month in which a TAC starts to hold")
    limits: str = parameter("catch", choices=("catch", "landings"), doc="What a TAC limits")
    interim: Target | None = parameter(None, doc="The fishing of the assessment year")
    blim: float | None = parameter(None, above=0, units="t", doc="SSB below which the stock is at risk")
    biology_years: int | tuple[int, int] = parameter(
        3, at_least=1, doc="Years in the mean of weights, maturity and M: a number of the latest, or the first and last"
    )
    selection_years: int = parameter(1, at_least=1, doc="Years in the mean of selection")
    recruitment_years: int | tuple[int, ...] | None = parameter(
        None, at_least=0, doc="Years of recruitment: [first, last], [first], or a number of the latest; by default, ten"
    )
    replicates: int | None = parameter(None, at_least=1, at_most=1_000_000, doc="Makes the forecast stochastic")
    seed: int = parameter(1, at_least=0, doc="Seed of the random draws")
    advice_lag: int = parameter(1, at_least=0, at_most=10, units="years", doc="From the assessment to the advice year")
    earlier_tacs: Mapping[int, Tac] = parameter(attrs.Factory(dict), doc="The TACs so far by year, in all or by fleet")
    plan_began: int | None = parameter(None, at_least=0, doc="Year of the first TAC that the plan set")
    suspended_years: tuple[int, ...] | None = parameter(None, at_least=0, doc="Those in which banking was suspended")
    indices: Mapping[str, Index] = parameter(attrs.Factory(dict), doc="For the rule, beside or in place of the fit's")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        _ = self.assumptions
        if self.quota_month == 1 and self.remaining_tac is not None:
            raise InputError("needs a quota_month after January", "remaining_tac")
        QuotaTerms(self.quota_month, self.limits, advice_lag=self.advice_lag)
        last = self.tac_before
        if self.quota_month != 1 and (last is None or self.interim is not None):
            raise InputError("after January needs a last_tac, and no interim target", "quota_month")
        if self.quota_month != 1 and self.advice_year != self._year + 1:
            raise InputError(f"must end in {self._year}, as the quota year starts after January", "earlier_tacs")
        if self.advice_lag == 0 and self.interim is not None:
            raise InputError("has no effect at an advice_lag of 0, which has no interim year; remove it", "interim")
        if self.plan_began is not None:
            check_start(self.plan_began, self._tacs, self.advice_year, self.advice_lag)
        elif self.suspended_years is not None:
            raise InputError("is missing, and suspended_years needs it", "plan_began")
        if late := [
            year for year in self.suspended_years or () if year not in range(self.plan_began or 0, self.advice_year)
        ]:
            raise InputError(f"has {late[0]}, which is not one of the plan's past years", "suspended_years")

    @classmethod
    def as_tested(cls, pipeline: Pipeline, **settings: Any) -> Self:
        """With the quota year, lag, Blim and forecast of a pipeline, and its fit or stock, unless they are given."""
        return build(cls, settings_for(pipeline, settings))

    @functools.cached_property
    def _tacs(self) -> dict[int, Tac]:
        return checked_tacs(self.earlier_tacs, self.last_tac, self._year, self.advice_lag)

    @property
    def tac_before(self) -> float | None:
        """That of the year before the advice year, if it is known."""
        return total_of(self._tacs[max(self._tacs)]) if self._tacs else None

    @property
    def advice_year(self) -> int:
        """The first that has no TAC yet."""
        return max(self._tacs) + 1 if self._tacs else self._year + self.advice_lag

    @property
    def _is_between_assessments(self) -> bool:
        return self.advice_year - self.advice_lag > self._year

    @property
    def _indices(self) -> dict[str, Index]:
        return {**({} if self.fit is None else self.fit.indices), **self.indices}

    @property
    def assumptions(self) -> ForecastAssumptions:
        """Give these to a refit as its `forecast`, and the loop tests the very forecast that sets the advice."""
        return ForecastAssumptions(**{name: getattr(self, name) for name in attrs.fields_dict(ForecastAssumptions)})

    @property
    def notes(self) -> list[str]:
        """What the stock, indices and fit have to say, and any assumption made in place of the usual one."""
        of_indices = [note for index in self._indices.values() for note in index.notes]
        of_fit = [] if self.fit is None else self.fit.warnings
        notes = list(dict.fromkeys([*self._assessed.notes, *of_indices, *of_fit]))
        fbar = self._best.fbar.sel(year=slice(None, self._year)).dropna("year")
        if not fbar[-self.selection_years :].any():
            notes.append("The fishery was closed in the last years, so selection is that of the last open ones.")
        if self._is_between_assessments:
            years = f"from {self._year} to {self.advice_year}"
            notes.append(f"The stock is projected {years} under the earlier TACs, with no other interim target.")
        return notes

    @functools.cached_property
    def _best(self) -> Stock:
        stock = self._assessed
        has_replicates = "replicate" in stock.data.dims
        return stock.replace(data=stock.data.median("replicate", keep_attrs=True)) if has_replicates else stock

    @functools.cached_property
    def _curve(self) -> Curve | None:
        if self.fit is None or self.recruitment_years is not None:
            return None
        settings, _ = self.fit.model.condition(self.fit, np.arange(1), 0, "estimate")
        curve = getattr(settings["recruitment"], "curve", None)
        return curve if hasattr(curve, "recruits") else None

    @functools.cached_property
    def _forecaster(self) -> Forecaster:
        if self.replicates is None:
            return forecaster_for(self.assumptions, self._best, self._best.layout(), self._year, self._curve)
        stock = self._assessed if self.fit is None else self.fit.draw(self.replicates, seed=self.seed).stock
        if (count := stock.data.sizes.get("replicate", self.replicates)) != self.replicates:
            raise InputError(f"must be {count}, which is how many the stock has", "replicates")
        layout = stock.layout(None if "replicate" in stock.data.dims else np.arange(self.replicates))
        streams = Streams(self.seed, layout.replicates).within("forecast")
        noise = Noise(streams, xr.Dataset() if self.fit is None else self.fit.data)
        return forecaster_for(self.assumptions, stock, layout, self._year, noise=noise, best=self._assessed)

    def _target_in(self, year: int) -> Target:
        """The fishing of a year before the advice year."""
        if self.interim is not None and year == self._year and not self._is_between_assessments:
            return self.interim
        return Target(catch=total_of(self._tacs[year])) if year in self._tacs else Target(f_factor=1)

    def assumed(self) -> dict[str, str]:
        """What the forecast takes for granted, in words: 'biology', 'selection', and such as 'fishing in 2025'."""
        years = range(self._year, self.advice_year + 1)
        words = {f"fishing in {year}": target_in_words(self._target_in(year), self.limits) for year in years[:-1]}
        if self.quota_month != 1:
            words[f"fishing in {self._year}"] = "What remains of the last TAC, and this year's share of the new one"
        has_curve = self._curve is not None and not self.replicates
        return words | assumptions_in_words(self.assumptions, self._best, years, has_curve, bool(self.replicates))

    def _terms(self, in_force: Array) -> "_Terms":
        return _Terms(self.quota_month, self.limits, in_force=in_force, remaining=self.remaining_tac)

    def _steps(self, targets: Sequence[Target]) -> list[Step]:
        """The years before the advice year, and one more for each target."""

        def path(*before: Target) -> list[Step]:
            state, steps = self._forecaster.start, []
            for target in (*before, *targets):
                steps.append(fish(state, target, self._forecaster.advance, self.limits, are_draws=True))
                state = steps[-1].following
            return steps

        def under(tac: Array) -> list[Step]:
            return path(Target(catch=self._terms(last).allowed(last, tac).item()))

        if self.quota_month == 1:
            return path(*map(self._target_in, range(self._year, self.advice_year)))
        last = np.array([self.tac_before], dtype=float)
        if (factor := targets[0].f_factor) is not None:
            # The new TAC moves the assessment year's F. A multiple of that F would feed on itself.
            unchanged = self._steps([Target(catch=self.tac_before)])[0].removals.fbar
            return self._steps([Target(f=factor * float(np.median(unchanged))), *targets[1:]])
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

    def options(self, options: Mapping[str, Target] | None = None, rule: Rule | Pipeline | None = None) -> pd.DataFrame:
        """The catch options for the advice year: the rule's, the usual ones, and the given ones.

        `next_ssb` and `risk` are those of the year after, under the same F. `tac_risk` is the risk if the row's TAC is
        caught whatever the stock turns out to be; for a target of F or SSB, it differs from `risk`. An option that is
        not `reached` shows the nearest outcome.
        """
        usual = {} if rule is None else {"Rule": Target(catch=self.advise(rule))}
        before = "the assessment year" if self.advice_year == self._year + 1 else "the year before"
        usual |= {"No catch": Target(f=0), f"F as in {before}": Target(f_factor=1)}
        usual |= {} if self.tac_before is None else {"Last TAC": Target(catch=self.tac_before)}
        usual |= {} if self.blim is None else {"SSB at Blim": Target(ssb=self.blim)}
        if taken_names := usual.keys() & (options or {}).keys():
            raise InputError("is the name of one of the usual options; choose another", f"options.{min(taken_names)}")
        return pd.DataFrame(
            [{"option": name, **self.outcome(each)} for name, each in {**usual, **(options or {})}.items()]
        )

    def outcome(self, target: Target) -> dict[str, Any]:
        """One row of the `options`."""
        *before, (removals, following, reached) = self._steps([target])
        next_ssb = following.population.spawning_biomass(removals.array("f")).values
        values: dict[str, Any] = {
            "tac": taken(removals, self.limits),
            "catch": removals.catch,
            "fbar": removals.fbar,
            "ssb": removals.ssb,
        }
        row: dict[str, Any] = {name: float(np.median(each)) for name, each in (values | {"next_ssb": next_ssb}).items()}
        row["ssb_change"] = relative_change(row["next_ssb"], row["ssb"])
        row["tac_change"] = relative_change(row["tac"], self.tac_before)
        row |= self._risk(next_ssb)
        if "risk" in row:
            row["tac_risk"] = (
                row["risk"] if target.catch is not None else self.outcome(Target(catch=row["tac"]))["risk"]
            )
        return {"year": self.advice_year, **row, "reached": reached and all(each.reached for each in before)}

    def advise(self, rule: Rule | Pipeline) -> float:
        """The TAC in tonnes that a rule sets for the next quota year, from the best estimate."""
        return self.decide(rule).tac

    def decide(self, plan: Rule | Pipeline) -> Decided:
        """The TAC, by fleet too, and the allowed catch: of a rule, or of a pipeline's rule and steps of the quota."""
        if isinstance(plan, Pipeline):
            found = self._application(plan.rule, plan.quota).decided()
            found = attrs.evolve(found, warnings=(*departures(plan, self), *found.warnings))
        else:
            check_kind(plan, "rule", "rule")
            found = self._application(plan, {}).decided()
        for message in found.warnings:
            warnings.warn(message, RunWarning, stacklevel=2)
        return found

    def perceived(self) -> Perceived:
        """The best estimate as a rule sees it. Without a `last_tac`, the interim catch stands in for that."""
        return self._application(None, {}).perceived()

    def _application(self, rule: Any, steps: Mapping[str, QuotaStep]) -> Application:
        layout, terms = self._best.layout(), QuotaTerms(self.quota_month, self.limits, advice_lag=self.advice_lag)
        tacs = self._tacs or {self.advice_year - 1: self._tac_that_stands_in()}
        totals = np.array([[total_of(tac)] for tac in tacs.values()])
        advice = Advice(xr.DataArray(totals, {"year": list(tacs), "replicate": layout.replicates}), terms)
        now = self.advice_year - self.advice_lag

        @functools.cache
        def perceive(year: int) -> Perceived:
            assumptions = attrs.evolve(self.assumptions, interim=None if year > self._year else self.interim)
            perceived = assumptions.perceive(self._best, year, curve=self._curve, advice=advice, assessed_in=self._year)
            return attrs.evolve(perceived, indices=years_ago(self._indices, now - year))

        def finish(perceived: Perceived) -> Perceived:
            if self.remaining_tac is None:
                return perceived
            return attrs.evolve(perceived, terms=self._terms(in_force := totals[-1]), tac=in_force)

        history = {"tacs": tacs, "began": self.plan_began, "suspended_years": self.suspended_years}
        return Application(
            rule=rule,
            steps=steps,
            terms=terms,
            layout=layout,
            seed=self.seed,
            perceive=perceive,
            finish=finish,
            **history,  # type: ignore[arg-type]
        )

    def _tac_that_stands_in(self) -> float:
        """The expected catch of the assessment year. With no interim year, it is the one at the last F."""
        forecaster = forecaster_for(self.assumptions, self._best, self._best.layout(), self._year, self._curve)
        removals = fish(forecaster.start, self._target_in(self._year), forecaster.advance, self.limits).removals
        return float(taken(removals, self.limits).item())


@attrs.frozen
class _Terms(QuotaTerms):
    """What remains of the TAC in force may be known."""

    in_force: Array | None = None
    remaining: float | None = None

    def allowed(self, tac: Array, next_tac: Array) -> Array:
        if self.remaining is None or tac is not self.in_force:
            return super().allowed(tac, next_tac)
        return self.remaining + self.new_share * next_tac
