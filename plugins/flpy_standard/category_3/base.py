"""What these rules share: the advice that they start from, discards, and how long advice holds."""

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Contract, InputError, Number, Perceived, parameter
from flpy.dynamics import Array, Streams, divide
from flpy_standard.category_3.catches import dead_catch, landings_of
from flpy_standard.category_3.series import Series, check_years, level, lowest_value, read_series, safeguard
from flpy_standard.rules.stabilisers import limit_change


@attrs.frozen(kw_only=True, slots=False)
class IndexRule:
    """With a `discard_survival` s, a rule works on dead catch: landings + (1 - s) discards.

    Where a TAC limits landings, the rule advises on landings: through the `discard_rate`, or else on landings alone.
    """

    index: str | None = parameter(None, doc="Name of the index of biomass; by default, the only one")
    lag: int = parameter(1, at_least=0, units="years", doc="The latest index is this long before the assessment year")
    interval: int = parameter(2, at_least=1, units="years", doc="Number of years for which advice holds")
    previous: str = parameter("advice", choices=("advice", "catch"), doc="A: the last advice, or the recent catch")
    catch_years: int = parameter(3, at_least=1, doc="Number of years in the mean of that catch")
    stabiliser_from: str = parameter("previous", choices=("previous", "advice"), doc="What limits on change refer to")
    discard_rate: float | None = parameter(None, at_least=0, below=1, doc="Share of the catch that is discarded")
    discard_survival: float = parameter(0.0, at_least=0, at_most=1, doc="Share of the discards that survive")

    def __attrs_post_init__(self) -> None:
        if self.discard_survival and self.discard_rate is None:
            raise InputError("is missing, and discard_survival needs it", "discard_rate")
        if self.previous == "advice" and self.catch_years != 3:
            raise InputError("has no effect unless previous = 'catch'", "catch_years")

    def _needs(self, years: int, *others: str) -> Contract:
        history = max(years + self.lag, self.catch_years + self.lag)
        spans = [getattr(self, name, None) for name in ("i_loss_year", "i_stat_years", "lc_years", "target_years")]
        named = [int(year) for span in spans if span is not None for year in np.atleast_1d(span)]
        first_year = max(named) + max(self.lag, 1) if named else None
        if first_year is not None:
            history = max(history, first_year - min(named))
        indices = (self.index or "index", *others)
        return Contract(indices=indices, history=history, first_year=first_year, lag=min(self.lag, 1))

    def advise(self, perceived: Perceived, context: Context | None = None) -> xr.DataArray:
        layout = perceived.layout
        context = context or Context(layout, perceived.year, perceived.year, Streams(0, layout.replicates))
        series = read_series(perceived, self.index, self.lag)
        if (perceived.year - context.memory.setdefault("first advice", perceived.year)) % self.interval:
            context.between_reviews(lambda aside: self._safeguard(series, aside), tac_holds=True)
            return perceived.last_tac
        catch = self._dead_catch_advice(series, perceived, context) / self._dead_share
        context.record("advised_catch", catch, "t")
        if self.discard_rate is None:
            return layout.label(catch, "t")
        landings = catch * (1 - self.discard_rate)
        context.record("advised_landings", landings, "t")
        context.record("advised_discards", catch - landings, "t")
        return layout.label(landings if perceived.terms.limits == "landings" else catch, "t")

    def _dead_catch_advice(self, series: Series, perceived: Perceived, context: Context) -> Array:
        raise NotImplementedError

    def _safeguard(self, series: Series, context: Context) -> Array:
        """b, which cuts the advice when the index is low."""
        return np.ones(1)

    @property
    def _dead_share(self) -> float:
        return 1 - (self.discard_rate or 0) * self.discard_survival

    def _last_advice(self, perceived: Perceived) -> Array:
        """As dead catch. Real advice may state its own discards."""
        tac = perceived.last_tac.values
        if perceived.terms.limits == "landings":
            return tac / (1 - (self.discard_rate or 0)) * self._dead_share
        if self.discard_survival and "discards" in perceived.advice.data:
            return tac - self.discard_survival * perceived.advice.data["discards"].values[-1]
        return tac * self._dead_share

    def _dead_catches(self, perceived: Perceived) -> Series:
        """Up to the year before the assessment, or the last that the `lag` allows."""
        stock = perceived.stock
        if perceived.terms.limits == "landings" and self.discard_rate is None:
            dead = landings_of(stock)
        else:
            dead = dead_catch(stock, self.discard_rate or 0.0, self.discard_survival)
        years = np.arange(stock.years[0], perceived.year - max(self.lag, 1) + 1)
        values = dead.reindex(year=years).values.reshape(years.size, dead.sizes.get("replicate", 1))
        return Series("catch", years, values + np.zeros(perceived.layout.replicates.size))

    def _previous(self, perceived: Perceived, context: Context) -> tuple[Array, Array]:
        """A, and the level that limits on change refer to."""
        if self.previous == "advice":
            previous = self._last_advice(perceived)
        else:
            recent = self._dead_catches(perceived).values[-self.catch_years :]
            if len(recent) < self.catch_years or np.isnan(recent).any():
                last = perceived.year - max(self.lag, 1)
                problem = f"the catch is too short a series, or has gaps, for a mean of {self.catch_years} years"
                raise InputError(f"{problem} up to {last}", "catch_years")
            previous = recent.mean(axis=0)
        context.record("previous", previous, "t")
        return previous, self._last_advice(perceived) if self.stabiliser_from == "advice" else previous


def limited(
    wanted: Array, base: Array, rise: Number | None, fall: Number | None, applies: Array, context: Context
) -> Array:
    """The advice, held within shares of the `base` where that `applies`."""
    advice = np.where(applies, limit_change(wanted, base, rise, fall), wanted)
    context.record("before_limits", wanted, "t")
    context.record("stabilised", advice != wanted, of_tac=True)
    return advice


@attrs.frozen(kw_only=True, slots=False)
class SafeguardedRule(IndexRule):
    """b = min(1, I / trigger), where the trigger is a multiple of I_loss, the lowest index at the first advice."""

    index_years: int = parameter(1, at_least=1, doc="Number of years in the mean that is the latest index, I")
    trigger_factor: Number = parameter(1.4, at_least=0, doc="The trigger over I_loss")
    i_loss_year: int | tuple[int, int] | None = parameter(
        None, at_least=0, doc="Year of I_loss, or the first and last in which to seek it"
    )
    max_increase: Number = parameter(0.2, at_least=0, doc="Largest rise, as a share")
    max_decrease: Number = parameter(0.3, at_least=0, at_most=1, doc="Largest fall, as a share")
    stabiliser: str = parameter(
        "above-trigger", choices=("above-trigger", "always", "never"), doc="When those two hold"
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if not isinstance(self.i_loss_year, int):
            check_years(self.i_loss_year, "i_loss_year")

    def _safeguard(self, series: Series, context: Context) -> Array:
        index = level(series, self.index_years, context)
        span = (self.i_loss_year,) * 2 if isinstance(self.i_loss_year, int) else self.i_loss_year
        if span is not None:
            i_loss = lowest_value(series, span, "i_loss_year")
        else:  # Its year is kept, and not its value, since a modelled index is rescaled each time.
            lowest = np.where(series.values > 0, series.values, np.inf).argmin(axis=0)
            year = context.memory.setdefault("year of i_loss", series.years[lowest])
            i_loss = np.nansum(series.values * (series.years[:, None] == year), axis=0)
            context.record("i_loss_year", year.astype(float))
        context.record("i_loss", i_loss)
        return safeguard(index, np.asarray(self.trigger_factor) * i_loss, context)

    def _limited(self, wanted: Array, base: Array, b: Array, context: Context) -> Array:
        applies = b >= 1 if self.stabiliser == "above-trigger" else np.array(self.stabiliser == "always")
        return limited(wanted, base, self.max_increase, self.max_decrease, applies, context)


def share_of(part: Array, whole: Array) -> Array:
    """NaN where the whole is zero or missing."""
    return divide(part, whole, otherwise=np.nan)
