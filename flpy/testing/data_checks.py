"""What must hold for observation models and assessments."""

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.loop.answers import check_amounts
from flpy.objects.index import Observations, with_signals
from flpy.objects.perceived import advance_of, basis_of, has_ages
from flpy.objects.removals import Removals
from flpy.objects.stock import Stock
from flpy.objects.variables import FISHING
from flpy.testing.case import Case
from flpy.testing.contents import contents, first_difference
from flpy.testing.stock_checks import check_population
from flpy.testing.subject import Broken, Subject, if_meant, where


def gives_valid_data(subject: Subject, case: Case) -> None:
    """The data are for the assessment year, and are finite and not negative where they are not missing."""
    for step in subject.baseline(case).steps:
        if step.answer.year != step.year:
            raise Broken(f"In {step.year} it gave observations for {step.answer.year}.")
        _check_history(step.answer.stock)
        with_signals(step.answer.indices)


def _check_history(stock: Stock) -> None:
    try:
        stock.replace(data=stock.data)
    except InputError as error:
        raise Broken(f"In its stock, {error}.") from None


def shows_nothing_from_the_future(subject: Subject, case: Case) -> None:
    """The data hold nothing from after 1 January of the assessment year, but that year's surveys."""
    trial = subject.baseline(case)
    for step in trial.steps:
        tables = {f"the index '{name}'": each.index for name, each in with_signals(step.answer.indices).items()}
        for name, values in (tables | dict(step.answer.stock.data)).items():
            late = values.sel(year=slice(step.year + (name not in FISHING), None))
            if (late > 0).any() and not str(name).endswith("weight"):
                raise Broken(f"In {step.year} it gave {name} for {late['year'].values[-1]}.")
    replicates, other = trial.log.layout.replicates, subject.run(case, altered_from=case.year + 1)
    first, second = (contents(each.steps[0].answer, replicates) for each in (trial, other))
    if difference := first_difference(first, second, replicates, subject.tolerance):
        raise Broken("In {year}, {} was {}, but {} when later years were changed.".format(*difference, year=case.year))


def marks_missing_as_nan(subject: Subject, case: Case) -> None:
    """What is missing is NaN, never zero."""
    trial = subject.baseline(case)
    has_fish = trial.log.layout.label(trial.world.each("ssb") >= 1000)
    for step in trial.steps:
        tables = {f"the index '{name}'": each.index for name, each in step.answer.indices.items()}
        tables |= {name: each for name, each in step.answer.stock.data.items() if name == "catch_numbers"}
        for name, values in tables.items():
            is_zero = ((values == 0).all([d for d in values.dims if d == "age"]) & has_fish).any("replicate")
            if is_zero.any():
                cure = "xarray's sums skip NaN unless skipna=False."
                raise Broken(f"In {step.year}, {name} is zero for {is_zero.idxmax().item()}, which had fish. {cure}")


def keeps_earlier_data(subject: Subject, case: Case) -> None:
    """A catch or an index of a past year stays as it is. Only the assessment year's own survey may be revised."""
    steps = subject.baseline(case).steps
    for number in sorted({1, len(steps) - 1}) if len(steps) > 1 else ():
        earlier, later = steps[number - 1], steps[number]
        before, now = _series(earlier.answer), _series(later.answer)
        for name in (name for name in before if name in now):
            old, new = xr.align(before[name].sel(year=slice(None, earlier.year - 1)), now[name])
            is_changed = abs(new - old) > 1e-9 * abs(old)
            if is_changed.any() and not _is_standardised(before[name], now[name]):
                year = is_changed.any([d for d in is_changed.dims if d != "year"]).idxmax().item()
                cure = "Draw the error of each year with context.streams.normal(name, year)."
                raise Broken(
                    f"In {later.year}, {name} for {year} was not what it had been in {earlier.year}. "
                    f"{cure} {if_meant('revises_data')}"
                )


def _series(observations: Observations) -> dict[str, xr.DataArray]:
    series = {f"the index '{name}'": each.index for name, each in with_signals(observations.indices).items()}
    return series | {name: each for name, each in observations.stock.data.items() if name == "catch_numbers"}


def _is_standardised(before: xr.DataArray, now: xr.DataArray) -> bool:
    """An index that is given relative to its own mean or peak changes as it grows longer."""
    for over in (["year"], [d for d in now.dims if d != "replicate"]):
        for level in (xr.DataArray.mean, xr.DataArray.max):
            old, new = xr.align(level(before, over), level(now, over))
            if not (np.abs(new - old) > 1e-9 * np.abs(old)).any():
                shapes = xr.align(before, now)
                first, second = (each / each.where(shapes[0].notnull()).sum(over) for each in shapes)
                if not (np.abs(second - first) > 1e-9).any():
                    return True
    return False


def gives_a_valid_stock(subject: Subject, case: Case) -> None:
    """Each replicate gets a valid stock that can be projected: its estimate, or a fallback marked as `failed`."""
    trial = subject.baseline(case)
    for step in trial.steps:
        perceived = step.answer
        check_population(perceived.population, trial)
        _check_history(perceived.stock)
        advance = advance_of(perceived)
        forecast = advance(Removals.at_fbar(basis_of(perceived), 0.2))
        check_amounts(forecast.array("numbers"), "forecast numbers", trial.log.layout)


def gives_a_stock_without_ages(subject: Subject, case: Case) -> None:
    """It gives a valid history, and no numbers at age that a rule could take for estimates."""
    for step in subject.baseline(case).steps:
        _check_history(step.answer.stock)
        if has_ages(step.answer) or "numbers" in step.answer.stock:
            raise Broken(f"In {step.year} it gave numbers at age, though its contract says without_ages.")


def forecasts_the_catch(subject: Subject, case: Case) -> None:
    """Its forecast is of the next year, and has fewer of this year's fish after fishing than after none."""
    trial = subject.baseline(case)
    for step in trial.steps:
        closed, fished = (attrs.evolve(step.answer, fbar=np.full(trial.world.replicates.size, f)) for f in (0.0, 1.0))
        without, after = closed.project(f=0.0), fished.project(f=0.0)
        if after.year != step.year + 1:
            raise Broken(f"In {step.year}, its forecast for the next year was a stock of {after.year}.")
        more, fewer = (each.population.array("numbers")[1:].sum(axis=0) for each in (without, after))
        is_fished = fished.catch.values > 0.01 * fished.biomass().values
        if (wrong := is_fished & (more > 0) & (fewer >= more)).any():
            cell, place = where(wrong, trial)
            raise Broken(
                f"In {step.year} it forecast {fewer[cell]:,.6g} thousand older fish {place} after an Fbar of 1, and "
                f"{more[cell]:,.6g} after no fishing. A forecast must start from the survivors of its removals."
            )


def estimates_without_foresight(subject: Subject, case: Case) -> None:
    """Its estimate of this year's stock does not depend on what happens in later years."""
    trial = subject.baseline(case)
    replicates = trial.log.layout.replicates
    other = subject.run(case, altered_from=case.year + 1)
    first, second = (contents(each.steps[0].answer.population, replicates) for each in (trial, other))
    if difference := first_difference(first, second, replicates, subject.tolerance):
        raise Broken("In {year}, {} was {}, but {} when later years were changed.".format(*difference, year=case.year))
