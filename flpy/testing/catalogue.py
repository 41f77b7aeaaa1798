"""Which checks a component gets, from its kind and its contract."""

from collections.abc import Callable
from typing import Any

from flpy._errors import InputError
from flpy.components.kinds import named_by
from flpy.testing import common_checks as common
from flpy.testing import data_checks as data
from flpy.testing import fishery_checks as fishery
from flpy.testing import part_checks as parts
from flpy.testing import rule_checks as rule
from flpy.testing import statistic_checks as statistic
from flpy.testing import stock_checks as stock
from flpy.testing.case import Case
from flpy.testing.scale_checks import keeps_the_units
from flpy.testing.subject import Subject

Check = Callable[[Subject, Case], None]

SHARED: tuple[Check, ...] = (
    common.keeps_labels,
    common.leaves_inputs_unchanged,
    common.draws_only_from_streams,
    common.is_repeatable,
    common.treats_replicates_apart,
    common.survives_pickling,
)


def checks_for(subject: Subject) -> dict[str, Check]:
    """By name. The first is the one that any exception counts against."""
    first, *further = filter(None, _of_kind(subject))
    return {each.__name__: each for each in (first, *SHARED, *further, *_of_parts(subject), *_promised(subject))}


def _of_kind(subject: Subject) -> list[Any]:
    """Each is a check, or False where it does not apply."""
    contract = subject.contract
    may_grow = contract.immigration or contract.process_error
    has_other_deaths = contract.incidental_mortality or contract.live_discards
    is_shortcut = _is_shortcut(subject)
    has_all_replicates = subject.labels is None
    units = not contract.unusual_scale and keeps_the_units
    checks: dict[str, list[Any]] = {
        "rule": [
            rule.gives_a_finite_tac,
            contract.lag and rule.keeps_to_its_lag,
            not contract.cuts_without_survey and rule.takes_no_gap_for_zero,
        ],
        "fishery": [
            fishery.takes_no_more_than_the_stock,
            not contract.fishes_when_closed and fishery.takes_nothing_when_closed,
            fishery.conserves_fish,
            not has_other_deaths and fishery.reports_the_f_it_took,
            not contract.implementation_error and fishery.meets_a_feasible_tac,
        ],
        "operating": [
            stock.keeps_the_stock_valid,
            not may_grow and stock.grows_no_cohort,
            stock.leaves_fewer_after_a_larger_catch,
            not subject.may_lose_fish and stock.loses_no_fish,
            units,
        ],
        "observation": [
            data.gives_valid_data,
            data.shows_nothing_from_the_future,
            data.marks_missing_as_nan,
            not contract.revises_data and data.keeps_earlier_data,
            units,
        ],
        "assessment": [
            data.gives_a_stock_without_ages if contract.without_ages else data.gives_a_valid_stock,
            not contract.without_ages and data.forecasts_the_catch,
            is_shortcut and data.estimates_without_foresight,
            is_shortcut and units,
        ],
        "quota": [rule.gives_a_finite_tac],
        "curve": [stock.gives_finite_recruits],
        "recruitment": [stock.gives_finite_recruits, units],
        "process": [
            stock.keeps_the_stock_valid,
            not may_grow and stock.grows_no_cohort,
            stock.keeps_every_variable,
            units,
        ],
        "statistic": [
            statistic.gives_valid_estimates,
            statistic.keeps_probabilities_within_one,
            has_all_replicates and statistic.settles_with_more_replicates,
            has_all_replicates and statistic.states_its_units,
        ],
    }
    return checks[subject.kind]


def _of_parts(subject: Subject) -> list[Check]:
    """An assessment that does not ask for the truth meets only pooled data."""
    if subject.kind in ("curve", "recruitment", "statistic") or (
        subject.kind == "assessment" and not _is_shortcut(subject)
    ):
        return []
    checks: list[Check] = [parts.splitting_changes_nothing, parts.keeps_every_part]
    if getattr(subject.component, "takes_measures", False) and not subject.contract.fishes_when_closed:
        checks.append(parts.keeps_to_the_measures)
    return checks


def _is_shortcut(subject: Subject) -> bool:
    return subject.kind == "assessment" and "truth" in named_by(subject.component.assess)


def _promised(subject: Subject) -> list[Check]:
    contract = subject.contract
    is_bounded = contract.max_increase is not None or contract.max_decrease is not None
    promises = [
        (contract.monotone, "be monotone", ("rule", "curve"), rule.never_falls_as_the_stock_grows),
        (is_bounded, "be bounded", ("rule",), rule.bounds_the_change),
        (contract.scales, "scale", ("rule", "curve", "recruitment"), rule.scales_with_units),
    ]
    for is_made, words, kinds, _ in promises:
        if is_made and subject.kind not in kinds:
            raise InputError(f"only a {' or '.join(kinds)} can promise to {words}, and this is a {subject.kind}")
    return [check for is_made, _, _, check in promises if is_made]
