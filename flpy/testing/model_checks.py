"""What must hold for fisheries, operating and observation models, assessments, parts and statistics."""

import numpy as np

from flpy._errors import InputError
from flpy.dynamics import Array, age_survivors, sum_product
from flpy.objects.population import Population, Removals
from flpy.objects.stock import Stock
from flpy.objects.variables import FISHING, POPULATION_UNITS
from flpy.pipeline.answers import check_amounts
from flpy.testing.case import Case
from flpy.testing.contents import contents, first_difference
from flpy.testing.subject import Broken, Subject, where
from flpy.testing.trials import Trial

_ROUNDING = 1 + 1e-9


def _no_more_than(amount: Array, limit: Array, trial: Trial, words: str) -> None:
    amount, limit = np.broadcast_arrays(amount, limit)
    if (wrong := amount > limit * _ROUNDING + 1e-200).any():
        cell, place = where(wrong, trial)
        raise Broken(words.format(place=place, amount=f"{amount[cell]:,.6g}", limit=f"{limit[cell]:,.6g}"))


def takes_no_more_than_the_stock(subject: Subject, case: Case) -> None:
    """Removals are finite, not negative, and never exceed the stock."""
    trial = subject.baseline(case)
    for step in trial.steps:
        for name in ("f", "catch_numbers", "survivors"):
            check_amounts(step.answer.array(name), name, trial.log.layout)
        accounted = step.answer.array("catch_numbers") + step.answer.array("survivors")
        words = "Catch and survivors {place} are {amount} thousand fish, out of {limit} thousand."
        _no_more_than(accounted, step.given[0].array("numbers"), trial, words)


def takes_nothing_when_closed(subject: Subject, case: Case) -> None:
    """A TAC of zero takes nothing."""
    trial = subject.run(case, tac_size=0.0)
    for step in trial.steps:
        words = "With a TAC of zero, {amount} thousand fish were caught {place}."
        _no_more_than(step.answer.array("catch_numbers"), np.zeros(1), trial, words)
        _no_more_than(step.answer.array("f"), np.zeros(1), trial, "With a TAC of zero, F was {amount} {place}.")


def meets_a_feasible_tac(subject: Subject, case: Case) -> None:
    """A TAC that an Fbar of 1 could take is met, unless a recorded cap stops it or an error is declared."""
    trial = subject.baseline(case)
    for number, step in enumerate(trial.steps):
        population, quota = step.given
        allowed, weight = quota.allowed.values, population.quota_weight(quota.limits)
        taken = sum_product(step.answer.array("catch_numbers"), weight)
        is_feasible = allowed <= sum_product(Removals.at_fbar(population, 1.0).array("catch_numbers"), weight)
        caps = [each.values[number] for name, each in trial.log.series.items() if name.endswith("capped")]
        is_capped = np.any([trial.log.layout.by_replicate(step.answer.capped), *caps], axis=0)
        if (
            wrong := (taken > allowed * (1 + 1e-6)) | (is_feasible & ~is_capped & (taken < allowed * (1 - 1e-6)))
        ).any():
            cell, place = where(wrong, trial)
            cure = "If that is meant, give it contract = flpy.Contract(implementation_error=True)."
            raise Broken(f"It took {taken[cell]:,.7g} t of a TAC of {allowed[cell]:,.7g} t {place}. {cure}")


def keeps_the_stock_valid(subject: Subject, case: Case) -> None:
    """Numbers, weights, maturity, M and selection stay finite and not negative, and proportions at most 1."""
    trial = subject.baseline(case)
    for step in trial.steps:
        _check_population(step.answer, trial)


def _check_population(population: Population, trial: Trial) -> None:
    for name in population._arrays:
        check_amounts(population.array(name), name, trial.log.layout)
        if POPULATION_UNITS[name] == "proportion":
            _no_more_than(population.array(name), np.ones(1), trial, f"{name} is {{amount}} {{place}}.")


def grows_no_cohort(subject: Subject, case: Case) -> None:
    """A cohort never grows, unless immigration or process error is declared."""
    trial = subject.baseline(case)
    for step in trial.steps[1:]:  # The first year's numbers may be in doubt.
        given = step.given[0]
        if isinstance(given, Removals):
            before = age_survivors(given.array("survivors"), np.inf, trial.log.layout.plus_group)
        else:
            before = np.vstack([np.full_like(given.array("numbers")[:1], np.inf), given.array("numbers")[1:]])
        words = f"In {step.year} there are {{amount}} thousand fish {{place}}, from {{limit}} thousand survivors. "
        cure = "If that is meant, give it contract = flpy.Contract(immigration=True), or process_error=True."
        _no_more_than(step.answer.array("numbers"), before, trial, words + cure)


def leaves_fewer_after_a_larger_catch(subject: Subject, case: Case) -> None:
    """A larger catch leaves no more survivors."""
    usual, harder = subject.baseline(case), subject.run(case, tac_size=2.0)
    limit = usual.steps[1].answer.array("numbers").copy()
    limit[0] = np.inf  # Fewer spawners may give more recruits.
    words = "Twice the F left {amount} thousand fish {place}, against {limit} thousand."
    _no_more_than(harder.steps[1].answer.array("numbers"), limit, usual, words)


def shows_nothing_from_the_future(subject: Subject, case: Case) -> None:
    """The data hold nothing from after 1 January of the assessment year, but that year's surveys."""
    trial = subject.baseline(case)
    for step in trial.steps:
        tables = {f"the index '{name}'": each.index for name, each in step.answer.indices.items()}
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


def gives_valid_data(subject: Subject, case: Case) -> None:
    """The data are for the assessment year, and are finite and not negative where they are not missing."""
    for step in subject.baseline(case).steps:
        if step.answer.year != step.year:
            raise Broken(f"In {step.year} it gave observations for {step.answer.year}.")
        _check_history(step.answer.stock)
        dict(step.answer.indices)


def _check_history(stock: Stock) -> None:
    try:
        stock.replace(data=stock.data)
    except InputError as error:
        raise Broken(f"In its stock, {error}.") from None


def gives_a_valid_stock(subject: Subject, case: Case) -> None:
    """Each replicate gets a valid stock that can be projected: its estimate, or a fallback marked as `failed`."""
    trial = subject.baseline(case)
    for step in trial.steps:
        perceived = step.answer
        _check_population(perceived.population, trial)
        _check_history(perceived.stock)
        forecast = perceived._advance(Removals.at_fbar(perceived._basis, 0.2))
        check_amounts(forecast.array("numbers"), "forecast numbers", trial.log.layout)


def gives_finite_recruits(subject: Subject, case: Case) -> None:
    """Recruits are finite, and zero or more."""
    trial = subject.baseline(case)
    for step in trial.steps:
        check_amounts(trial.log.layout.by_replicate(step.answer, "recruits"), "recruits", trial.log.layout)


def gives_valid_estimates(subject: Subject, case: Case) -> None:
    """Values are finite, and errors are not negative. A value may be NaN only if a stock or fishery is empty."""
    (step,) = subject.baseline(case).steps
    data = step.given[0]
    may_be_nan = subject.contract.undefined_values or data.sizes["year"] < 2 or not data["catch"].all()
    for name, estimate in step.answer.items():
        if np.isinf([estimate.value, estimate.mc_error]).any() or estimate.mc_error < 0:
            raise Broken(f"It gave {name} = {estimate.value:g}, with an error of {estimate.mc_error:g}.")
        if np.isnan(estimate.value) and not may_be_nan:
            raise Broken(f"It gave {name} = nan. If that is meant, give it flpy.Contract(undefined_values=True).")
