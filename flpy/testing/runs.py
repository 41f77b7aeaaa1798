"""Running one component through the years of a case, for properties of your own."""

import functools
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
import xarray as xr
from hypothesis import strategies as st

from flpy._errors import InputError, PluginError
from flpy.components.kinds import name_of
from flpy.loop.answers import Unusable
from flpy.objects.contract import Contract
from flpy.objects.perceived import has_ages
from flpy.objects.population import Population
from flpy.testing.case import Case
from flpy.testing.strategies import age_spans, cases_like, plainest_case
from flpy.testing.subject import Subject
from flpy.testing.trials import Refused, Step, Trial

_YEARS = 10


def cases(component: Any = None, *, years: int | None = None) -> st.SearchStrategy[Case]:
    """Cases that a component can read, or that meet the needs of a `Contract`.

    Each lasts `years`: by default those of the contract, or else 10.
    """
    if years is not None and (not isinstance(years, int | np.integer) or years < 1):
        raise InputError(f"must be a whole number of 1 or more, but is {years!r}", "years")
    if component is None or isinstance(component, Contract):
        contract = component or Contract()
        strategy = cases_like(plainest_case(contract), age_spans(contract.ages))
    else:
        subject = Subject(component, {})
        contract = subject.contract
        with np.errstate(all="ignore"):
            strategy = cases_like(subject.plainest, subject.spans).map(subject.fitted_to_labels)
    return strategy.map(functools.partial(attrs.evolve, years=years or contract.years or _YEARS))


@attrs.frozen(eq=False)
class Run:
    """What a component did in each year of a case.

    `data` holds the main figures of its kind, and all that it recorded, over `year` and `replicate`. Each of the
    `steps` is one call, with its `year`, the arguments that were `given`, and the `answer`.
    """

    data: xr.Dataset
    steps: tuple[Step, ...] = attrs.field(repr=False)


def run(component: Any, case: Case, *, tacs: Iterable[Any] | None = None) -> Run:
    """Call a component in each year of a case, with one real context whose memory lasts from year to year.

    A rule's advice becomes its next TAC in force. A fishery is allowed the `tacs`, one for each year, in tonnes; by
    default a cut, a rise, a closure and a reopening. Only an operating model's stock responds to what it does.
    """
    if not isinstance(case, Case):
        raise InputError(f"must be a flpy.testing.Case, but is a {type(case).__name__}", "case")
    subject = Subject(component, {})
    quotas = None if tacs is None else _quotas(subject, case, tacs)
    if quotas is not None:
        case = attrs.evolve(case, years=len(quotas))
    try:
        with np.errstate(all="ignore"):
            trial = subject.run(case, quotas=quotas)
    except Unusable as error:
        raise PluginError(f"The {subject.kind} {name_of(component)} {error}.") from None
    except Refused as error:
        raise InputError(f"{name_of(component)} refused this stock: {error}", "case") from None
    if subject.kind in ("operating", "process"):  # Their checks run them for longer.
        del trial.steps[case.years :]
    return Run(_table(subject.kind, trial), tuple(trial.steps))


def _quotas(subject: Subject, case: Case, tacs: Iterable[Any]) -> list[Any]:
    if subject.kind != "fishery":
        raise InputError(f"are only for a fishery, and this is a {subject.kind}", "tacs")
    layout = case.context().layout
    quotas = [layout.by_replicate(each, "tacs").astype(float) for each in tacs] if np.iterable(tacs) else []
    if not quotas or not (np.isfinite(quotas) & (np.array(quotas) >= 0)).all():
        raise InputError("must be a list with a finite TAC of zero or more for each year", "tacs")
    return quotas


def _table(kind: str, trial: Trial) -> xr.Dataset:
    if kind == "statistic":
        return xr.Dataset({name: estimate.value for name, estimate in trial.steps[0].answer.items()})
    layout, years = trial.log.layout, [step.year for step in trial.steps]
    rows = [_figures(kind, step) for step in trial.steps]
    if kind == "rule":
        rows = [row | {"advice": tac} for row, tac in zip(rows, trial.tacs, strict=True)]
    series = {name: np.array([layout.by_replicate(row[name]) for row in rows]) for name in rows[0]}
    variables: dict[str, Any] = {name: (("year", "replicate"), values) for name, values in series.items()}
    for name, each in trial.log.series.items():
        labels = {each.over[0]: list(each.over[1])} if each.over else {}
        variables[name] = xr.DataArray(each.values[: len(years)], labels, ("year", *labels, "replicate"))
    return xr.Dataset(variables, {"year": years, "replicate": layout.replicates})


def _figures(kind: str, step: Step) -> dict[str, Any]:
    """Under the names that results give them."""
    given, answer = step.given, step.answer
    match kind:
        case "rule":
            return {"advice": answer, "tac": given[0].last_tac, "perceived_ssb": given[0].ssb}
        case "fishery":
            return {
                "tac": given[1].allowed,
                "catch": answer.catch,
                "landings": answer.landings,
                "fbar": answer.fbar,
                "ssb": answer.ssb,
                "f_capped": answer.capped,
            }
        case "quota":
            return {"advice": given[0].tac, "allowed_catch": answer}
        case "assessment":
            perceived = {"perceived_ssb": answer.population.spawning_biomass()} if has_ages(answer) else {}
            return _state(given[1].population) | perceived
        case "observation":
            return _state(given[0].population)
        case "curve" | "recruitment":
            return {"ssb": given[0], "recruitment": answer}
        case _:
            return _state(answer)


def _state(population: Population) -> dict[str, Any]:
    recruits = population.array("numbers")[0]
    return {"ssb": population.spawning_biomass(), "biomass": population.biomass(), "recruitment": recruits}
