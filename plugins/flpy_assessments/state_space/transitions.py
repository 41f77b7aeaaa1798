"""How the states go from one year to the next (Nielsen and Berg 2014; Reinert 2017, section C)."""

from typing import Any

import casadi
import numpy as np

from flpy.estimation import Gaussian, gaussian
from flpy_assessments import equations
from flpy_assessments.state_space.densities import with_outliers
from flpy_assessments.state_space.keys import FisheryKeys
from flpy_assessments.state_space.parameters import Catalogue, Symbols
from flpy_assessments.state_space.year import Layout, Year

PARALLEL = 0.99  # The correlation of steps in log F that all but move as one.
_CORNER = 1e-3


class Transition:
    """It takes the states and data of the `years_back`, and then a flag for each level of constant recruitment."""

    def __init__(self, layout: Layout, catalogue: Catalogue) -> None:
        self._layout = layout
        self._keys = keys = layout.keys
        self._keyed = catalogue.keyed
        has_curve = keys.recruitment not in ("random-walk", "constant")
        # Its own year, the one before, and that of the spawners if it is another.
        self.years_back = [0, 1, layout.recruit_age] if has_curve and layout.recruit_age > 1 else [0, 1]
        self.levels = len(keys.breaks) + 1 if keys.breaks else 0

    def __call__(self, p: Symbols, x: Any, d: Any) -> Gaussian:
        layout = self._layout
        states = casadi.vertsplit(x, layout.width)
        tables = casadi.vertsplit(d, layout.data_width)
        years = dict(zip(self.years_back, map(layout.year, states, tables), strict=True))
        now, before = years[0], years[1]
        parts = [self._numbers(p, now, before, self._log_recruits(p, years, d[d.numel() - self.levels :, 0]))]
        if self._keys.is_separable:
            parts += _separable_f(p, now.log_f, before.log_f)
        else:
            parts += [self._walking_f(p, fishery, now.log_f - before.log_f) for fishery in self._keys.fisheries]
        if self._keys.share_sd:
            parts.append(self._shares(p, now.share_logits - before.share_logits))
        return Gaussian(sum(each.value for each in parts), casadi.horzcat(*(each.whitened for each in parts)))

    def _log_recruits(self, p: Symbols, years: dict[int, Year], is_level: Any) -> Any:
        recruitment = self._keys.recruitment
        if recruitment == "random-walk":
            return years[1].log_numbers[0]
        if recruitment == "constant":
            return casadi.dot(p["log_rmax"], is_level) if self.levels else p["log_rmax"]
        ssb = years[self._layout.recruit_age].ssb
        if recruitment == "hockey-stick":
            is_above = years[0].log_numbers[0] > p["log_rmax"]
            return p["log_rmax"] + _below_zero(casadi.log(ssb) - p["log_curve_ssb"], is_above)
        return p["log_rmax"] + equations.log_curve(recruitment, ssb, p["curve_ssb"])

    def _numbers(self, p: Symbols, now: Year, before: Year, log_recruits: Any) -> Gaussian:
        """log N' = log N - Z along each cohort, with independent errors."""
        alive = before.log_numbers - before.f - before.m
        expected = casadi.horzcat(log_recruits, alive[:, :-1])
        if self._layout.plus_group:
            expected[-1] = casadi.log(casadi.exp(alive[-2]) + casadi.exp(alive[-1]))
        normal = gaussian(now.log_numbers - expected, self._keyed(p, "n_sd", self._keys.n_sd, 1))
        return with_outliers(normal, self._keys.n_outliers or 0.0)

    def _walking_f(self, p: Symbols, fishery: FisheryKeys, steps: Any) -> Gaussian:
        """log F' = log F, with errors that are correlated between the states of one fishery."""
        keys = self._keys
        count = len(fishery.states)
        related = {}
        if fishery.correlation == "parallel":
            related = {"correlation": _common(casadi.SX(PARALLEL), count)}
        elif fishery.has_rho:
            rho = p["f_correlation"][[each for each in keys.fisheries if each.has_rho].index(fishery)]
            is_chain = fishery.correlation == "ar1"
            related = {"links": rho * np.ones(count - 1)} if is_chain else {"correlation": _common(rho, count)}
        sd = self._keyed(p, "f_sd", [keys.f_sd[state] for state in fishery.states], 1)
        return with_outliers(gaussian(steps[:, fishery.states], sd, **related), keys.f_outliers)

    def _shares(self, p: Symbols, steps: Any) -> Gaussian:
        """The logits of the spawning components walk at random, with one correlation (SAM 0.12)."""
        correlation = _common(p["share_correlation"], steps.numel()) if "share_correlation" in p else None
        return gaussian(steps, self._keyed(p, "share_sd", self._keys.share_sd, 1), correlation=correlation)


def _below_zero(x: Any, is_rounded: Any) -> Any:
    """min(x, 0), as in SAM. Recruits above the plateau can draw SSB into the very corner, where Newton's steps would
    never settle, so for them it is rounded within 0.1%.
    """
    return casadi.fmin(x, 0) - is_rounded * casadi.fmax(_CORNER - casadi.fabs(x), 0) ** 2 / (4 * _CORNER)


def _separable_f(p: Symbols, now: Any, before: Any) -> list[Gaussian]:
    """log F = V + U, where the level V is the mean over the states. V and each U but the last are AR(1)."""
    count = now.numel()
    intercept = p["separable_intercept"]
    selection_rho, level_rho = casadi.vertsplit(p["separable_rho"])
    selection_sd, level_sd = casadi.vertsplit(p["separable_sd"])
    level = casadi.sum2(now) / count
    last_level = casadi.sum2(before) / count
    parts = [gaussian(level - (level_rho * last_level - intercept[-1]), level_sd)]
    if count > 1:
        expected = selection_rho * (before[:, :-1] - last_level) + intercept[:-1].T
        parts.append(gaussian(now[:, :-1] - level - expected, selection_sd))
    return parts


def _common(rho: Any, count: int) -> Any:
    return rho * (1 - np.eye(count)) + np.eye(count)
