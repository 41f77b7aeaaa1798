"""Recruitment that is fitted to the stock that it meets."""

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Number, Stock, StockRecruit, parameter
from flpy_standard.operating.curve_fitting import FAMILIES, fit_curve
from flpy_standard.operating.recruitment import Lognormal, Normal, ResampledResiduals


@attrs.frozen
class Fitted:
    """A curve fitted to the stock's history, with AR(1) residuals that go on from the last one, or resampled ones."""

    curve: str = parameter("hockey-stick", choices=tuple(FAMILIES), doc="The shape of the curve")
    years: tuple[int, int] | None = parameter(None, at_least=0, doc="First and last year class; by default, all")
    errors: str = parameter(
        "lognormal", choices=("lognormal", "normal", "resampled"), doc="The residuals' distribution"
    )
    autocorrelated: bool = parameter(True, doc="Estimate the residuals' autocorrelation")
    unbiased: bool = parameter(False, doc="Make the mean of the modelled recruits equal the observed mean")
    fixed_ssb: float | None = parameter(None, above=0, units="t", doc="Hold the curve's SSB parameter at this value")
    limit: Number | None = parameter(None, above=0, doc="Draws beyond this many standard deviations are redrawn")

    def fit(self, stock: Stock) -> StockRecruit:
        """The pairs, the curve and the residuals' sd and rho."""
        pairs = StockRecruit.from_stock(stock, self.years)
        options = {"autocorrelated": self.autocorrelated and self.errors != "resampled", "unbiased": self.unbiased}
        errors = "normal" if self.errors == "normal" else "lognormal"
        return fit_curve(pairs, self.curve, errors=errors, fixed_ssb=self.fixed_ssb, **options)

    def condition(self, stock: Stock, first_year: int) -> "Conditioned":
        fit, age = self.fit(stock), int(stock.ages[0])
        notes = (f"Recruitment was fitted to {fit.data.sizes['year']} year classes: {_in_words(fit)}.",)
        if self.errors == "resampled":
            return Conditioned(ResampledResiduals(fit.curve, fit.residuals), fit, notes)
        known = attrs.evolve(fit, data=StockRecruit.from_stock(stock).data)
        with np.errstate(divide="ignore", invalid="ignore"):
            residuals = known.residuals.sel(year=slice(None, first_year - age))
        residuals = residuals.where(np.isfinite(residuals)).dropna("year")
        start = {}
        if residuals.sizes["year"]:
            last = residuals.isel(year=-1)
            start = {"last_residual": last.drop_vars("year"), "last_residual_year": last["year"].item() + age}
        model = Normal if self.errors == "normal" else Lognormal
        return Conditioned(model(fit.curve, fit.sd, fit.rho, limit=self.limit, **start), fit, notes)

    def recruit(self, ssb: xr.DataArray) -> xr.DataArray:
        raise TypeError("call condition(stock, first_year), and use the part that it returns")


@attrs.frozen
class Conditioned:
    """A recruitment `model`, with the `fit` that it came from."""

    model: Lognormal | Normal | ResampledResiduals
    fit: StockRecruit
    notes: tuple[str, ...]

    def recruit(self, ssb: xr.DataArray, context: Context) -> xr.DataArray:
        return self.model.recruit(ssb, context)


def _in_words(fit: StockRecruit) -> str:
    fields = attrs.fields(type(fit.curve))
    curve = [f"{each.name} {np.median(getattr(fit.curve, each.name)):,.0f} {each.metadata['units']}" for each in fields]
    name = next(name for name, family in FAMILIES.items() if family.curve is type(fit.curve))
    medians = " (medians over replicates)" * (np.size(fit.sd) > 1)
    return f"{name} with {', '.join(curve)}, sd {np.median(fit.sd):.2f} and rho {np.median(fit.rho):z.2f}{medians}"
