"""A fitted model as a stage of the loop: from the year's refits to the stock that the rule perceives."""

import functools
from collections.abc import Mapping

import attrs
import numpy as np
import xarray as xr

from flpy import Advice, Context, Curve, Fit, ForecastAssumptions, Index, Observations, Perceived, Stock
from flpy.dynamics import Array, baranov_catch
from flpy_assessments.curves import curve_of, with_rmax
from flpy_assessments.fits import with_history
from flpy_assessments.fitting import Fittable, inputs_for, runs_past_the_catch
from flpy_assessments.refitting import Refitted, refit_all

# Two forecasts differ much if the catch or the SSB of one is this many times the other's, or its recruits are.
_MUCH = {"catch": 1.1, "SSB": 1.1, "recruitment": 1.5}


def assess(
    model: Fittable, observations: Observations, context: Context, advice: Advice | None, start: Fit | None
) -> Perceived:
    year = observations.year
    replicates = context.layout.replicates

    def refit(stock: Stock, memory: str) -> Refitted:
        # The real assessment ends with its data, and its forecast does the rest.
        inputs = inputs_for(model, stock, observations.indices, year if model.forecast is None else None)
        return refit_all(model, inputs, replicates.size, context.memory.setdefault(memory, {}), start)

    refitted = refit(observations.stock, "reported")
    first = _first_year_under_a_tac(refitted, advice, year)
    if first < year and _is_surveyed_after(observations.indices, first):
        # A later survey has met what the TAC left, so the fit itself must know of that catch.
        assumed = _perceived(model, refitted, first, context, advice).stock
        refitted = refit(_with_assumed_catch(refitted.stock, assumed, first), "assumed")._replace(stock=refitted.stock)
        first = year
    perceived = functools.partial(_perceived, model, refitted, first, context, advice)
    if model.forecast is not None:
        return perceived()
    plain = _plain(model, refitted, perceived() if first < year else None, context)
    if year == context.first_year and replicates[0] == 0:
        _warn_if_apart(plain, perceived(), context)
    return plain


def _first_year_under_a_tac(refitted: Refitted, advice: Advice | None, year: int) -> int:
    """The first whose catch is not yet reported but whose TAC is known; or else the assessment year."""
    unreported = refitted.stock.last_catch_year + 1
    return year if advice is None else min(year, max(unreported, int(advice.tac["year"].values[0])))


def _is_surveyed_after(indices: Mapping[str, Index], year: int) -> bool:
    """Whether any index has a value from after 1 January of the year."""
    for index in indices.values():
        first = year if max(index.timing or (0,)) > 0 else year + 1
        if index.index.sel(year=slice(first, None)).notnull().any():
            return True
    return False


def _with_assumed_catch(reported: Stock, assumed: Stock, first: int) -> Stock:
    numbers, f, m = (assumed[name].broadcast_like(assumed["numbers"]) for name in ("numbers", "f", "m"))
    catch = numbers.copy(data=baranov_catch(numbers.values, f.values, m.values)).reindex(year=reported.years)
    return reported.replace(catch_numbers=reported["catch_numbers"].where(catch["year"] < first, catch))


def _perceived(model: Fittable, refitted: Refitted, first: int, context: Context, advice: Advice | None) -> Perceived:
    """The estimate up to 1 January of the year `first`, carried on from there by the forecast."""
    years = refitted.years
    has_own_f = first == context.year and not runs_past_the_catch(model)  # As in its fit, which estimates that F.
    numbers = refitted.numbers[years <= first]
    f = refitted.f[years < first + has_own_f]
    if runs_past_the_catch(model):  # Its F after the last catch is only a copy.
        f = f[: len(numbers) - 1]
    stock = with_history(refitted.stock, years[: len(numbers)], numbers, f, context.layout.replicates)
    curve = _refitted_curve(model, refitted, context.layout.replicates)
    assumptions = model.forecast or ForecastAssumptions()
    return assumptions.perceive(stock, context.year, curve=curve, advice=advice, failed=refitted.failed)


def _plain(model: Fittable, refitted: Refitted, caught_up: Perceived | None, context: Context) -> Perceived:
    """Without `forecast`: recruits of all years, and the mean biology and selection of `forecast_years`."""
    numbers = refitted.numbers
    f = refitted.f[refitted.years <= refitted.stock.last_catch_year]
    if caught_up is not None:
        numbers = caught_up.stock["numbers"].sel(year=refitted.years).values.copy()
        numbers[-1, 0] = refitted.numbers[-1, 0]
    stock = with_history(refitted.stock, refitted.years, numbers, f, context.layout.replicates)
    return Perceived.from_stock(stock, years=model.forecast_years, failed=refitted.failed)


def _warn_if_apart(plain: Perceived, usual: Perceived, context: Context) -> None:
    """Compare the first replicate's two forecasts at the last F."""
    fbar = usual.stock.fbar.sel(year=context.year - 1, drop=True)

    def outcome(perceived: Perceived) -> dict[str, float]:
        advised = attrs.evolve(perceived, fbar=fbar.values).project(f=fbar)
        found = {"catch": advised.catch, "SSB": advised.project(f=fbar).ssb, "recruitment": advised.numbers[0]}
        return {name: values.values[0] for name, values in found.items()}

    ours, theirs = outcome(plain), outcome(usual)
    ratios = {name: ours[name] / theirs[name] for name in _MUCH if ours[name] > 0 and theirs[name] > 0}
    apart = [f"{ratio:.2f} times the {name}" for name, ratio in ratios.items() if max(ratio, 1 / ratio) > _MUCH[name]]
    if apart:
        context.warn(
            f"The rule is tested on another forecast than the one that flpy advise makes: in {context.year} it has "
            f"{' and '.join(apart)}. Give the assessment `forecast = {{}}`, or the assumptions of the real advice."
        )


def _refitted_curve(model: Fittable, refitted: Refitted, replicates: Array) -> Curve | None:
    sound = [solution.optimum for solution in refitted.solutions if solution is not None]
    if not sound or "rmax" not in with_rmax(sound[0].parameters.unpack(sound[0].theta)):
        return None
    optima = [sound[0] if solution is None else solution.optimum for solution in refitted.solutions]
    values = [with_rmax(optimum.parameters.unpack(optimum.theta)) for optimum in optima]

    def estimates(name: str) -> xr.DataArray:
        return xr.DataArray([each[name][-1] if name in each else 1.0 for each in values], {"replicate": replicates})

    curve = curve_of(model, estimates("rmax") * estimates("rmax_shift"), estimates("curve_ssb"))
    return _WhereFitted(curve, np.array([solution is not None for solution in refitted.solutions]))


@attrs.frozen
class _WhereFitted:
    """A replicate that no fit has succeeded for has no curve, and takes the mean of its recruits."""

    curve: Curve
    is_fitted: Array

    def recruits(self, ssb: xr.DataArray) -> xr.DataArray:
        return self.curve.recruits(ssb).where(self.is_fitted)
