"""What must hold for a fishery."""

import numpy as np

from flpy.dynamics import Array, baranov_catch, sum_product, survivors
from flpy.loop.answers import check_amounts
from flpy.objects.removals import Removals
from flpy.testing.case import Case
from flpy.testing.subject import Broken, Subject, if_meant, no_more_than, where
from flpy.testing.trials import Step

# As a share of the fish at an age. It leaves room for a solver's last step.
_SLACK = 1e-5


def takes_no_more_than_the_stock(subject: Subject, case: Case) -> None:
    """Removals are finite, not negative, and never exceed the stock."""
    trial = subject.baseline(case)
    for step in trial.steps:
        for name in ("f", "catch_numbers", "survivors"):
            check_amounts(step.answer.array(name), name, trial.log.layout)
        catch, left = step.answer.array("catch_numbers"), step.answer.array("survivors")
        accounted = np.maximum(catch, left) if subject.contract.live_discards else catch + left
        words = "Catch and survivors {place} are {amount} thousand fish, out of {limit} thousand."
        words += "" if subject.contract.live_discards else " If some of its catch survives, declare live_discards=True."
        no_more_than(accounted, step.given[0].array("numbers"), trial, words)


def conserves_fish(subject: Subject, case: Case) -> None:
    """Each fish survives, is caught or dies naturally, at whatever time of the year the catch is taken."""
    # A catch at the time t leaves N exp(-M) - C exp(-M (1 - t)). The most are left at t = 0, and the fewest at t = 1.
    trial, contract = subject.baseline(case), subject.contract
    for step in trial.steps:
        numbers, m = step.given[0].array("numbers"), _natural_mortality(step)
        catch, left = step.answer.array("catch_numbers"), step.answer.array("survivors")
        unfished = numbers * np.exp(-m)
        fewest = unfished - catch
        most = unfished if contract.live_discards else unfished - catch * np.exp(-m)
        is_made = left > most + _SLACK * numbers
        is_lost = (left < fewest - _SLACK * numbers) & (not contract.incidental_mortality)
        for wrong, bound, limit, declaration in (
            (is_made, "at most", most, "live_discards"),
            (is_lost, "at least", fewest, "incidental_mortality"),
        ):
            if wrong.any():
                cell, place = where(wrong, trial)
                raise Broken(
                    f"In {step.year} it left {_at(left, wrong):,.6g} of {numbers[cell]:,.6g} thousand fish {place}. "
                    f"Its catch of {_at(catch, wrong):,.6g} and an M of {_at(m, wrong):g} leave {bound} "
                    f"{limit[cell]:,.6g}. {if_meant(declaration)}"
                )


def reports_the_f_it_took(subject: Subject, case: Case) -> None:
    """Its F gives its survivors as N exp(-F - M), or else its catch by the Baranov equation."""
    trial = subject.baseline(case)
    for step in trial.steps:
        numbers, m = step.given[0].array("numbers"), _natural_mortality(step)
        f, catch, left = (step.answer.array(name) for name in ("f", "catch_numbers", "survivors"))
        expected_left, expected_catch = survivors(numbers, f, m), baranov_catch(numbers, f, m)
        misses_survivors = np.abs(left - expected_left) > _SLACK * numbers
        misses_catch = np.abs(catch - expected_catch) > _SLACK * numbers
        if (wrong := misses_survivors & misses_catch).any():
            cell, place = where(wrong, trial)
            raise Broken(
                f"In {step.year} it reported an F of {_at(f, wrong):.6g} {place}, which catches "
                f"{expected_catch[cell]:,.6g} thousand fish and leaves {expected_left[cell]:,.6g}. It caught "
                f"{_at(catch, wrong):,.6g} and left {_at(left, wrong):,.6g}. "
                "For a pulse that takes the share u, F is -ln(1 - u)."
            )


def _natural_mortality(step: Step) -> Array:
    """The pooled M of a stock with a structure is known only once it has been fished."""
    population = step.given[0]
    return (population if population.structure is None else step.answer.pooled).array("m")


def _at(values: Array, wrong: Array) -> float:
    """The value in the first cell that is wrong."""
    return float(np.broadcast_to(values, wrong.shape)[wrong][0])


def takes_nothing_when_closed(subject: Subject, case: Case) -> None:
    """A TAC of zero takes nothing, whether or not the fishery was open the year before."""
    for trial in (subject.run(case, tac_size=0.0), subject.baseline(case)):
        for step in trial.steps:
            limit = np.where(step.given[1].allowed.values == 0, 0.0, np.inf)
            for name, seen in (("catch_numbers", "{amount} thousand fish were caught"), ("f", "F was {amount}")):
                words = f"With a TAC of zero in {step.year}, {seen} {{place}}. {if_meant('fishes_when_closed')}"
                no_more_than(step.answer.array(name), limit, trial, words)


def meets_a_feasible_tac(subject: Subject, case: Case) -> None:
    """A TAC that an Fbar of 1 could take is met, unless a recorded cap stops it or an error is declared."""
    trial = subject.baseline(case)
    for number, step in enumerate(trial.steps):
        population, quota = step.given
        allowed, weight = quota.allowed.values, population.quota_weight(quota.limits)
        taken = sum_product(step.answer.array("catch_numbers"), weight)
        is_feasible = allowed <= sum_product(Removals.at_fbar(population, 1.0).array("catch_numbers"), weight)
        flags = [each for name, each in trial.log.series.items() if name.endswith(("capped", "capped_by_fleet"))]
        caps = [values[number] for each in flags for values in each.by_label().values()]
        is_capped = np.any([trial.log.layout.by_replicate(step.answer.capped), *caps], axis=0)
        is_excused = (allowed == 0) & subject.contract.fishes_when_closed
        is_over = ~is_excused & (taken > allowed * (1 + 1e-6))
        is_under = is_feasible & ~is_capped & (taken < allowed * (1 - 1e-6))
        if (wrong := is_over | is_under).any():
            cell, place = where(wrong, trial)
            cure = if_meant("implementation_error")
            raise Broken(
                f"In {step.year} it took {taken[cell]:,.7g} t of a TAC of {allowed[cell]:,.7g} t {place}. {cure}"
            )
