"""Recruitment that is fitted to the stock that it meets."""

from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy import Context, InputError, Number, Stock, StockRecruit, parameter
from flpy.dynamics import Array, divide
from flpy_standard.operating.curve_fitting import FAMILIES, fit_curve
from flpy_standard.operating.recruitment import Lognormal, Normal, ResampledResiduals, ResidualsWithGaps
from flpy_standard.operating.residual_means import bandwidth, log_mean_factor, mean_above_zero

_HALVINGS = 40


@attrs.frozen
class Fitted:
    """A curve fitted to the stock's history, with AR(1) residuals that go on from the last one, or resampled ones.

    The last residual is that of the latest known year class, even one after `years`, unless `start_from` is 'fitted'.
    With `unbiased`, Rmax also makes up for a `limit`, for resampling, and for normal errors being cut at zero.
    Errors that are 'smoothed' are resampled from the residuals' kernel density.

    `sd`, `rho` and `shift` change the future, for trials of robustness. The curve is fitted as it is without them.
    """

    curve: str = parameter("hockey-stick", choices=tuple(FAMILIES), doc="The shape of the curve")
    years: tuple[int, int] | None = parameter(None, at_least=0, doc="First and last year class; by default, all")
    errors: str = parameter(
        "lognormal", choices=("lognormal", "normal", "resampled", "smoothed"), doc="The residuals' distribution"
    )
    autocorrelated: bool = parameter(True, doc="Estimate the residuals' autocorrelation")
    unbiased: bool = parameter(False, doc="Make the mean of the modelled recruits equal the observed mean")
    fixed_ssb: float | None = parameter(None, above=0, units="t", doc="Hold the curve's SSB parameter at this value")
    limit: Number | None = parameter(None, above=0, doc="Draws beyond this many standard deviations are redrawn")
    start_from: str = parameter(
        "latest", choices=("latest", "fitted"), doc="Residuals go on from the latest year class, or the last fitted one"
    )
    sd: Number | None = parameter(None, at_least=0, doc="In place of the residuals' own sd")
    rho: Number | None = parameter(None, above=-1, below=1, doc="In place of their own autocorrelation")
    shift: Number = parameter(1.0, at_least=0, doc="Factor on the recruits")
    shift_after: int | None = parameter(None, at_least=0, doc="The last year class before the shift; by default, none")

    def __attrs_post_init__(self) -> None:
        if self.rho is not None and self._resamples:
            raise InputError("needs lognormal or normal errors, as resampled ones are independent", "rho")

    @property
    def _resamples(self) -> bool:
        return self.errors in ("resampled", "smoothed")

    def fit(self, stock: Stock) -> StockRecruit:
        """The pairs, the curve and the residuals' sd and rho."""
        pairs = StockRecruit.from_stock(stock, self.years)
        options = {"autocorrelated": self.autocorrelated and not self._resamples, "unbiased": self.unbiased}
        errors = "normal" if self.errors == "normal" else "lognormal"
        return fit_curve(pairs, self.curve, errors=errors, fixed_ssb=self.fixed_ssb, **options)

    def condition(self, stock: Stock, first_year: int) -> "Conditioned":
        fit, age = self.fit(stock), int(stock.ages[0])
        notes = [f"Recruitment was fitted to {fit.data.sizes['year']} year classes: {_in_words(fit)}.", *fit.notes]
        curve: Any = fit.curve
        given: dict[str, Any] = {name: getattr(self, name) for name in ("sd", "rho") if getattr(self, name) is not None}
        notes += [f"The residuals' {name} is set to {np.median(value):.2f}." for name, value in given.items()]
        to_resample = self._to_resample(fit) if self._resamples else None
        fit = attrs.evolve(fit, **given)
        shift: dict[str, Any] = {"shift": self.shift, "shift_after": self.shift_after}
        if self.unbiased and (self.limit is not None or self.errors != "lognormal" or self.sd is not None):
            scale = self._scale_for_mean(fit, to_resample).drop_attrs()
            curve = attrs.evolve(curve, rmax=curve.rmax * (scale if scale.ndim else scale.item()))
            notes.append(f"Rmax is multiplied by {np.median(scale):.3f}, so that the draws have the observed mean.")
        if to_resample is not None:
            notes += ["The limit has no effect on resampled residuals."] * (self.limit is not None)
            resampled = ResidualsWithGaps(curve, residuals=to_resample, smoothed=self.errors == "smoothed")
            return Conditioned(resampled, fit, tuple(notes), **shift)
        residuals = self._known_residuals(attrs.evolve(fit, curve=curve), stock).sel(year=slice(first_year - age))
        start: dict[str, Any] = {}
        if (latest := _latest_known(residuals)) is not None:
            last, start["last_residual"] = latest
            year_class = int(np.max(last))
            start["last_residual_year"] = age + (year_class if np.all(last == year_class) else last)
            if self.years is not None and year_class > self.years[1] and np.any(fit.rho):
                cure = f"start_from = 'fitted' starts them from that of {self.years[1]}"
                notes.append(f"The residuals start from the year class {year_class}, which `years` excludes; {cure}.")
        model = Normal if self.errors == "normal" else Lognormal
        drawn = model(curve, fit.sd, fit.rho, limit=self.limit, **start)
        return Conditioned(drawn, fit, tuple(notes), follows_known=self.start_from == "latest", **shift)

    def _to_resample(self, fit: StockRecruit) -> xr.DataArray:
        residuals = fit.residuals.dropna("year", how="all")
        return residuals if self.sd is None else residuals * self.sd / fit.sd

    def _known_residuals(self, fit: StockRecruit, stock: Stock) -> xr.DataArray:
        """Those that the simulated ones may go on from."""
        if self.start_from != "fitted":
            fit = attrs.evolve(fit, data=StockRecruit.from_stock(stock).data)
        with np.errstate(divide="ignore", invalid="ignore"):
            residuals = fit.residuals
        return residuals.copy(deep=False, data=np.where(np.isfinite(residuals.values), residuals.values, np.nan))

    def _scale_for_mean(self, fit: StockRecruit, to_resample: xr.DataArray | None) -> xr.DataArray:
        """The factor on Rmax that gives the observed mean at the observed SSBs, with the residuals as drawn."""
        if self.errors == "normal":
            return _scale_for_cut_normal(fit, self.limit)
        if to_resample is not None:
            noise = xr.ufuncs.exp(to_resample).mean("year")
            if self.errors == "smoothed":
                noise = noise * np.exp(bandwidth(to_resample.transpose("year", ...).values) ** 2 / 2)
        else:
            noise = np.exp(xr.apply_ufunc(log_mean_factor, fit.sd, fit.rho, self.limit, join="inner"))
        return _observed_mean(fit) / (fit.fitted.where(fit.residuals.notnull()).mean("year") * noise)

    def recruit(self, ssb: xr.DataArray) -> xr.DataArray:
        raise TypeError("call condition(stock, first_year), and use the part that it returns")


@attrs.frozen
class Conditioned:
    """A recruitment `model`, with the `fit` that it came from."""

    model: Lognormal | Normal | ResampledResiduals
    fit: StockRecruit
    notes: tuple[str, ...]
    follows_known: bool = True
    shift: Any = 1.0
    shift_after: Any = None

    def recruit(self, ssb: xr.DataArray, context: Context) -> xr.DataArray:
        recruits = self.model.recruit(ssb, context).values * self._shift_in(context)
        return context.layout.label(recruits, "thousands")

    def _shift_in(self, context: Context) -> Array:
        has_shifted = self.shift_after is None or context.year - context.layout.ages[0] > self.shift_after
        return np.asarray(self.shift if has_shifted else 1.0)

    def go_on_from(self, recruits: Array, ssb: xr.DataArray, context: Context) -> None:
        if self.follows_known and not isinstance(self.model, ResampledResiduals):
            self.model.remember(divide(recruits, self._shift_in(context)), ssb, context)


def _latest_known(residuals: xr.DataArray) -> tuple[Any, Number] | None:
    """The year and the value of each replicate's last residual; or None, if any has none."""
    is_known = ~np.isnan(residuals.transpose("year", ...).values)
    if not is_known.any(axis=0).all():
        return None
    if residuals.ndim == 1:
        return int(residuals["year"].values[is_known][-1]), float(residuals.values[is_known][-1])
    last = residuals["year"].where(residuals.notnull()).max("year").astype(int)
    return last, residuals.sel(year=last, drop=True)


def _scale_for_cut_normal(fit: StockRecruit, limit: Number | None) -> xr.DataArray:
    """By bisection. Cutting at zero raises the mean, so the factor is below 1."""
    fitted, observed = fit.fitted.where(fit.residuals.notnull()), _observed_mean(fit)

    def is_too_high(scale: xr.DataArray) -> xr.DataArray:
        means = xr.apply_ufunc(mean_above_zero, scale * fitted, fit.sd, fit.rho, limit, join="inner")
        return means.mean("year") > observed

    low, step = xr.zeros_like(observed), 1.0
    if is_too_high(low).any():
        problem = "normal errors this wide give more than the observed mean once they are cut at zero"
        raise InputError(f"{problem}; use lognormal errors", "unbiased")
    for _ in range(_HALVINGS):
        step /= 2
        low = xr.where(is_too_high(low + step), low, low + step)
    return low + step


def _observed_mean(fit: StockRecruit) -> xr.DataArray:
    return fit.data["recruitment"].where(fit.residuals.notnull()).mean("year")


def _in_words(fit: StockRecruit) -> str:
    fields = attrs.fields(type(fit.curve))
    curve = [f"{each.name} {np.median(getattr(fit.curve, each.name)):,.0f} {each.metadata['units']}" for each in fields]
    name = next(name for name, family in FAMILIES.items() if family.curve is type(fit.curve))
    medians = " (medians over replicates)" * (np.size(fit.sd) > 1)
    return f"{name} with {', '.join(curve)}, sd {np.median(fit.sd):.2f} and rho {np.median(fit.rho):z.2f}{medians}"
