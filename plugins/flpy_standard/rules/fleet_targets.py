"""Targets of F over different ages, met together by the efforts of several fleets."""

from collections.abc import Callable, Mapping
from typing import ClassVar

import attrs
import numpy as np

from flpy import Context, Contract, InputError, Measures, Number, Perceived, Population, Removals, parameter
from flpy.dynamics import Array, divide
from flpy_standard.rules.feedback import trigger_share
from flpy_standard.rules.per_recruit import HIGHEST_F

_MOST_ROUNDS = 100
_CLOSE = 1e-11


@attrs.frozen(kw_only=True)
class FleetTarget:
    """A fixed `tac`; or the effort that brings the F of all fleets at some `ages` to f min(1, SSB / trigger)."""

    tac: Number | None = parameter(None, at_least=0, units="t", doc="Its fixed TAC")
    f: Number | None = parameter(None, at_least=0, units="per year", doc="The target for the mean F at those ages")
    ages: tuple[int, int] | None = parameter(None, at_least=0, doc="First and last age of that mean")
    trigger: Number | None = parameter(None, at_least=0, units="t", doc="SSB below which the target is cut")
    blim: Number | None = parameter(None, above=0, units="t", doc="SSB below which the target is `low_f`")
    low_f: Number | None = parameter(None, at_least=0, units="per year", doc="The target below Blim")

    changes_by_key: ClassVar[bool] = True

    def __attrs_post_init__(self) -> None:
        if (self.tac is None) == (self.f is None):
            raise InputError("give either this or `tac`", "f")
        for name in ("ages", "trigger", "blim", "low_f"):
            if self.f is None and getattr(self, name) is not None:
                raise InputError("has no effect on a fixed TAC; remove it", name)
        if self.f is not None and (self.ages is None or len(self.ages) != 2 or self.ages[0] > self.ages[1]):
            raise InputError("must be the first and the last age of the target, such as [2, 6]", "ages")
        if (self.blim is None) != (self.low_f is None):
            raise InputError("and `low_f` go together; give both", "blim")


@attrs.frozen
class FleetTargets:
    """Each fleet's TAC is its forecast catch at the efforts that meet all the targets together (ICES 2019, WKNSMSE).

    SSB is that of the advice year under these very efforts. A `blim` is tested on the SSB before any `low_f` is taken.
    If the others alone exceed a fleet's target, its TAC is zero. Efforts are spread over the seasons as usual,
    and stop where a fleet alone has an F of 5 at some age. The flag `f_target_missed` marks both cases.
    """

    fleets: Mapping[str, FleetTarget] = parameter(doc="The target of each fleet, by name")

    @property
    def contract(self) -> Contract:
        return Contract(fleets=tuple(self.fleets))

    def __attrs_post_init__(self) -> None:
        if wrong := [name for name, each in self.fleets.items() if not isinstance(each, FleetTarget)]:
            raise InputError("must be a FleetTarget, such as FleetTarget(f=0.2, ages=(2, 6))", f"fleets.{wrong[0]}")

    def advise(self, perceived: Perceived, context: Context | None = None) -> Measures:
        population = perceived.project(tac=0.0).population
        year = _AdviceYear(population, self.fleets, perceived.terms.limits)
        by_f = [each for each in year.targets if each.f is not None]

        def on_line(ssb: Array) -> Array:
            return np.array([np.asarray(each.f) * trigger_share(ssb, each.trigger) for each in by_f])

        removals = year.solve(on_line)
        low = np.array([perceived.layout.by_replicate(0.0 if each.low_f is None else each.low_f) for each in by_f])
        ssb = removals.ssb.values
        is_low = np.array([ssb < np.asarray(0 if each.blim is None else each.blim) for each in by_f])

        def target_at(ssb: Array) -> Array:
            return np.where(is_low, low, on_line(ssb))

        if is_low.any():
            removals = year.solve(target_at)
        if context is not None:
            gap = year.mean_f(removals.array("f")) - target_at(removals.ssb.values)
            context.record("f_target_missed", (np.abs(gap) > 1e-4).any(axis=0), of_tac=True)
            if triggers := [each.trigger for each in by_f if each.trigger is not None]:
                context.record("below_trigger", np.any([ssb < np.asarray(each) for each in triggers], axis=0))
        tacs = np.where(year.has_tac[:, None], year.tacs, year.tonnes(removals))
        return Measures(
            tac={name: perceived.layout.label(tac, "t") for name, tac in zip(year.names, tacs, strict=True)}
        )


class _AdviceYear:
    """Efforts are over (fleet, replicate), in the order of the stock's fleets."""

    def __init__(self, population: Population, targets: Mapping[str, FleetTarget], limits: str) -> None:
        structure, layout = population.structure, population.layout
        if structure is None:
            raise InputError("need a perceived stock with fleets: a shortcut on a model such as 'structured'", "fleets")
        if set(targets) != set(structure.fleets):
            raise InputError(f"must name each of the stock's fleets: {', '.join(structure.fleets)}", "fleets")
        self.population, self.limits, self.names = population, limits, structure.fleets
        self.targets = [targets[name] for name in self.names]
        self.has_tac = np.array([each.tac is not None for each in self.targets])
        self.tacs = np.array([layout.by_replicate(0.0 if each.tac is None else each.tac) for each in self.targets])
        self.rows = [layout.rows(*each.ages) for each in self.targets if each.ages is not None]
        if not self.rows:
            raise InputError("needs at least one fleet with a target of F", "fleets")
        # The F at age of one unit of each fleet's effort, alone.
        alone = np.eye(len(self.names))[:, :, None] + np.zeros(layout.replicates.size)
        unit_f = np.array([self.fished(efforts).array("f") for efforts in alone])
        self.highest = divide(np.array(HIGHEST_F), unit_f.max(axis=1))
        self.slopes = np.array([self.mean_f(each) for each in unit_f]).T  # Over (replicate, target, fleet).
        own = self.slopes[:, :, ~self.has_tac]
        diagonal = own.diagonal(axis1=1, axis2=2).prod(axis=1)
        if not ((diagonal > 0) & (np.linalg.det(own) > 1e-6 * diagonal)).all():
            cure = "give each fleet the ages that it fishes hardest, beside the others"
            raise InputError(f"cannot meet their targets of F apart from each other; {cure}", "fleets")

    def fished(self, efforts: Array) -> Removals:
        return Removals.at_effort(self.population, Measures(effort=dict(zip(self.names, efforts, strict=True))))

    def mean_f(self, f: Array) -> Array:
        return np.array([f[rows].mean(axis=0) for rows in self.rows])

    def tonnes(self, removals: Removals) -> Array:
        assert removals.detail is not None
        return removals.detail.tonnes(self.limits).sum(axis=0)

    def solve(self, target_at: Callable[[Array], Array]) -> Removals:
        """F is nearly linear in the efforts, and a catch nearly in step with its own, so each round comes nearer.

        A replicate that has settled is left alone. One that turns back takes shorter steps.
        """
        efforts = self.highest / 100
        pace, last_step = np.ones(efforts.shape[1]), np.zeros(efforts.shape)
        for _ in range(_MOST_ROUNDS):
            removals = self.fished(efforts)
            nearer = np.minimum(efforts * divide(self.tacs, self.tonnes(removals)), self.highest)
            nearer[~self.has_tac] = 0
            of_fixed = self.mean_f(removals.array("f")) + np.einsum("rtf,fr->tr", self.slopes, nearer - efforts)
            nearer[~self.has_tac] = self._efforts_that_add(target_at(removals.ssb.values) - of_fixed)
            nearer = np.minimum(nearer, self.highest)
            step = divide(nearer - efforts, self.highest)
            is_moving = (np.abs(step) > _CLOSE).any(axis=0)
            if not is_moving.any():
                return removals
            is_swinging = (step * last_step).sum(axis=0) < -0.5 * (last_step**2).sum(axis=0)
            pace, last_step = np.where(is_swinging, np.maximum(pace / 2, 0.25), pace), step
            efforts = efforts + is_moving * pace * (nearer - efforts)
        if np.abs(step).max() > 1e-4:
            raise InputError("have targets that no efforts were found to meet; lower the fixed TACs", "fleets")
        return removals

    def _efforts_that_add(self, f: Array) -> Array:
        """Those of the fleets with a target of F. One that would need less than none is idle, and drops its target."""
        slopes = self.slopes[:, :, ~self.has_tac]
        is_active = np.ones(f.T.shape, dtype=bool)
        for _ in range(len(f)):
            equations = np.where(is_active[:, :, None], slopes, np.eye(len(f)))
            efforts = np.linalg.solve(equations, (f.T * is_active)[:, :, None])[:, :, 0]
            is_active &= efforts > 0
        return (efforts * is_active).T
