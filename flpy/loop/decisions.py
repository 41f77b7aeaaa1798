"""From a rule's answer to a TAC, and to whatever else it has decided."""

from typing import NamedTuple

from flpy._errors import InputError
from flpy.components.kinds import name_of
from flpy.components.truth import Truth
from flpy.dynamics import Array
from flpy.loop.answers import Unusable, check_amounts, checked_tac
from flpy.loop.pipeline import Pipeline
from flpy.objects.apart import measures_apart
from flpy.objects.measures import Measures
from flpy.objects.perceived import Perceived
from flpy.objects.population import Population, structure_of
from flpy.objects.removals import Removals


class Decision(NamedTuple):
    """Under an effort, the `tac` is the catch that is forecast for it."""

    tac: Array
    measures: Measures | None = None


def decision_in(answer: object, perceived: Perceived, truth: Truth, pipeline: Pipeline) -> Decision:
    layout = truth.population.layout
    if (measures := measures_apart(Measures.of(answer))) is None:  # The rule may go on to change its own.
        return Decision(checked_tac(answer, layout))
    check_measures(measures, truth.population, pipeline)
    if measures.tac is None:
        return Decision(_forecast_catch(measures, perceived, truth), measures)
    return Decision(measures.total_tac(layout).astype(float), measures)


def check_measures(measures: Measures, population: Population, pipeline: Pipeline) -> None:
    """The fishery must be able to follow them, and the stock must have their fleets, areas and seasons."""
    layout = population.layout
    if not getattr(pipeline.fishery, "takes_measures", False):
        cure = f"the fishery {name_of(pipeline.fishery)} takes only one TAC; use one of fleets"
        raise Unusable(f"returned a TAC by fleet, an effort or a closure, but {cure}")
    if pipeline.terms.quota_month != 1:
        raise InputError("sets a TAC by fleet, an effort or a closure, and those need a fishery's quota_month of 1")
    structure = structure_of(population)
    measures.is_open(layout, structure)
    for name, amounts in zip(structure.fleets, measures.by_fleet(layout, structure.fleets), strict=True):
        check_amounts(amounts, f"the {'effort' if measures.tac is None else 'TAC'} of {name}", layout)


def _forecast_catch(measures: Measures, perceived: Perceived, truth: Truth) -> Array:
    """An assessment that knows nothing of fleets forecasts at the Fbar that the effort would have this year."""
    if perceived.population.structure is None:
        return perceived.project(f=Removals.at_effort(truth.population, measures).fbar).tac.values
    removals = Removals.at_effort(perceived.project(tac=0.0).population, measures)
    return (removals.landings if perceived.terms.limits == "landings" else removals.catch).values
