"""A pipeline with named variations: scenarios for what is true, procedures for how it is managed."""

import json
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import attrs
import pandas as pd
import xarray as xr

from flpy._errors import InputError, RunWarning, suggest, under_key
from flpy.components.description import STUDY_FORMAT_VERSION, describe, package_versions
from flpy.components.kinds import STAGES, check_kind, kind_of, name_of
from flpy.components.protocols import OperatingModel, Statistic
from flpy.components.registry import registry
from flpy.components.signatures import values_of
from flpy.disk.paths import user_path
from flpy.formats.limits import check_limit
from flpy.loop.pipeline import Pipeline
from flpy.loop.true_points import TRUE_POINTS
from flpy.objects.contract import Contract
from flpy.objects.display import as_html
from flpy.objects.objectives import Objective, check_objectives, check_reference_points
from flpy.objects.parameters import parameter
from flpy.objects.performance import WEIGHTED, Period, default_periods
from flpy.objects.reality import history_of
from flpy.objects.results import Results, open_lazily
from flpy.runs.execution import Execution, Options
from flpy.runs.fingerprint import fingerprint_of
from flpy.runs.folder import Claim, claim_folder
from flpy.runs.jobs import Work
from flpy.runs.objective_checks import check_before_run
from flpy.runs.remarks import notes_of, warnings_of_data
from flpy.runs.stored import RESULTS, Identity

Changes = Mapping[str, Any]


def _as_variations(variations: Mapping[str, Any]) -> dict[str, Changes]:
    """A bare component stands for the change that puts it in its stage."""
    if not isinstance(variations, Mapping):
        raise InputError("scenarios and procedures must be mappings from a name to its changes")
    changes: dict[str, Changes] = {}
    for name, variation in variations.items():
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"{name!r} cannot name a scenario or procedure; use text")
        if not isinstance(variation, Mapping) and kind_of(variation) not in STAGES:
            raise InputError("must be a component, or a mapping such as {'rule.rate': 0.3}", name)
        changes[name] = dict(variation) if isinstance(variation, Mapping) else {str(kind_of(variation)): variation}
    return changes or {"base": {}}


@attrs.frozen(repr=False)
class Study:
    """Every procedure under every scenario, on the same random futures.

    A scenario or procedure is a component, or a mapping from dotted paths in the pipeline to new values.
    """

    pipeline: Pipeline
    scenarios: Mapping[str, Changes] = attrs.field(factory=dict, converter=_as_variations, kw_only=True)
    procedures: Mapping[str, Changes] = attrs.field(factory=dict, converter=_as_variations, kw_only=True)
    weights: Mapping[str, float] = parameter(
        attrs.Factory(dict), at_least=0, doc="By scenario; performance is then also given for their weighted mixture"
    )
    periods: Mapping[str, Period] = parameter(attrs.Factory(dict), doc="The years over which performance is judged")
    statistics: Sequence[Statistic] = parameter((), doc="Statistics to add to the standard ones")
    years: int = parameter(20, at_least=1, at_most=10_000, doc="Number of years to simulate")
    replicates: int = parameter(1000, at_least=1, at_most=100_000_000, doc="Number of futures to simulate")
    seed: int = parameter(1, at_least=0, below=2**63, doc="Seed of all random draws")
    name: str = parameter("study", doc="A short name")
    title: str = parameter("", doc="The heading of the report")
    description: str = parameter("", doc="What a reader of the results should know, such as sources and caveats")
    objectives: Mapping[str, Objective] = parameter(
        attrs.Factory(dict), doc="Limits, and what to maximise, by name; by default, a risk of at most 5%"
    )
    true_reference_points: bool = parameter(
        False, doc="Record each replicate's true SSB0, SSBMSY, FMSY and MSY, even if no statistic needs them"
    )
    reference_points: Mapping[str, float] = parameter(
        attrs.Factory(dict), above=0, doc="The 'ssb' in t and the 'fbar' that divide the Kobe plot into its quadrants"
    )
    _pipelines: Mapping[tuple[str, str], Pipeline] = attrs.field(init=False, eq=False)

    def __attrs_post_init__(self) -> None:
        for number, statistic in enumerate(self.statistics, 1):
            check_kind(statistic, "statistic", f"statistics.{number}")
        for name, period in self.periods.items():
            if not isinstance(period, Period):
                raise InputError("must be a flpy.Period", f"periods.{name}")
        if self.weights and (self.weights.keys() != self.scenarios.keys() or not sum(self.weights.values())):
            raise InputError(f"must give each scenario a weight, not all 0: {', '.join(self.scenarios)}", "weights")
        if self.weights and WEIGHTED in self.scenarios:
            raise InputError("is the name of the mixture of the scenarios; rename it", f"scenarios.{WEIGHTED}")
        periods = list(self.periods or default_periods(self.years))
        check_objectives(self.objectives, periods, [*self.scenarios, *[WEIGHTED] * bool(self.weights)])
        check_reference_points(self.reference_points)
        check_limit("runs", len(self.scenarios) * len(self.procedures), "procedures")
        pipelines = {(s, p): self._combine(s, p) for s in self.scenarios for p in self.procedures}
        first_years = sorted({pipeline.first_year for pipeline in pipelines.values()})
        if len(first_years) > 1:
            raise InputError(f"must all start in one year, but start in {first_years}; set first_year", "scenarios")
        for name, period in self.periods.items():
            if period.years is not None and period.years[1] < first_years[0]:
                cure = "give calendar years, or use 'steps' to count from 1"
                raise InputError(
                    f"end before the first simulated year, {first_years[0]}; {cure}", f"periods.{name}.years"
                )
        object.__setattr__(self, "_pipelines", pipelines)

    def __repr__(self) -> str:
        head = f"<Study {self.name!r}: {self.replicates} replicates x {self.years} years>"
        return f"{head}\n  scenarios: {', '.join(self.scenarios)}\n  procedures: {', '.join(self.procedures)}"

    def _repr_html_(self) -> str:
        stages = [(stage, name_of(getattr(self.pipeline, stage))) for stage in STAGES]
        return as_html(self, {"Pipeline": pd.DataFrame(stages, columns=["stage", "component"])})

    def _combine(self, scenario: str, procedure: str) -> Pipeline:
        truth, management = self.scenarios[scenario], self.procedures[procedure]
        if shared := truth.keys() & management.keys():
            problem = f"is also set by the scenario '{scenario}'; set it along one axis only"
            raise InputError(problem, f"procedures.{procedure}.{min(shared)}")
        try:
            return self.pipeline.replace({**truth, **management})
        except InputError:
            with under_key(f"procedures.{procedure}"):
                self.pipeline.replace(management)
            with under_key(f"scenarios.{scenario}"):
                raise

    def pipeline_for(self, scenario: str, procedure: str) -> Pipeline:
        """The pipeline with one scenario's and one procedure's changes."""
        _subset(self.scenarios, scenario, "scenario")
        _subset(self.procedures, procedure, "procedure")
        return self._pipelines[scenario, procedure]

    def replace(self, **changes: Any) -> Self:
        """A copy with other settings, such as `procedures` or `periods`."""
        return attrs.evolve(self, **changes)

    def select(
        self, scenarios: str | Sequence[str] | None = None, procedures: str | Sequence[str] | None = None
    ) -> Self:
        """A copy with only the named scenarios or procedures. Weights hold only for all the scenarios together.

        An objective then counts in those of its scenarios that are left. If none is, it counts in all, with a warning.
        """
        chosen = _subset(self.scenarios, scenarios, "scenario")
        is_whole = len(chosen) == len(self.scenarios)
        return self.replace(
            scenarios=chosen,
            weights=self.weights if is_whole else {},
            objectives=self.objectives if is_whole else _objectives_within(self.objectives, list(chosen)),
            procedures=_subset(self.procedures, procedures, "procedure"),
        )

    def run(
        self,
        *,
        years: int | None = None,
        replicates: int | None = None,
        seed: int | None = None,
        workers: int | None = None,
        chunk_size: int | None = None,
        scheduler: Any = None,
        at_age: bool = False,
        out: str | os.PathLike[str] | None = None,
        overwrite: bool = False,
        progress: Callable[[int, int], None] | None = None,
        notify: Callable[[str], None] | None = None,
        grow: bool = False,
    ) -> Results:
        """Simulate the study. `workers`, `chunk_size` and `scheduler` change the time it takes.

        They change values only by rounding, which refits of an assessment may magnify to one part in 10,000.

        `scheduler` is the address of a dask scheduler, or a `distributed.Client`; by default, the client or the
        scheduler that dask has been told to use, if any. `at_age` also keeps values at age.

        With a folder as `out`, chunks are stored as they finish, the same call resumes a broken run, and the results
        are read from its results.nc as they are needed. `overwrite` starts afresh, and replaces another run's files.
        With `grow`, a study that has gained procedures, scenarios or replicates runs only what the folder lacks.

        A long run shows its estimated time and its progress on standard error. In their place, `progress` is called
        with the number of finished chunks and of all chunks, and `notify` with each message. If only some procedures
        fail, the others finish, and are the `results` of the `flpy.RunError` that is raised.
        """
        given = {"years": years, "replicates": replicates, "seed": seed}
        changes = {name: value for name, value in given.items() if value not in (None, getattr(self, name))}
        study = self.replace(**changes) if changes else self
        options = Options(workers=workers, chunk_size=chunk_size, scheduler=scheduler, progress=progress, notify=notify)
        claim = Claim(overwrite=overwrite, grow=grow)
        if grow and out is None:
            raise InputError("needs the folder of the earlier results, as `out`", "grow")
        execution = execution_of(study, at_age, options)
        if out is None:
            data = execution.in_memory()
        else:
            with claim_folder(user_path(out), identity_of(study, at_age), claim) as folder:
                execution.in_folder(folder).close()
                folder.publish(keep_chunks=bool(execution.failures))
                data = open_lazily(folder.path / RESULTS)
        results = results_of(study, data)
        for warning in results.warnings:
            warnings.warn(warning, RunWarning, stacklevel=2)
        execution.raise_failures(results)
        return results


def execution_of(study: Study, at_age: bool, options: Options) -> Execution:
    pairs = [(scenario, procedure) for scenario in study.scenarios for procedure in study.procedures]
    work = Work(
        {pair: study.pipeline_for(*pair) for pair in pairs},
        study.replicates,
        study.years,
        study.seed,
        at_age,
        _truths(study),
    )
    if study.objectives:
        check_before_run(work, (*registry().default_statistics, *study.statistics), study.objectives)
    return Execution(work, study.procedures, study.statistics, _attributes(study, work), options)


def _objectives_within(objectives: Mapping[str, Objective], scenarios: Sequence[str]) -> dict[str, Objective]:
    narrowed = {}
    for name, objective in objectives.items():
        left = tuple(each for each in objective.scenarios if each in scenarios)
        if objective.scenarios and not left:
            meant = f"The objective {name} is meant for {', '.join(objective.scenarios)}"
            warnings.warn(f"{meant}, and is judged in {', '.join(scenarios)} instead.", RunWarning, stacklevel=3)
        narrowed[name] = attrs.evolve(objective, scenarios=left)
    return narrowed


def _wants_true_points(study: Study) -> bool:
    needed = {name for statistic in study.statistics for name in Contract.of(statistic).variables}
    return study.true_reference_points or not needed.isdisjoint(TRUE_POINTS)


def _of_operating(changes: Changes) -> Changes:
    return {path: value for path, value in changes.items() if path.partition(".")[0] == "operating"}


def _truths(study: Study) -> dict[str, OperatingModel]:
    """Each scenario's operating model, as no procedure has changed it, if the true reference points are wanted."""
    truths = {}
    plain = next((name for name, changes in study.procedures.items() if not _of_operating(changes)), None)
    for name, changes in study.scenarios.items() if _wants_true_points(study) else ():
        with under_key(f"scenarios.{name}"):
            pipeline = study.pipeline_for(name, plain) if plain else study.pipeline.replace(_of_operating(changes))
        truths[name] = pipeline.operating
    return truths


def _notes_on_truths(study: Study) -> list[str]:
    names = [name for name, changes in study.procedures.items() if _of_operating(changes)]
    if not names or not _wants_true_points(study):
        return []
    return [f"The true reference points leave out what these procedures change in the stock: {', '.join(names)}."]


def results_of(study: Study, data: xr.Dataset) -> Results:
    return Results(data, study.periods, (*registry().default_statistics, *study.statistics), study.objectives)


def identity_of(study: Study, at_age: bool) -> Identity:
    """Each scenario and procedure is a setting of its own, so that a study can gain more."""
    apart = ("pipeline", "scenarios", "procedures", "replicates", "true_reference_points", "reference_points")
    settings = {f"the {name}": value for name, value in values_of(study).items() if name not in apart}
    settings |= {"the true reference points": _wants_true_points(study)}
    if study.reference_points:  # A folder that was begun without any still belongs to its study.
        settings["the reference points"] = study.reference_points
    settings |= {"the option at_age": at_age, "the order": [*study.scenarios, *study.procedures]}
    settings |= {f"the study's {name}": each for name, each in values_of(study.pipeline).items()}
    settings |= {f"the scenario {name}": changes for name, changes in study.scenarios.items()}
    settings |= {f"the procedure {name}": changes for name, changes in study.procedures.items()}
    return Identity(fingerprint_of(settings), study.replicates)


def _attributes(study: Study, work: Work) -> dict[str, Any]:
    settings = {name: value for name, value in values_of(study).items() if name != "pipeline"}
    # These are left out if unused, so that every release reads the record.
    for name in ("objectives", "true_reference_points", "reference_points"):
        if not settings[name]:
            del settings[name]
    firsts = {name: work.pipelines[name, next(iter(study.procedures))] for name in study.scenarios}
    histories = {name: history_of(each.operating.stock, each.first_year) for name, each in firsts.items()}
    return {
        "name": study.name,
        "title": study.title or study.name,
        "description": study.description,
        "seed": study.seed,
        "weights": json.dumps(dict(study.weights)),
        "notes": json.dumps([*notes_of(work.pipelines), *_notes_on_truths(study)]),
        "warnings": json.dumps(warnings_of_data(work.pipelines)),
        "history": json.dumps(histories),
        "versions": json.dumps(package_versions()),
        "study": json.dumps({"format_version": STUDY_FORMAT_VERSION} | describe(settings) | describe(study.pipeline)),
    }


def _subset(variations: Mapping[str, Changes], names: str | Sequence[str] | None, axis: str) -> Mapping[str, Changes]:
    names = [names] if isinstance(names, str) else names or list(variations)
    for name in names:
        if name not in variations:
            raise InputError(f"no {axis} is named '{name}'. {suggest(name, variations)}")
    return {name: variations[name] for name in names}
