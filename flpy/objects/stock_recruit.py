"""Pairs of SSB and recruitment, and a curve through them."""

from typing import Any, Self

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.objects.display import as_html
from flpy.objects.labelled import labelled_dataset, labels_of, with_units, with_variables
from flpy.objects.parameters import check_span, parameter
from flpy.objects.stock import Stock
from flpy.objects.variables import check_labels, check_values, describe_sizes, describe_span, in_order, is_sound

_UNITS = {"ssb": "t", "recruitment": "thousands"}


def _checked(data: xr.Dataset) -> xr.Dataset:
    check_labels(data, "year", consecutive=False)
    checked = {}
    for name, units in _UNITS.items():
        if name not in data.data_vars:
            raise InputError(f"stock-recruit pairs need a variable named '{name}'")
        if not is_sound(variable := data.variables[name], name, units):
            check_values(data[name], name, units)
            variable = in_order(data[name]).variable
        checked[name] = with_units(variable, units)
    return with_variables(data, checked)


@attrs.frozen(eq=False, repr=False)
class StockRecruit:
    """`ssb` and the `recruitment` that came of it, over the `year` of spawning; and, once fitted, their curve.

    `sd` and `rho` describe the residuals: logs of observed over fitted, or differences if `errors` is 'normal'.
    `notes` say which years the fit left out, and which parameters are on an edge of their range.
    """

    data: xr.Dataset = attrs.field(converter=_checked)
    curve: Any = None
    sd: Any = parameter(None, at_least=0)
    rho: Any = parameter(0.0, above=-1, below=1)
    errors: str = parameter("lognormal", choices=("lognormal", "normal"))
    aic: Any = None
    notes: tuple[str, ...] = ()

    @classmethod
    def from_stock(cls, stock: Stock, years: tuple[int, int] | None = None) -> Self:
        """Pair each SSB with the recruits of that year class, for all years of spawning or a first and last.

        A year that only some replicates lack is blank in those.
        """
        check_span(years, "years")
        lag = int(stock.ages[0])
        count = max(stock.years.size - lag, 0)
        series = {"ssb": stock.ssb.variable[:count], "recruitment": stock.recruitment.variable[lag:]}
        is_whole = (series["ssb"].notnull() & series["recruitment"].notnull()).values
        (rows,) = np.nonzero(is_whole if is_whole.ndim == 1 else is_whole.any(axis=1))
        have = stock.years[rows]
        if not have.size:
            raise InputError("the stock's history is too short to pair any SSB with its recruits")
        if years is not None and not have[0] <= years[0] <= years[1] <= have[-1]:
            cure = f"choose within {describe_span(have)}"
            raise InputError(f"the stock has no pairs for all the year classes {years[0]}-{years[1]}; {cure}", "years")
        rows = rows if years is None else rows[(years[0] <= have) & (have <= years[1])]
        labels = {"year": stock.years[rows]}
        if is_whole.ndim > 1:
            labels["replicate"] = labels_of(stock.data, "replicate")
        return cls(labelled_dataset({name: each[rows] for name, each in series.items()}, labels))

    def __repr__(self) -> str:
        text = f"<StockRecruit: {self.data.sizes['year']} pairs, {describe_sizes(self.data)}"
        if self.curve is not None and np.ndim(self.sd) == 0 and self.sd is not None:
            text += f"; {self.curve!r}, sd {self.sd:.3g}, rho {self.rho:z.2f}"
        return text + ">" + "".join(f"\n{note}" for note in self.notes)

    def _repr_html_(self) -> str:
        return as_html(self, {"SSB (t) and recruits (thousands)": self.data.to_dataframe().reset_index()})

    @property
    def fitted(self) -> xr.DataArray:
        """The curve's recruitment at each SSB."""
        if self.curve is None:
            raise InputError("these pairs have no curve yet; fit one first")
        return self.curve.recruits(self.data["ssb"]).rename("fitted").assign_attrs(units="thousands")

    @property
    def residuals(self) -> xr.DataArray:

        def residuals(observed: Array, fitted: Array, ssb: Array) -> Array:
            with np.errstate(all="ignore"):
                gap = observed - fitted if self.errors == "normal" else observed / fitted
            return np.where(np.isnan(ssb), np.nan, gap if self.errors == "normal" else np.log(gap))

        series = (self.data["recruitment"], self.fitted, self.data["ssb"])
        return xr.apply_ufunc(residuals, *series, join="inner", keep_attrs=False).rename("residual")

    def quality(self) -> dict[str, float]:
        """The three criteria of a stochastic stock-recruit model (Mehl et al. 2007, section 6).

        Residuals should be independent of SSB (`ssb_correlation`), and follow the assumed distribution
        (Kolmogorov's `coverage_gap`); a `_p` value below 0.05 speaks against either. The tests take the residuals to be
        independent and the parameters known, so they are a guide only. `bias` is the mean of the modelled recruits,
        noise included, over the observed mean, less 1.
        """
        from scipy import stats

        if "replicate" in self.data.dims or self.sd is None:
            raise InputError("the criteria need one history with a fitted curve, and no replicates")
        residuals = self.residuals.dropna("year")
        pairs = self.data.sel(year=residuals["year"])
        fitted = self.fitted.sel(year=residuals["year"])
        trend = stats.pearsonr(pairs["ssb"], residuals)
        coverage = stats.kstest(residuals / self.sd, "norm")
        modelled = fitted.mean() * (np.exp(self.sd**2 / 2) if self.errors == "lognormal" else 1)
        return {
            "ssb_correlation": float(trend.statistic),
            "ssb_correlation_p": float(trend.pvalue),
            "coverage_gap": float(coverage.statistic),
            "coverage_gap_p": float(coverage.pvalue),
            "bias": float(modelled / pairs["recruitment"].mean() - 1),
        }
