"""Yield and SSB per recruit, and the steady state of a stock without noise (Beverton and Holt 1957)."""

import functools
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy._errors import InputError, as_key
from flpy.analysis.basis import Basis
from flpy.components.protocols import Curve
from flpy.dynamics import Array, divide
from flpy.objects.biology import FISHERY_PATTERN, recent_biology
from flpy.objects.parameters import parameter
from flpy.objects.population import Population
from flpy.objects.removals import Removals

_GRID = np.linspace(0, 3, 3001)


@attrs.frozen(kw_only=True, eq=False)
class Equilibrium(Basis):
    """The stock under a constant F, with the mean biology of the last years that have an F.

    As in SAM, selection is the mean F at age of those years. Yield is landings, if the stock has discards.
    """

    biology_years: int = parameter(10, at_least=1, doc="Years in the mean of weights, maturity and M")
    selection_years: int | None = parameter(None, at_least=1, doc="The same for selection, if it differs")
    curve: Curve | None = parameter(None, doc="A stock-recruit curve, for MSY")

    def table(self, fbar: Any = None) -> pd.DataFrame:
        """By `fbar`: yield and SSB per recruit in kg. With a curve, also `recruitment`, `ssb` and `yield`."""
        fbar = _GRID[:2001:10] if fbar is None else np.atleast_1d(np.asarray(fbar, dtype=float))
        if not (fbar >= 0).all():
            raise InputError("must be zero or more", "fbar")
        removals = self._per_recruit(fbar)
        table = {"fbar": fbar, "yield_per_recruit": removals.landings.values, "ssb_per_recruit": removals.ssb.values}
        if self.curve is not None:
            parents = _parents(removals)
            recruits = divide(_steady_ssb(self.curve, parents), parents.values)
            table["recruitment"] = recruits
            table["ssb"] = recruits * removals.ssb.values
            table["yield"] = recruits * removals.landings.values
        return pd.DataFrame(table)

    @functools.cached_property
    def _biology(self) -> dict[str, xr.DataArray]:
        stock = self._assessed
        if "replicate" in stock.data.dims:
            raise InputError("has replicates; choose one, or their median", "stock")
        last, count = int(stock.fbar.dropna("year")["year"][-1]), self.selection_years or self.biology_years
        with as_key("years", "biology_years"):
            recent = recent_biology(stock, last, self.biology_years, count)
        means = {}
        for name, values in recent.items():
            first = last + 1 - (count if name in FISHERY_PATTERN else self.biology_years)
            within = values.sel(year=slice(min(first, values["year"][-1].item()), None))
            if name == "selection":
                within = within.weighted(stock.fbar.sel(year=within["year"]).fillna(0))  # type: ignore[assignment]
            means[name] = within.mean("year").fillna(values.mean("year"))
        return means

    def _per_recruit(self, fbar: Array) -> Removals:
        stock = self._assessed
        population = Population(stock.layout(np.arange(fbar.size)), self._year).replace(**self._biology)
        f = Removals.at_fbar(population, fbar).array("f")
        z = f + population.array("m")
        numbers = np.exp(z - z.cumsum(axis=0))
        if stock.plus_group:
            numbers[-1] /= -np.expm1(-z[-1] - 1e-12)
        return Removals(population.replace(numbers=numbers), f)

    def f_at_spr(self, share: float) -> float:
        """The Fbar that leaves this share of the unfished SSB per recruit; NaN if it is above 3."""
        if not 0 < share <= 1:
            raise InputError(f"must be above 0 and at most 1, but is {share}", "share")
        ssb = self.table(_GRID)["ssb_per_recruit"].to_numpy()
        return first_crossing(_GRID, share * ssb[0] - ssb)

    def reference_points(self) -> dict[str, float]:
        """`f01`, `fmax`, and `f35` and `f40` by SSB per recruit. With a curve, also `fmsy`, `msy` and `bmsy`.

        One that lies above an Fbar of 3, as Fmax may, is NaN.
        """
        table = self.table(_GRID)
        slopes = np.gradient(table["yield_per_recruit"], _GRID, edge_order=2)
        points = {"f01": first_crossing(_GRID, 0.1 * slopes[0] - slopes), "fmax": first_crossing(_GRID, -slopes)}
        points |= {"f35": self.f_at_spr(0.35), "f40": self.f_at_spr(0.4)}
        if self.curve is not None:
            fmsy = _peak(lambda fbar: self.table(fbar)["yield"].to_numpy(), table["yield"].to_numpy())
            best = self.table(np.nan_to_num(fmsy)).iloc[0] + 0 * fmsy
            points |= {"fmsy": fmsy, "msy": float(best["yield"]), "bmsy": float(best["ssb"])}
        return points


def first_crossing(x: Array, y: Array) -> float:
    """Where y first rises to zero, between its points; NaN if it starts above zero, or never gets there."""
    after = int(np.argmax(y >= 0))
    if after == 0:
        return float(x[0]) if y[0] == 0 else np.nan
    return float(np.interp(0, y[after - 1 : after + 1], x[after - 1 : after + 1]))


def _peak(function: Callable[[Array], Array], values: Array) -> float:
    """A finer grid, as a hockey stick's yield peaks at the edge of a cliff."""
    best = int(values.argmax())
    if best in (0, _GRID.size - 1):
        return np.nan
    finer = np.linspace(_GRID[best - 1], _GRID[best + 1], 1001)
    return float(finer[function(finer).argmax()])


def _parents(removals: Removals) -> xr.DataArray:
    """The SSB that gives recruits. As in the loop, fish of age 0 are not their own parents."""
    population = removals.population
    older = population.array("numbers") * (population.layout.ages > 0)[:, None]
    return population.replace(numbers=older).spawning_biomass(removals.array("f"))


def _steady_ssb(curve: Curve, ssb_per_recruit: xr.DataArray) -> Array:
    """Where SSB = recruits(SSB) x SSB per recruit, by halving an interval in log SSB. A stock that dies out has 0."""
    low, high = np.full(ssb_per_recruit.size, -20.0), np.full(ssb_per_recruit.size, 40.0)
    for _ in range(55):
        middle = (low + high) / 2
        recruits = curve.recruits(ssb_per_recruit.copy(data=np.exp(middle)))
        grows = np.asarray(recruits) * ssb_per_recruit.values > np.exp(middle)
        low, high = np.where(grows, middle, low), np.where(grows, high, middle)
    return np.where(low > -20, np.exp(low), 0.0)
