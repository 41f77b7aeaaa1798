"""Recruits: a curve, and the noise around it."""

from collections.abc import Sequence

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Curve, InputError, Number, parameter
from flpy.dynamics import Array, divide
from flpy_standard.operating.residual_means import bandwidth, log_mean_factor


@attrs.frozen
class _AroundCurve:
    curve: Curve = parameter(doc="Recruits from SSB")

    def __attrs_post_init__(self) -> None:
        if not callable(getattr(self.curve, "recruits", None)) or isinstance(self.curve, type):
            raise InputError("must be a curve, such as HockeyStick(rmax, ssb_break)", "curve")

    def _expected(self, ssb: xr.DataArray, context: Context) -> Array:
        return context.layout.by_replicate(self.curve.recruits(ssb), "curve")


@attrs.frozen
class _Autoregressive(_AroundCurve):
    sd: Number = parameter(0.0, at_least=0, doc="Standard deviation of the residuals")
    rho: Number = parameter(0.0, above=-1, below=1, doc="Autocorrelation of the residuals")
    limit: Number | None = parameter(None, above=0, doc="Draws beyond this many standard deviations are redrawn")
    last_residual: Number | None = parameter(
        None, units="as sd", doc="Where the residuals start; by default, at random"
    )
    last_residual_year: int | xr.DataArray | None = parameter(
        None, at_least=0, doc="Its year; by default, that before the first"
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.last_residual_year is not None and np.any(np.mod(self.last_residual_year, 1)):
            raise InputError(f"must be a whole number, but is {self.last_residual_year!r}", "last_residual_year")

    def go_on_from(self, recruits: Array, ssb: xr.DataArray, context: Context) -> None:
        """This year's recruits are known. Residuals that go on from a last one take theirs as the last."""
        if self.last_residual is not None and context.year >= self._first_residual_year(context).max():
            self.remember(recruits, ssb, context)

    def remember(self, recruits: Array, ssb: xr.DataArray, context: Context) -> None:
        """Make these recruits' residual the last one. Where they have none, as with no spawners, a draw stands in."""
        with np.errstate(divide="ignore", invalid="ignore"):
            known = self._residual_of(recruits, ssb, context)
        known = np.where(np.isfinite(known), known, self._standard_residual(context))
        context.memory["known residuals"] = {**context.memory.get("known residuals", {}), context.year: known}

    def _residual_of(self, recruits: Array, ssb: xr.DataArray, context: Context) -> Array:
        """The x that would give these recruits."""
        raise NotImplementedError

    def _first_residual_year(self, context: Context) -> Array:
        """One for all replicates, or one for each."""
        return np.asarray(context.first_year - 1 if self.last_residual_year is None else self.last_residual_year)

    def _standard_residual(self, context: Context) -> Array:
        starts = self._first_residual_year(context)
        first, *others = sorted(map(int, set(starts.ravel().tolist())), reverse=True)
        if first > context.year:
            problem = f"is {first}, after the first recruits to be drawn, in {context.year}"
            raise InputError(problem, "last_residual_year")
        initial = None if self.last_residual is None else divide(self.last_residual, self.sd)
        known = context.memory.get("known residuals")
        if known and (earlier := [year for year in known if year < context.year]):
            first, others = max(earlier), []
            initial = known[first]
        rho = np.asarray(self.rho)
        limit = None if self.limit is None else np.asarray(self.limit)
        residual = context.streams.ar1("residual", context.year, rho, first, initial, limit=limit)
        for start in others:
            series = context.streams.ar1("residual", context.year, rho, start, initial, limit=limit)
            residual = np.where(starts == start, series, residual)
        return residual


@attrs.frozen(kw_only=True)
class Lognormal(_Autoregressive):
    """A curve with AR(1) lognormal residuals: R = curve(SSB) exp(sd x) (Björnsson 2013, eq. 30-32).

    The curve is the median, unless `curve_is_mean`. A forecast takes the curve, and the fading last residual.
    With `reference_ssb`, sd becomes sd (SSB / reference)^power, and a `shift` multiplies the curve for the year classes
    after a year (ICES 2021, eq. 43 and section C). `curve_is_mean` allows for a `limit`.
    """

    rmax_sd: Number = parameter(0.0, at_least=0, doc="Standard deviation of log Rmax between replicates")
    curve_is_mean: bool = parameter(False, doc="Lower the residuals so that the curve is the mean")
    shift: Number = parameter(1.0, at_least=0, doc="Factor on Rmax")
    shift_after: int | None = parameter(None, at_least=0, doc="The last year class before the shift; by default, none")
    sd_power: Number = parameter(0.0, units="exponent", doc="How sd changes with SSB")
    reference_ssb: Number | None = parameter(None, above=0, units="t", doc="SSB at which the residuals have their sd")
    max_sd: Number = parameter(2.0, above=0, doc="Limit of an sd that changes with SSB")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if np.any(self.sd_power) and self.reference_ssb is None:
            raise InputError("is missing; an sd_power needs the SSB at which sd holds", "reference_ssb")

    def recruit(self, ssb: xr.DataArray, context: Context) -> xr.DataArray:
        residual = self._sd_at(ssb) * self._standard_residual(context)
        return context.layout.label(self._recruits_with(residual, ssb, context), "thousands")

    def _residual_of(self, recruits: Array, ssb: xr.DataArray, context: Context) -> Array:
        return np.log(recruits / self._recruits_with(np.zeros(1), ssb, context)) / self._sd_at(ssb)

    def _sd_at(self, ssb: xr.DataArray) -> Array:
        if self.reference_ssb is None:
            return np.asarray(self.sd)
        relative = np.maximum(ssb.values / np.asarray(self.reference_ssb), 1e-12)
        return np.minimum(np.asarray(self.sd) * relative ** np.asarray(self.sd_power), np.asarray(self.max_sd))

    def _recruits_with(self, residual: Array, ssb: xr.DataArray, context: Context) -> Array:
        if self.curve_is_mean and not context.is_forecast:
            age = context.year - int(self._first_residual_year(context).max()) if self.last_residual is None else None
            residual = residual - log_mean_factor(self._sd_at(ssb), self.rho, self.limit, age)
        if np.count_nonzero(self.rmax_sd):
            residual = residual + np.asarray(self.rmax_sd) * context.streams.normal("rmax", context.first_year)
        recruits = self._expected(ssb, context) * np.exp(residual)
        if self.shift_after is None or context.year - context.layout.ages[0] > self.shift_after:
            recruits = recruits * np.asarray(self.shift)
        return recruits


@attrs.frozen
class Normal(_Autoregressive):
    """A curve with AR(1) normal residuals, in thousands: R = max(0, curve(SSB) + sd x) (Mehl et al. 2007, section 6).

    Where the curve gives no recruits there are none.
    """

    def recruit(self, ssb: xr.DataArray, context: Context) -> xr.DataArray:
        expected = self._expected(ssb, context)
        recruits = np.maximum(expected + np.asarray(self.sd) * self._standard_residual(context), 0)
        return context.layout.label(recruits * (expected > 0), "thousands")

    def _residual_of(self, recruits: Array, ssb: xr.DataArray, context: Context) -> Array:
        return (recruits - self._expected(ssb, context)) / np.asarray(self.sd)


@attrs.frozen
class ResampledResiduals(_AroundCurve):
    """R = curve(SSB) exp(e), with e drawn each year from a list of log residuals. A forecast takes their mean.

    If they are `smoothed`, each draw gets a normal error, whose sd is the bandwidth of their kernel density:
    h = 0.9 min(sd, IQR / 1.34) n^(-1/5) (Silverman 1986, eq. 3.31). That raises mean recruitment by exp(h^2 / 2).
    """

    residuals: Sequence[float] | xr.DataArray = parameter(units="log", doc="The residuals to draw from")
    smoothed: bool = parameter(False, doc="Draw from the residuals' kernel density")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if not np.size(self.residuals):
            raise InputError("must be a list of one or more numbers", "residuals")
        if self.smoothed and np.size(self.residuals) < 2:
            raise InputError("needs two or more residuals", "smoothed")

    def recruit(self, ssb: xr.DataArray, context: Context) -> xr.DataArray:
        table = self.residuals
        table = table.transpose(..., "replicate", missing_dims="ignore") if isinstance(table, xr.DataArray) else table
        residuals = np.asarray(table).reshape(len(table), -1)
        if context.is_forecast:
            drawn = np.nanmean(residuals, axis=0)
        else:
            known_so_far = (~np.isnan(residuals)).cumsum(axis=0)
            rows = (known_so_far <= context.streams.uniform("residual", context.year) * known_so_far[-1]).sum(axis=0)
            drawn = np.take_along_axis(residuals, rows[None], axis=0)[0]
            if self.smoothed:
                if "bandwidth" not in context.cache:
                    context.cache["bandwidth"] = bandwidth(residuals)
                drawn = drawn + context.cache["bandwidth"] * context.streams.normal("kernel", context.year)
        return context.layout.label(self._expected(ssb, context) * np.exp(drawn), "thousands")


@attrs.frozen
class ResidualsWithGaps(ResampledResiduals):
    """Each replicate draws from the years that it has."""

    residuals: xr.DataArray = attrs.field(kw_only=True)
