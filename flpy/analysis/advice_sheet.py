"""All that an advice sheet says of a stock at age, and why a rule's F is not simply FMSY."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import pandas as pd

from flpy._errors import RunWarning
from flpy.analysis.applying import Decided
from flpy.analysis.given_points import GivenPoints, number_in
from flpy.analysis.projection import Target, relative_change
from flpy.analysis.short_term import ShortTerm
from flpy.loop.pipeline import Pipeline

_SAME_F = 5e-4  # It does not show in three decimals.
_LIMITS_ON_THE_TAC = ("stabilised", "tac_bounded")


@attrs.frozen(eq=False)
class AdviceSheet:
    """The first of the `options` is the rule's, if there is one. `reasons` lead from the rule to that row."""

    settings: ShortTerm
    points: GivenPoints
    plan: Any
    decided: Decided | None
    options: pd.DataFrame
    forecast: pd.DataFrame
    advised: pd.DataFrame  # The forecast under the advice, or else at the last F.
    reasons: Sequence[str]

    @property
    def quotas(self) -> pd.DataFrame | None:
        """A row for each fleet that has a quota, and one for all; if the plan has fleets or steps of the quota."""
        if (decided := self.decided) is None or not (decided.tac_by_fleet or getattr(self.plan, "quota", None)):
            return None
        tacs, allowed = decided.tac_by_fleet, decided.allowed_catch_by_fleet
        rows = [(name, tacs.get(name, math.nan), allowed.get(name, math.nan)) for name in {**tacs, **allowed}]
        rows.append(("all", decided.tac, decided.allowed_catch))
        return pd.DataFrame(rows, columns=["fleet", "tac", "allowed_catch"])


def advice_sheet(
    settings: ShortTerm,
    plan: Any,
    points: GivenPoints,
    options: Mapping[str, Target] | None = None,
    targets: Sequence[Target] | None = None,
) -> AdviceSheet:
    """A reference point that is not given is the fit's, or else the rule's. Each gets an option, after the user's."""
    points = GivenPoints(blim=settings.blim).over(points).over(GivenPoints.of_fit(settings.fit))
    decided = None if plan is None else settings.decide(plan)
    own = dict(options or {})
    if settings.blim != points.blim and "SSB at Blim" not in own:  # With a Blim, that name is a usual option's.
        settings = attrs.evolve(settings, blim=points.blim)
    points = points.over(GivenPoints.of_rule(plan.rule if isinstance(plan, Pipeline) else plan))
    taken = {*own, "SSB at Blim"} if settings.blim else own
    at_points = {name: each for name, each in points.options().items() if name not in taken}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RunWarning)  # The rule has just given them.
        table = settings.options(own | at_points, plan)
    usual = Target(f_factor=1) if decided is None else Target(catch=decided.tac)
    reasons = [] if decided is None else list(_reasons(settings, plan, points, decided, table.iloc[0]))
    advised = settings.forecast([usual])
    forecast = settings.forecast(targets) if targets else advised
    return AdviceSheet(settings, points, plan, decided, table, forecast, advised, reasons)


def _reasons(settings: ShortTerm, plan: Any, points: GivenPoints, decided: Decided, shown: Any) -> Iterator[str]:
    """`shown` is the rule's row of the options. In a stochastic forecast, that is not what the rule has `seen`."""
    seen = attrs.evolve(settings, replicates=None).outcome(Target(catch=decided.tac)) if settings.replicates else shown
    if not shown["reached"] and relative_change(shown["tac"], decided.tac) < 0:
        yield (
            f"The stock cannot give the rule's {decided.tac:,.0f} t. The forecast stops at an F of "
            f"{shown['fbar']:.3f}, which takes only {shown['tac']:,.0f} t."
        )
    elif points.fmsy is not None and abs(shown["fbar"] - points.fmsy) >= _SAME_F:
        yield f"The advice has an F of {shown['fbar']:.3f}, and FMSY is {points.fmsy:.3f}."
        yield from _steps_from_fmsy(plan, points.fmsy, decided, seen)
    if settings.replicates:
        yield (
            f"The rule works on the best estimate, where its advice gives an F of {seen['fbar']:.3f}, and an SSB of "
            f"{seen['ssb']:,.0f} t in {decided.year} and {seen['next_ssb']:,.0f} t in {decided.year + 1}. The table "
            f"has the medians of {settings.replicates:,} replicates, each with its own numbers and recruits."
        )


def _steps_from_fmsy(plan: Any, fmsy: float, decided: Decided, seen: Mapping[str, float]) -> Iterator[str]:
    """Each step is checked against the forecast that the rule saw, so none is claimed that did not act."""
    if (aim := number_in(plan, "fmsy")) is None:
        yield "The rule has no FMSY among its parameters, so that F is only the one that its catch takes."
        return
    if abs(aim - fmsy) >= _SAME_F:
        yield f"The rule's own target is {aim:.3f}."
    trigger = number_in(plan, "btrigger")
    if trigger and decided.recorded.get("below_trigger") and seen["ssb"] < trigger:
        cut = aim * seen["ssb"] / trigger
        yield (
            f"The rule sees an SSB of {seen['ssb']:,.0f} t in {decided.year}, which is below its trigger, and cuts F "
            f"in proportion: {aim:.3f} x {seen['ssb']:,.0f} / {trigger:,.0f} = {cut:.3f}."
        )
        aim = cut
    if abs(seen["fbar"] - aim) >= _SAME_F:
        yield f"{_last_step(plan, decided, seen, aim)} F is then {seen['fbar']:.3f}."


def _last_step(plan: Any, decided: Decided, seen: Mapping[str, float], aim: float) -> str:
    if any(decided.recorded.get(name) for name in _LIMITS_ON_THE_TAC):
        return "A limit on the TAC, or on its change, has acted."
    blim = number_in(plan, "blim") or math.nan
    is_at_blim = math.isclose(seen["next_ssb"], blim, rel_tol=0.005)
    if seen["fbar"] < aim and (is_at_blim or (not decided.tac and seen["next_ssb"] < blim)):
        cut = f"The catch is cut further, as SSB would else be below Blim in {decided.year + 1}."
        left = f" Even with no catch, the rule sees only {seen['next_ssb']:,.0f} t, against its Blim of {blim:,.0f} t."
        return cut if decided.tac else cut + left
    if not seen["reached"]:
        return "The stock cannot give that catch."
    return "The plan's other steps change the catch."
