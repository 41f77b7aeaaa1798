"""Long stochastic runs under each of many target Fs, all on the same random futures.

They use the loop's equations on arrays over (age, F, replicate). Single precision halves the time, and its rounding is
far below the Monte Carlo error.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from flpy.analysis.curve_bootstrap import CURVES, Curves
from flpy.analysis.grid_cohorts import Fish, Fishing, is_evenly_spaced
from flpy.dynamics import Array, Streams, fixed_point
from flpy.objects.layout import Layout
from flpy.objects.population import Population

_BLOCK = 1024  # Replicates that are run together: enough to repay each call, and few enough for the processor's cache.
_CLIP = 3.0


class AdviceError(NamedTuple):
    """AR(1) errors in log F and in the log SSB that meets a trigger. Each sd is that of the innovations."""

    f_sd: float = 0.0
    f_rho: float = 0.0
    ssb_sd: float = 0.0
    ssb_rho: float = 0.0


class Futures(NamedTuple):
    """Each replicate's `kind` of curve and its `width`. The rest are over (year, replicate).

    `rmax` includes the year's deviation. The last two say which recent year lends its values.
    """

    kind: Array
    width: Array
    rmax: Array
    f_error: Array
    ssb_error: Array
    biology_year: Array
    selection_year: Array

    def of(self, replicates: Array) -> "Futures":
        return Futures(*(each.take(replicates, axis=-1) for each in self))


class Outcome(NamedTuple):
    """Over (F, kept year, replicate), with the replicates in the order of their kinds of curve."""

    landings: Array
    ssb: Array


class _Biology(NamedTuple):
    """Over (age, recent year). `f_before` is the share of F that comes before spawning."""

    m: Array
    fecundity: Array
    weight: Array
    f_before: Array


class LongRun:
    """Each year draws one recent year's biology, and apart from that one open year's selection.

    As in the loop, a trigger meets the SSB of the year that is fished, and recruits at age 0 come of the older fish,
    after last year's F before spawning.
    """

    def __init__(
        self,
        layout: Layout,
        recent: Mapping[str, xr.DataArray],
        past_fbar: xr.DataArray,
        numbers: Array,
        years: int,
        kept: int,
    ) -> None:
        self._layout, self._numbers, self._years, self._kept = layout, numbers.astype(np.float32), years, kept
        filled = {name: values.fillna(values.mean("year")).values.T for name, values in recent.items()}
        is_open = past_fbar.sel(year=recent["selection"]["year"]).values > 0
        pattern = {name: filled.pop(name)[:, is_open] for name in ("selection", "retention") if name in filled}
        pattern["selection"] = pattern["selection"] / layout.fbar(pattern["selection"])
        count = filled["m"].shape[1]
        one = Population(Layout(layout.ages, np.arange(count)), 0).replace(**filled)
        fecundity = (
            one.array("maturity")
            * one.array("spawning_weight")
            * np.exp(-one.array("m_before_spawning") * one.array("m"))
        )
        biology = [one.array("m") + 1e-9, fecundity, one.array("landings_weight"), one.array("f_before_spawning")]
        self._biology = _Biology(*np.array(np.broadcast_arrays(*biology), dtype=np.float32))
        self._selection, self._retention = np.array(
            np.broadcast_arrays(pattern["selection"], pattern.get("retention", 1.0)), dtype=np.float32
        )

    @property
    def has_spawners_of_age_0(self) -> bool:
        return bool(self._layout.ages[0] == 0 and self._biology.fecundity[0].any())

    def futures(self, curves: Curves, streams: Streams, error: AdviceError) -> Futures:
        def by_year(values: Callable[[int], Any], dtype: type) -> Array:
            table: Array = np.empty((self._years, curves.kind.size), dtype)
            for year in range(self._years):
                table[year] = values(year)
            return table

        def rmax(year: int) -> Array:
            return curves.rmax * np.exp(curves.sd * streams.ar1("recruits", year, curves.rho, 0).clip(-_CLIP, _CLIP))

        def factors(name: str, sd: float, rho: float) -> Array:
            spread = sd / np.sqrt(1 - rho**2)
            return by_year(lambda year: np.exp(spread * streams.ar1(name, year, rho, 0)) if sd else 1, np.float32)

        def choices(name: str, count: int) -> Array:
            return by_year(lambda year: streams.uniform(name, year) * count, np.intp)

        return Futures(
            curves.kind,
            curves.width.astype(np.float32),
            by_year(rmax, np.float32),
            factors("f", error.f_sd, error.f_rho),
            factors("ssb", error.ssb_sd, error.ssb_rho),
            choices("biology", self._biology.m.shape[1]),
            choices("selection", self._selection.shape[1]),
        )

    def run(self, fbar: Array, futures: Futures, trigger: float | None) -> Outcome:
        outcome = np.empty((2, fbar.size, self._kept, futures.kind.size), dtype=np.float32)
        order = np.argsort(futures.kind, kind="stable")
        for first in range(0, order.size, _BLOCK):
            block = slice(first, first + _BLOCK)
            self._fill(Outcome(*outcome[..., block]), fbar, futures.of(order[block]), trigger)
        return Outcome(*outcome)

    def _fill(self, outcome: Outcome, fbar: Array, futures: Futures, trigger: float | None) -> None:
        target = fbar.astype(np.float32)[:, None]
        is_even = not trigger and is_evenly_spaced(fbar)
        lag = int(self._layout.ages[0])
        is_fished_first = bool(self._biology.f_before.any())
        fish = Fish(self._numbers, fbar.size, futures.kind.size, self._layout.plus_group)
        spawners = [np.einsum("afr,a->fr", fish.numbers, self._biology.fecundity.mean(axis=-1))] * max(lag, 1)
        curves = _spans_of_curves(futures.kind)
        fishing = None
        for year, (of_biology, of_pattern) in enumerate(zip(futures.biology_year, futures.selection_year, strict=True)):
            m = self._biology.m.take(of_biology, axis=1)
            fecundity = self._biology.fecundity.take(of_biology, axis=1)
            f_before = self._biology.f_before.take(of_biology, axis=1) if is_fished_first else None
            selection = self._selection.take(of_pattern, axis=1)
            ssb_after = functools.partial(fish.ssb, fecundity, f_before)

            if not lag:
                fish.numbers[0] = 0
            parents = spawners[-lag] if lag else ssb_after(fishing)
            for curve, own in curves:
                fish.numbers[0, :, own] = curve(parents[:, own], futures.rmax[year, own], futures.width[own])
            level = target
            if trigger:
                seen = futures.ssb_error[year] / np.float32(trigger)
                level = target * _trigger_share(ssb_after, Fishing(selection, target), seen, is_fished_first)
            fishing = Fishing(selection, level * futures.f_error[year], is_even)
            spawners = [*spawners[1:], ssb_after(fishing)]
            if (row := year - self._years + self._kept) >= 0:
                weight = self._biology.weight.take(of_biology, axis=1) * self._retention.take(of_pattern, axis=1)
                outcome.landings[:, row] = fish.catch(fishing, m, weight)
                outcome.ssb[:, row] = spawners[-1]
            fish.advance(fishing, m)


def _trigger_share(ssb_after: Callable[[Fishing], Array], full: Fishing, seen: Array, is_fished_first: bool) -> Array:
    """min(1, SSB x `seen`), on the SSB that this very share of the `full` F leaves. `seen` is error / trigger."""

    def share_at(share: Array) -> Array:
        return np.minimum(1, ssb_after(full._replace(level=full.level * share)) * seen)

    whole = np.ones((len(full.level), seen.size), np.float32)
    return fixed_point(share_at, whole, steps=3).astype(np.float32) if is_fished_first else share_at(whole)


def _spans_of_curves(kinds: Array) -> list[tuple[Any, slice]]:
    """Each curve and its replicates, which are in the order of their `kinds`."""
    ends = np.searchsorted(kinds, range(len(CURVES) + 1))
    spans = zip(CURVES.values(), ends[:-1], ends[1:], strict=True)
    return [(curve, slice(first, end)) for curve, first, end in spans if first < end]
