"""What a short-term forecast assumes, and the stock that a rule sees under it: in real advice as in the loop."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError, under_key
from flpy.analysis.forecaster import Forecaster, Noise
from flpy.analysis.projection import State, Step, Target, fish, take_catch
from flpy.components.protocols import Curve
from flpy.components.signatures import build
from flpy.dynamics import Array
from flpy.objects.advice import Advice
from flpy.objects.layout import Layout
from flpy.objects.parameters import check_span, parameter
from flpy.objects.perceived import Perceived
from flpy.objects.population import Population
from flpy.objects.removals import Removals
from flpy.objects.stock import Stock
from flpy.objects.variables import describe_span

_RECRUITMENT_YEARS = 10


@attrs.frozen(kw_only=True)
class ForecastAssumptions:
    """The recruits, biology, selection and interim year of a forecast. The defaults are those of `flpy advise`.

    Recruits come from the fit's curve. If it has none, or `recruitment_years` are given, they are the geometric mean of
    the years that had any. A year takes the stock's own weights, maturity and M if it has them, and else their mean.
    A first year of recruitment with no last, such as `[1998]`, runs up to the latest recruits that each assessment has.
    """

    biology_years: int | tuple[int, int] = parameter(
        3, at_least=1, doc="Years in the mean of weights, maturity and M: a number of the latest, or the first and last"
    )
    selection_years: int = parameter(1, at_least=1, doc="Years in the mean of selection")
    recruitment_years: int | tuple[int, ...] | None = parameter(
        None, at_least=0, doc="Years of recruitment: [first, last], [first], or a number of the latest; by default, ten"
    )
    interim: Target | None = parameter(None, doc="The fishing of the assessment year; by default, its TAC")

    changes_by_key: ClassVar[bool] = True

    def __attrs_post_init__(self) -> None:
        if isinstance(self.recruitment_years, tuple | list | np.ndarray):
            if len(self.recruitment_years) != 1:
                check_span(self.recruitment_years, "recruitment_years")
        elif not isinstance(self.recruitment_years, int | np.integer | None) or self.recruitment_years == 0:
            problem = f"must be a first and a last year, or a number of years, but is {self.recruitment_years!r}"
            raise InputError(problem, "recruitment_years")
        if not isinstance(self.interim, Target | None):
            raise InputError("must be a flpy.Target, such as Target(f_factor=1)", "interim")

    @classmethod
    def of(cls, given: "ForecastAssumptions | Mapping[str, Any] | None") -> "ForecastAssumptions | None":
        """From a mapping such as `{"biology_years": 5}`, for a component's parameter. None stays None."""
        if isinstance(given, cls | None):
            return given
        with under_key("forecast"):
            if not isinstance(given, Mapping):
                raise InputError(f"must be a mapping of assumptions, such as {{}} for the defaults, but is {given!r}")
            if isinstance(given.get("interim"), Mapping):
                with under_key("interim"):
                    given = {**given, "interim": build(Target, given["interim"])}
            return build(cls, given)

    def perceive(
        self,
        stock: Stock,
        year: int,
        *,
        curve: Curve | None = None,
        advice: Advice | None = None,
        failed: Any = None,
        assessed_in: int | None = None,
    ) -> Perceived:
        """What a rule sees in the assessment `year`, from an estimate of the stock whose catches may end earlier.

        Each year between the estimate and the assessment takes its TAC in `advice`; or with none, the last F. They
        start with the year that the stock was `assessed_in`, for which a fit may hold an F that rests on no catch.
        """
        first = min(year, stock.first_unfished_year if assessed_in is None else assessed_in)
        forecaster = forecaster_for(self, stock, stock.layout(), first, curve)
        limits = "catch" if advice is None else advice.terms.limits
        state = forecaster.start
        unreported = []
        for past in range(first, year):
            catch = None if advice is None else _catch_allowed(advice, past, forecaster.layout)
            if catch is None:
                removals = fish(state, Target(f_factor=1), forecaster.advance, limits).removals
            else:
                removals = take_catch(state, catch, limits)
            unreported.append(removals)
            state = forecaster.advance(state, removals)
        interim = None if self.interim is None else fish(state, self.interim, forecaster.advance, limits)
        return _perceived(forecaster, state, unreported, interim, failed)


def forecaster_for(
    assumptions: ForecastAssumptions,
    stock: Stock,
    layout: Layout,
    year: int,
    curve: Curve | None = None,
    noise: Noise | None = None,
    best: Stock | None = None,
) -> Forecaster:
    """If the stock's replicates are draws, past recruits are those of the `best` estimate."""
    return Forecaster(
        stock,
        layout,
        year,
        biology_years=assumptions.biology_years,
        selection_years=assumptions.selection_years,
        recruits=_past_recruits(best or stock, year, assumptions.recruitment_years),
        curve=curve if assumptions.recruitment_years is None else None,
        noise=noise,
    )


def _past_recruits(stock: Stock, year: int, years: int | tuple[int, ...] | None) -> Array:
    recruits = stock.recruitment.values.reshape(stock.years.size, -1)
    return recruits[np.isin(stock.years, years_of_recruits(stock, year, years))]


def years_of_recruits(stock: Stock, year: int, years: int | tuple[int, ...] | None) -> Array:
    """Those that a forecast from `year` takes its recruits from."""
    known = stock.years[~np.isnan(stock.recruitment.values.reshape(stock.years.size, -1)).all(axis=1)]
    if years is None:
        wanted = known[(known >= year - _RECRUITMENT_YEARS) & (known < year)]
        wanted = wanted if wanted.size else known[known <= year][-_RECRUITMENT_YEARS:]
    elif isinstance(years, int | np.integer):
        wanted = np.arange(year - years, year)
    elif len(years) == 1:
        wanted = np.arange(years[0], max(years[0], known[known <= year].max(initial=0)) + 1)
    else:
        wanted = np.arange(years[0], years[1] + 1)
    if not wanted.size:
        raise InputError(f"has no recruits up to {year}, so there are none to forecast from", "stock")
    if not np.isin(wanted, known).all():
        raise InputError(f"must lie within {describe_span(known)}", "recruitment_years")
    return wanted


def _catch_allowed(advice: Advice, year: int, layout: Layout) -> Array | None:
    """The catch of a past calendar year, if the TACs that held in it are known."""
    if year not in advice.tac["year"]:
        return None
    years = (year, year + (advice.terms.quota_month != 1))
    tac, next_tac = (layout.by_replicate(advice.tac.sel(year=each, drop=True)) for each in years)
    return advice.terms.allowed(tac, next_tac)


def _perceived(
    forecaster: Forecaster, now: State, unreported: list[Removals], interim: Step | None, failed: Any
) -> Perceived:
    def advance(removals: Removals) -> Population:
        spawners = removals.population.carried.get("spawners", now.spawners)
        following = forecaster.advance(now._replace(population=removals.population, spawners=spawners), removals)
        return following.population.carry(spawners=following.spawners)

    def history() -> Stock:
        return _up_to(forecaster.stock, now.population, unreported)

    fbar = None if interim is None else interim.removals.fbar.values
    return Perceived(now.population, advance, history, fbar=fbar, failed=failed)


def _up_to(stock: Stock, now: Population, unreported: list[Removals]) -> Stock:
    """The history to 1 January of the assessment year, with the numbers and F that the forecast has assumed."""
    data = stock.data.reindex(year=np.arange(stock.years[0], now.year + 1))

    def put(variable: xr.DataArray, year: int, values: xr.DataArray) -> xr.DataArray:
        values = values if "replicate" in data.dims else values.isel(replicate=0, drop=True)
        return variable.where(data["year"] != year, values)

    numbers = put(data["numbers"], now.year, now.numbers)
    f = data["f"].where(data["year"] < now.year)
    for removals in unreported:
        numbers = put(numbers, removals.population.year, removals.population.numbers)
        f = put(f, removals.population.year, removals.f)
    return stock.replace(data=data.assign(numbers=numbers, f=f))
