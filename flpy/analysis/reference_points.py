"""Reference points from long stochastic runs, by the ICES method (Reinert 2017, section G)."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy._errors import InputError, as_key, suggest
from flpy.analysis.basis import Basis
from flpy.analysis.curve_bootstrap import CURVES, Curves, bootstrap_curves, edge_notes, recruits_by_ssb
from flpy.analysis.equilibrium import Equilibrium
from flpy.analysis.grid_points import Point, f_at_risk, lower_of, peak_and_range
from flpy.analysis.long_term import AdviceError, Futures, LongRun
from flpy.dynamics import Array, Streams
from flpy.objects.biology import recent_biology
from flpy.objects.display import as_html
from flpy.objects.parameters import parameter
from flpy.objects.stock_recruit import StockRecruit

_MOST_ZEROS = 0.1
_Z95 = 1.645
_USUAL_SIGMA = 0.2
_PILOT = np.concatenate([[0], np.geomspace(0.02, 3, 23)])
FPA_DEFINITIONS = {
    None: "Fpa is Flim exp(-1.645 sigma), as ICES defined it before 2021; guidelines = 2021 gives the later one.",
    2021: "Fpa is Fp.05 with the advice rule, which cuts F below Btrigger, as in the ICES guidelines of 2021.",
}


@attrs.frozen(eq=False, repr=False)
class ReferencePoints:
    """The `values` by name, NaN where there is none; the curves `by_f`; and the `pairs` of SSB and recruits.

    `by_f` has `fbar`, the `risk` of SSB below Blim, and the median, `_low` (5%), `_high` (95%) and `_mean` of `yield`
    and `ssb`. `curve_shares` are the shares of the bootstrap samples that each curve fitted best.

    `by_ssb` has each curve as it fits the pairs, and the 5% and 95% of simulated recruits. `other_runs` are as `by_f`:
    the run 'at_blim' that gives Flim, and any 'with_trigger' that gives Fp.05.
    """

    values: Mapping[str, float]
    by_f: pd.DataFrame
    pairs: StockRecruit
    curve_shares: Mapping[str, float]
    notes: tuple[str, ...]
    by_ssb: pd.DataFrame | None = None
    other_runs: Mapping[str, pd.DataFrame] = attrs.field(factory=dict)

    def __repr__(self) -> str:
        return f"<ReferencePoints: {', '.join(f'{name} {value:,.5g}' for name, value in self.values.items())}>"

    def _repr_html_(self) -> str:
        values = pd.DataFrame(self.values.items(), columns=["name", "value"])
        tables = {"Values": values, "By F": self.by_f, "Notes": pd.DataFrame({"note": self.notes})}
        return as_html(self, tables)

    def __getitem__(self, name: str) -> float:
        return self.values[name]


@attrs.frozen(kw_only=True, eq=False)
class LongTerm(Basis):
    """The stock under each of a grid of target Fs, with bootstrapped recruitment and advice error, as in EqSim.

    FMSY is the peak of the median yield, and its range gives 95% of that. Fp.05 leaves SSB below Blim in 5% of the
    years. Flim does so in half of them, in a run of its own with the break at Blim and no advice error. Bpa is Blim
    exp(1.645 sigma), and Fpa is Flim exp(-1.645 sigma). Yield is landings where the stock has discards.

    With `guidelines=2021`, Fp.05 is found with the advice rule, which cuts F below Btrigger, and Fpa is that Fp.05.
    """

    blim: float | None = parameter(None, above=0, units="t", doc="By default, the lowest SSB")
    btrigger: float | None = parameter(None, above=0, units="t", doc="By default, Bpa")
    ssb_sigma: float | None = parameter(None, at_least=0, doc="Sd of the last log SSB; by default the fit's, or 0.2")
    f_sigma: float | None = parameter(None, at_least=0, doc="The same for the last fished year's log Fbar")
    year_classes: tuple[int, int] | None = parameter(None, at_least=0, doc="First and last year class")
    curves: tuple[str, ...] = parameter(tuple(CURVES), doc="The curves that each bootstrap sample chooses from")
    autocorrelated: bool = parameter(True, doc="Recruits' residuals follow each other as they have")
    biology_years: int = parameter(10, at_least=1, doc="Recent years to draw weights, maturity and M from")
    selection_years: int | None = parameter(None, at_least=1, doc="The same for selection, if it differs")
    f_sd: float = parameter(
        0.212, at_least=0, at_most=1.5, doc="Sd of the innovations of the error in log F: EqSim's Fcv"
    )
    f_rho: float = parameter(0.423, at_least=-0.95, at_most=0.95, doc="Autocorrelation of that error")
    ssb_sd: float = parameter(0.0, at_least=0, at_most=1.5, doc="The same for the SSB that meets the trigger")
    ssb_rho: float = parameter(0.0, at_least=-0.95, at_most=0.95, doc="Autocorrelation of that error")
    fp05_with_trigger: bool = parameter(False, doc="Find Fp.05 in a run in which F is cut below Btrigger")
    f_grid: tuple[float, ...] | None = parameter(None, at_least=0, doc="By default 40 Fs, as far as a pilot run needs")
    replicates: int = parameter(2000, at_least=10, at_most=100_000, doc="Number of bootstrap samples, each a future")
    years: int = parameter(200, at_least=2, at_most=2000, doc="Length of each run")
    kept_years: int = parameter(50, at_least=1, doc="Years at its end that count")
    seed: int = parameter(1, at_least=0, doc="Seed of the random draws")
    guidelines: int | None = parameter(None, at_least=0, doc="2021 for Fpa as Fp.05 with the advice rule")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        for name in self.curves or ("",):
            if name not in CURVES:
                raise InputError(f"'{name}' is not known. {suggest(name, CURVES)}", "curves")
        if self.guidelines not in FPA_DEFINITIONS:
            raise InputError(f"is {self.guidelines}; give 2021, or leave it out for the earlier Fpa", "guidelines")
        if self.kept_years >= self.years:
            raise InputError(f"must be fewer than the {self.years} years of the run", "kept_years")
        if self.f_grid is not None and (len(self.f_grid) < 4 or (np.diff(self.f_grid) <= 0).any()):
            raise InputError("must be four or more values that rise", "f_grid")
        if "replicate" in self._assessed.data.dims:
            raise InputError("has replicates; choose one, or their median", "stock")

    @property
    def uses_trigger(self) -> bool:
        """Whether Fp.05 comes of a run in which F is cut below Btrigger."""
        return self.fp05_with_trigger or self.guidelines is not None

    @functools.cached_property
    def _all_pairs(self) -> StockRecruit:
        """By default without the assessment year's recruits, which no catch has confirmed."""
        stock = self._assessed
        fished = stock if self.year_classes else stock.select(years=(stock.years[0], self._year - 1))
        with as_key("years", "year_classes"):
            return StockRecruit.from_stock(fished, self.year_classes)

    @functools.cached_property
    def _pairs(self) -> StockRecruit:
        """The curves are fitted on a log scale, which has no place for a zero."""
        data = self._all_pairs.data
        has_fish = (data["ssb"] * data["recruitment"]).values > 0
        if (zeros := (~has_fish).sum()) > max(1, _MOST_ZEROS * has_fish.size):
            problem = f"{zeros} of the {has_fish.size} have an SSB or a recruitment of zero"
            raise InputError(f"{problem}, and leaving out so many would overstate the yield", "year_classes")
        return StockRecruit(data.isel(year=has_fish))

    @functools.cached_property
    def _run(self) -> LongRun:
        stock, last = self._assessed, self._year - 1
        with as_key("years", "biology_years"):
            recent = recent_biology(stock, last, self.biology_years, self.selection_years or self.biology_years)
        numbers = stock["numbers"].sel(year=last).values
        return LongRun(stock.layout(), recent, stock.fbar, numbers, self.years, self.kept_years)

    @property
    def _blim(self) -> float:
        return float(self._assessed.ssb.min()) if self.blim is None else self.blim

    def _sigma(self, name: str, given: float | None) -> float:
        if given is not None or self.fit is None:
            return _USUAL_SIGMA if given is None else given
        last = self.fit.data.sel(year=slice(None, self._year - (name == "fbar"))).isel(year=-1)
        return float(np.log(last[f"{name}_high"] / last[name]) / 2)

    def _curves(self, at_blim: bool) -> Curves:
        names, fixed = (("hockey-stick",), self._blim) if at_blim else (self.curves, None)
        curves = bootstrap_curves(self._pairs, names, Streams(self.seed, np.arange(self.replicates)), fixed)
        return curves._replace(rho=curves.rho * self.autocorrelated)

    def _futures(self, at_blim: bool, has_trigger: bool) -> Futures:
        error = AdviceError(self.f_sd, self.f_rho, self.ssb_sd if has_trigger else 0.0, self.ssb_rho)
        streams = Streams(self.seed, np.arange(self.replicates))
        return self._run.futures(self._curves(at_blim), streams, AdviceError() if at_blim else error)

    def _by_f(self, fbar: Array, futures: Futures, trigger: float | None) -> pd.DataFrame:
        outcome = self._run.run(fbar, futures, trigger)
        blim = self._blim
        table = {"fbar": fbar, "risk": np.array([np.count_nonzero(ssb < blim) / ssb.size for ssb in outcome.ssb])}
        for name, values in zip(("yield", "ssb"), outcome, strict=True):
            ordered = values.reshape(fbar.size, -1)
            ordered.sort()
            for end, level in {"": 0.5, "_low": 0.05, "_high": 0.95}.items():
                table[name + end] = ordered[:, round(level * (ordered.shape[1] - 1))].astype(float)
            table[f"{name}_mean"] = ordered.mean(axis=1, dtype=float)
        return pd.DataFrame(table)

    def by_f(self, *, at_blim: bool = False, trigger: float | None = None) -> pd.DataFrame:
        """Yield, SSB and risk by F: in the main run, with F cut below a `trigger`, or in the run for Flim."""
        futures = self._futures(at_blim, bool(trigger))
        fbar: Any = self.f_grid
        if fbar is None:
            pilot = self._by_f(_PILOT, futures.of(np.arange(min(100, self.replicates))), trigger)
            is_past = (pilot["fbar"] > pilot["fbar"][pilot["yield"].argmax()]) & (
                pilot["yield"] < 0.8 * pilot["yield"].max()
            )
            is_enough = (pilot["risk"] > 0.6) & (is_past | at_blim)
            fbar = np.linspace(0, _PILOT[is_enough.argmax() if is_enough.any() else -1] or _PILOT[1], 40)
        return self._by_f(np.array(fbar, dtype=float), futures, trigger)

    def reference_points(self) -> ReferencePoints:
        """`blim`, `bpa`, `btrigger`, `flim`, `fpa`, `fmsy` with `fmsy_lower` and `fmsy_upper`, and `fp05`.

        Then the same three as Fp.05 caps them, as `_capped`; `msy`; and those of `Equilibrium`.
        """
        bpa = float(self._blim * np.exp(_Z95 * self._sigma("ssb", self.ssb_sigma)))
        btrigger = bpa if self.btrigger is None else self.btrigger
        main = self.by_f()
        others = {"at_blim": self.by_f(at_blim=True)}
        others |= {"with_trigger": self.by_f(trigger=btrigger)} if self.uses_trigger else {}
        flim = f_at_risk(others["at_blim"], 0.5)
        fp05 = f_at_risk(others.get("with_trigger", main), 0.05)
        fpa = fp05.value if self.guidelines else flim.value * float(np.exp(-_Z95 * self._sigma("fbar", self.f_sigma)))
        peak, msy = peak_and_range(main)
        values = {"blim": self._blim, "bpa": bpa, "btrigger": btrigger, "flim": flim.value, "fpa": fpa}
        values |= {name: point.value for name, point in peak.items()}
        values["fp05"] = fp05.value
        values |= {f"{name}_capped": lower_of(point, fp05) for name, point in peak.items()}
        values["msy"] = msy
        years = {"biology_years": self.biology_years, "selection_years": self.selection_years}
        values |= Equilibrium(self.fit, stock=self.stock, **years).reference_points()  # type: ignore[arg-type]
        curves = self._curves(at_blim=False)
        shares = {name: float((curves.kind == at).mean()) for at, name in enumerate(CURVES) if name in self.curves}
        notes = (*self._notes_on_inputs(), *edge_notes(curves), *self._notes_on_points(values, main))
        notes += tuple(_notes_on_blanks(values, {"flim": flim, **peak, "fp05": fp05}))
        by_ssb = recruits_by_ssb(self._pairs, self.curves, curves, self._blim)
        return ReferencePoints(values, main, self._pairs, shares, notes, by_ssb, others)

    def _notes_on_inputs(self) -> Iterator[str]:
        stock = self._assessed
        yield from stock.notes
        yield FPA_DEFINITIONS[self.guidelines]
        if self.blim is None:
            yield "No blim was given, so the lowest SSB stands in for it."
        if self.guidelines and self.f_sigma is not None:
            yield "f_sigma has no effect, as it belongs to the earlier definition of Fpa."
        if self.ssb_sd and not self.uses_trigger:
            yield "ssb_sd and ssb_rho have no effect, as no run cuts F below Btrigger."
        if empty := np.setdiff1d(self._all_pairs.data["year"], self._pairs.data["year"]).tolist():
            listed = ", ".join(map(str, empty))
            yield f"Year classes with no recruits or no SSB are left out, and no future has such a failure: {listed}."
        if self._run.has_spawners_of_age_0:
            cure = "Set the stock's first_ssb_age to 1 to leave them out of both."
            yield f"Fish of age 0 are in the SSB that the curves are fitted to, but are not their own parents. {cure}"

    def _notes_on_points(self, values: Mapping[str, float], main: pd.DataFrame) -> Iterator[str]:
        if is_capped(values):
            yield "FMSY is not precautionary: Fp.05 is lower, and caps it."
        if main["risk"][0] > 0.05:
            yield f"Even at F = {main['fbar'][0]:g}, SSB is below Blim in {main['risk'][0]:.1%} of the years."


def is_capped(values: Mapping[str, float]) -> bool:
    """Whether Fp.05 is below FMSY, even if that lies beyond the Fs that were tried."""
    is_beyond = np.isnan(values["fmsy"]) and values["fmsy_capped"] == values["fp05"]
    return bool(values["fp05"] < values["fmsy"] or is_beyond)


def _notes_on_blanks(values: Mapping[str, float], points: Mapping[str, Point]) -> Iterator[str]:
    beyond = {name: point.least for name, point in points.items() if np.isnan(point.value) and point.least > 0}
    if beyond:
        listed = ", ".join(f"{name} is at least {least:.3g}" for name, least in beyond.items())
        yield f"The grid of Fs ends too soon to find these, if they exist: {listed}. A wider f_grid may find them."
    if absent := [name for name, value in values.items() if np.isnan(value) and name not in beyond]:
        yield f"These do not exist, or lie beyond the Fs that were tried: {', '.join(absent)}."
