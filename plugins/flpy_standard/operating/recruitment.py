"""Recruits: a curve, and the noise around it."""

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Curve, InputError, Number, Stock, StockRecruit, parameter
from flpy.dynamics import Array, divide
from flpy_standard.operating.curve_fitting import FAMILIES, fit_curve


@attrs.frozen
class Lognormal:
    """A curve with AR(1) lognormal residuals: R = curve(SSB) exp(sd x) (Björnsson 2013, eq. 30-32).

    The curve is the median, unless `curve_is_mean`. A forecast takes the curve, and the fading last residual.
    """

    curve: Curve = parameter(doc="Recruits from SSB")
    sd: Number = parameter(0.0, at_least=0, doc="Standard deviation of the log residuals")
    rho: Number = parameter(0.0, above=-1, below=1, doc="Autocorrelation of the residuals")
    rmax_sd: Number = parameter(0.0, at_least=0, doc="Standard deviation of log Rmax between replicates")
    curve_is_mean: bool = parameter(False, doc="Subtract half the variance from the residuals")
    limit: Number | None = parameter(None, above=0, doc="Draws beyond this many standard deviations are redrawn")
    last_residual: Number | None = parameter(None, units="log", doc="Where the residuals start; by default, at random")
    last_residual_year: int | None = parameter(None, at_least=0, doc="Its year; by default, that before the first")

    def __attrs_post_init__(self) -> None:
        if not callable(getattr(self.curve, "recruits", None)) or isinstance(self.curve, type):
            raise InputError("must be a curve, such as HockeyStick(rmax, ssb_break)", "curve")

    def recruit(self, ssb: xr.DataArray, context: Context) -> xr.DataArray:
        sd = np.asarray(self.sd)
        residual = sd * self._standard_residual(context)
        if self.curve_is_mean and not context.is_forecast:
            residual = residual - sd**2 / 2
        level = np.asarray(self.rmax_sd) * context.streams.normal("rmax", context.first_year)
        expected = context.layout.by_replicate(self.curve.recruits(ssb), "curve")
        return context.layout.label(expected * np.exp(level + residual), "thousands")

    def _standard_residual(self, context: Context) -> Array:
        start = context.first_year - 1 if self.last_residual_year is None else self.last_residual_year
        if start > context.year:
            raise InputError(
                f"is {start}, after the first recruits to be drawn, in {context.year}", "last_residual_year"
            )
        initial = None if self.last_residual is None else divide(self.last_residual, self.sd)
        limit = None if self.limit is None else np.asarray(self.limit)
        return context.streams.ar1("residual", context.year, np.asarray(self.rho), start, initial, limit=limit)


@attrs.frozen
class Fitted:
    """A curve fitted to the stock's own history, with AR(1) lognormal residuals that go on from the last one."""

    curve: str = parameter("hockey-stick", choices=tuple(FAMILIES), doc="The shape of the curve")
    years: tuple[int, int] | None = parameter(None, at_least=0, doc="First and last year class; by default, all")
    autocorrelated: bool = parameter(True, doc="Estimate the residuals' autocorrelation")
    unbiased: bool = parameter(False, doc="Make the mean of the modelled recruits equal the observed mean")
    fixed_ssb: float | None = parameter(None, above=0, units="t", doc="Hold the curve's SSB parameter at this value")
    limit: Number | None = parameter(None, above=0, doc="Draws beyond this many standard deviations are redrawn")

    def fit(self, stock: Stock) -> StockRecruit:
        """The pairs, the curve and the residuals' sd and rho."""
        pairs = StockRecruit.from_stock(stock, self.years)
        options = {"autocorrelated": self.autocorrelated, "unbiased": self.unbiased}
        return fit_curve(pairs, self.curve, fixed_ssb=self.fixed_ssb, **options)  # type: ignore[arg-type]

    def condition(self, stock: Stock, first_year: int) -> "_FittedLognormal":
        fit, age = self.fit(stock), int(stock.ages[0])
        known = attrs.evolve(fit, data=StockRecruit.from_stock(stock).data)
        with np.errstate(divide="ignore", invalid="ignore"):
            residuals = known.residuals.sel(year=slice(None, first_year - age))
        residuals = residuals.where(np.isfinite(residuals)).dropna("year")
        start = {}
        if residuals.sizes["year"]:
            last = residuals.isel(year=-1)
            start = {"last_residual": last.drop_vars("year"), "last_residual_year": last["year"].item() + age}
        note = f"Recruitment was fitted to {fit.data.sizes['year']} year classes: {_in_words(fit)}."
        return _FittedLognormal(fit.curve, fit.sd, fit.rho, limit=self.limit, notes=(note,), **start)

    def recruit(self, ssb: xr.DataArray) -> xr.DataArray:
        raise TypeError("call condition(stock, first_year), and use the part that it returns")


@attrs.frozen
class _FittedLognormal(Lognormal):
    notes: tuple[str, ...] = ()


def _in_words(fit: StockRecruit) -> str:
    fields = attrs.fields(type(fit.curve))
    curve = [f"{each.name} {np.median(getattr(fit.curve, each.name)):,.0f} {each.metadata['units']}" for each in fields]
    name = next(name for name, family in FAMILIES.items() if family.curve is type(fit.curve))
    medians = " (medians over replicates)" * bool(np.ndim(fit.sd))
    return f"{name} with {', '.join(curve)}, sd {np.median(fit.sd):.2f} and rho {np.median(fit.rho):.2f}{medians}"
