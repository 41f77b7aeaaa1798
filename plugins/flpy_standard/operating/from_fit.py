"""An operating model whose replicates are draws from an assessment."""

import functools
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from flpy import AtAge, Context, Contract, Fit, InputError, Population, Process, Recruitment, Removals, Stock, parameter
from flpy_standard.operating.age_structured import AgeStructured, condition_part
from flpy_standard.operating.biology import Given


@attrs.frozen
class FromFit:
    """An age-structured stock in which each replicate is one draw from a fit, starting after the last catch.

    A draw brings its own history, numbers, selection and stock-recruit curve, and process error if the model has it.
    If the model has no curve, a hockey stick is fitted to each draw's history. Each year draws its weights, maturity
    and M from the last 10 years, and its selection from the last 5. Own `processes` act before those of the fit.
    """

    fit: Fit = parameter(doc="A fit.nc, an assessment file or a SAM folder")
    draws: str = parameter("normal", choices=("normal", "posterior", "estimate"), doc="Where replicates come from")
    recruitment: Recruitment | None = parameter(None, doc="In place of the fit's")
    biology: Process | None = parameter(None, doc="In place of the draws from recent years")
    processes: Mapping[str, Process] = parameter(attrs.Factory(dict), doc="Growth models and events, by name")
    adjust: Mapping[str, Mapping[str, Any]] = parameter(
        attrs.Factory(dict), doc="Other parameters for its parts: 'recruitment', 'biology', 'selection' or 'survival'"
    )
    m: AtAge | None = parameter(None, at_least=0, units="per year", doc="Natural mortality in the simulated years")
    shared_selection: bool = parameter(False, doc="All replicates take their selections from the best estimate's F")

    contract = Contract(process_error=True, immigration=True)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.fit, Fit):
            raise InputError("must be a flpy.Fit, such as flpy.assess(path) gives", "fit")
        self.fit.check_converged()

    @property
    def first_year(self) -> int:
        return self.fit.assessment_year

    @property
    def stock(self) -> Stock:
        """The best estimate. Each replicate's own history is drawn when a run starts."""
        return self.fit.stock

    @functools.cached_property
    def notes(self) -> list[str]:
        origin = {
            "normal": "draws from the joint normal of",
            "posterior": "posterior draws of",
            "estimate": "copies of",
        }
        model, sampling = self._conditioned(np.arange(1), 0, "estimate")
        stopped = [name for name, survey in sampling.surveys.items() if survey.last_year is not None]
        ended = [f"The index {name} ended before the start, and does not resume." for name in stopped]
        told = [*self.stock.notes, *self.fit.warnings]
        return [
            f"The replicates are {origin[self.draws]} the {type(self.fit.model).__name__} fit.",
            *self.fit.warnings,
            *(f"In the fit: {note}" for note in self.fit.notes if note not in told),
            *self._held(),
            *(f"At the best estimate: {note}" for note in model.notes),
            *getattr(sampling, "notes", ended),
        ]

    def _held(self) -> list[str]:
        if self.draws != "normal" or not (self.fit.undetermined or self.fit.binding):
            return []
        held = "Normal draws do not vary a parameter that is undetermined or on a bound, except the curve's"
        return [f"{held}, so the replicates leave out the doubt about it."]

    def start(self, context: Context) -> Population:
        model, sampling = self._conditioned(context.layout.replicates, context.streams.seed, self.draws)
        return model.start(context).carry(model=model, history=model.stock, sampling=sampling)

    def advance(self, removals: Removals, context: Context) -> Population:
        return removals.population.carried["model"].advance(removals, context)

    def _conditioned(self, replicates: Any, seed: int, method: str) -> tuple[AgeStructured, Any]:
        settings, sampling = self.fit.model.condition(self.fit, replicates, seed, method)
        parts = {name: part for name, part in settings["processes"].items() if name not in self.processes}
        parts["recruitment"] = self.recruitment or settings["recruitment"]
        parts["biology"] = self.biology or settings["biology"]
        for name, changes in self.adjust.items():
            if name not in parts:
                raise InputError(f"is not a part that this fit brings. It has: {', '.join(parts)}.", f"adjust.{name}")
            fields = attrs.fields_dict(type(parts[name]))
            if unknown := changes.keys() - fields.keys():
                known = ", ".join(each for each, field in fields.items() if "doc" in field.metadata)
                problem = f"is not a parameter of {type(parts[name]).__name__}. It has: {known}."
                raise InputError(problem, f"adjust.{name}.{min(unknown)}")
            try:
                parts[name] = attrs.evolve(parts[name], **changes)
            except InputError as error:
                raise InputError(error.problem, f"adjust.{name}.{error.key}".rstrip(".")) from None
        own = {"recruitment": parts.pop("recruitment"), "biology": parts.pop("biology")}
        if self.shared_selection:
            own["biology"] = self._on_estimated_f(own["biology"], settings["stock"])
        mortality = {} if self.m is None else {"the given m": Given(m=self.m)}
        return AgeStructured(**settings | own | {"processes": {**mortality, **self.processes, **parts}}), sampling

    def _on_estimated_f(self, biology: Any, drawn: Stock) -> Any:
        if not hasattr(biology, "condition"):
            raise InputError("needs a biology that takes its selection from the history", "shared_selection")
        estimated = self.fit.stock["f"].reindex(year=drawn.years)
        stock = drawn.replace(f=estimated.where(drawn["f"].notnull()))
        return condition_part("biology", biology, stock, self.first_year)
