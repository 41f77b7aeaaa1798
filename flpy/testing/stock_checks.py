"""What must hold for operating models and their parts."""

import numpy as np

from flpy.dynamics import age_survivors
from flpy.loop.answers import check_amounts
from flpy.objects.population import Population, given_variables
from flpy.objects.removals import Removals
from flpy.objects.variables import POPULATION_UNITS
from flpy.testing.case import Case
from flpy.testing.subject import Broken, Subject, if_meant, no_more_than, where
from flpy.testing.trials import Trial

# A loss in each of this many years in a row is no chance event.
_EVERY_YEAR = 12


def keeps_the_stock_valid(subject: Subject, case: Case) -> None:
    """Numbers, weights, maturity, M and selection stay finite and not negative, and proportions at most 1."""
    trial = subject.baseline(case)
    for step in trial.steps:
        check_population(step.answer, trial)


def check_population(population: Population, trial: Trial) -> None:
    for name in given_variables(population):
        check_amounts(population.array(name), name, trial.log.layout)
        if POPULATION_UNITS[name] == "proportion":
            no_more_than(population.array(name), np.ones(1), trial, f"{name} is {{amount}} {{place}}.")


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
        no_more_than(step.answer.array("numbers"), before, trial, words + cure)


def loses_no_fish(subject: Subject, case: Case) -> None:
    """Survivors become next year's fish. An event may kill some, but no age loses fish in every year."""
    trial = subject.baseline(case)
    steps = trial.steps[1:]
    if len(steps) < _EVERY_YEAR:
        return
    plus_group = trial.log.layout.plus_group
    expected = np.array([age_survivors(step.given[0].array("survivors"), 0.0, plus_group) for step in steps])
    found = np.array([step.answer.array("numbers") for step in steps])
    always = (found < expected * (1 - 1e-6)).all(axis=0)
    has_fish = (expected > 0).all(axis=0)
    is_everywhere = (always | ~has_fish).all(axis=1, keepdims=True)
    if (wrong := always & is_everywhere).any():
        cell, place = where(wrong, trial)
        raise Broken(
            f"In {steps[0].year} there are {found[0][cell]:,.6g} thousand fish {place}, from {expected[0][cell]:,.6g} "
            f"thousand survivors, and every later year loses some too. {if_meant('emigration')}"
        )


def leaves_fewer_after_a_larger_catch(subject: Subject, case: Case) -> None:
    """A larger catch leaves no more survivors at any age, and fewer in all."""
    usual, harder = subject.baseline(case), subject.run(case, tac_size=2.0)
    limit = usual.steps[1].answer.array("numbers").copy()
    limit[0] = np.inf  # Fewer spawners may give more recruits.
    words = "Twice the F left {amount} thousand fish {place}, against {limit} thousand."
    no_more_than(harder.steps[1].answer.array("numbers"), limit, usual, words)
    lightly, heavily = (each.steps[1].given[0].array("survivors")[:-1].sum(axis=0) for each in (usual, harder))
    more, fewer = (each.steps[1].answer.array("numbers")[1:].sum(axis=0) for each in (usual, harder))
    is_ordinary = usual.world.each("ssb") >= 1000
    if (wrong := is_ordinary & (heavily < 0.99 * lightly) & (more > 0) & (fewer >= more)).any():
        cell, place = where(wrong, usual)
        raise Broken(f"Twice the F left the same {more[cell]:,.6g} thousand older fish {place}.")


def keeps_every_variable(subject: Subject, case: Case) -> None:
    """It hands on the discards and the mortality before spawning that the stock has."""
    for step in subject.baseline(case).steps:
        for name in ("retention", "f_before_spawning", "m_before_spawning"):
            if name in step.given[0] and name not in step.answer:
                raise Broken(f"In {step.year} it dropped {name}. Return population.replace(...), not a new Population.")


def gives_finite_recruits(subject: Subject, case: Case) -> None:
    """Recruits are finite, and zero or more."""
    trial = subject.baseline(case)
    for step in trial.steps:
        check_amounts(trial.log.layout.by_replicate(step.answer, "recruits"), "recruits", trial.log.layout)
