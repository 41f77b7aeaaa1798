"""What a reader of a study's results must be told: the components' notes, and doubts about what was simulated."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import xarray as xr

from flpy.components.kinds import STAGES, name_of, named_by
from flpy.components.signatures import values_of
from flpy.loop.pipeline import Pipeline
from flpy.objects import reality
from flpy.objects.fit import Fit
from flpy.objects.stock import TOTALS_ONLY
from flpy.runs.jobs import Pipelines

Run = tuple[str, str]
_MOST_NAMED = 3
_HIGHEST_F, _NEGLIGIBLE = 5.0, 1e-3


def notes_of(pipelines: Pipelines) -> list[str]:
    """What the stocks and the components have to say before the run, such as the curve that was fitted."""
    said: dict[str, set[Run]] = {}
    known: dict[int, list[str]] = {}  # Most pipelines share most of their components.
    for run, pipeline in pipelines.items():
        notes = []
        for part in (
            pipeline.operating.stock,
            *(getattr(pipeline, stage) for stage in STAGES),
            *pipeline.quota.values(),
        ):
            if id(part) not in known:
                known[id(part)] = _own_notes(part)
            notes += known[id(part)]
        if getattr(pipeline.operating, "keeps_parts", False):
            notes = [note.removesuffix(f" {TOTALS_ONLY}") for note in notes]
        for note in (*notes, *_lags_under_a_shortcut(pipeline)):
            said.setdefault(note, set()).add(run)
    return [_placed(note, runs, list(pipelines)) for note, runs in said.items()]


def warnings_of_data(pipelines: Pipelines) -> list[str]:
    """The warnings with which the stocks were read, and the indices of their fits. They are among the notes too."""
    said: dict[str, set[Run]] = {}
    known: dict[int, list[str]] = {}
    for run, pipeline in pipelines.items():
        operating = pipeline.operating
        if id(operating) not in known:
            fit = getattr(operating, "fit", None)
            indices = fit.indices.values() if isinstance(fit, Fit) else ()
            known[id(operating)] = [text for each in (operating.stock, *indices) for text in each.warnings]
        for warning in known[id(operating)]:
            said.setdefault(warning, set()).add(run)
    return [_placed(warning, runs, list(pipelines)) for warning, runs in said.items()]


def _own_notes(part: object) -> list[str]:
    notes = getattr(part, "notes", ())
    return [str(note) for note in notes] if isinstance(notes, list | tuple) else []


def _lags_under_a_shortcut(pipeline: Pipeline) -> Iterator[str]:
    lags = [f"{name} = {value}" for name, value in longer_lags(pipeline).items()]
    if lags and "truth" in named_by(pipeline.assessment.assess):
        yield (
            f"The assessment {name_of(pipeline.assessment)} starts from the true stock of the assessment year, so "
            f"a lag ({', '.join(lags)}) has no effect on the perceived stock. It delays only the data that a rule "
            "reads itself."
        )


def longer_lags(pipeline: Pipeline) -> dict[str, int]:
    """The observation model's lags that are longer than the shortest: 1 for the catch, and 0 for a survey."""
    try:
        settings = values_of(pipeline.observation)
    except (TypeError, ValueError):  # Not every class has a signature.
        return {}
    surveys = settings.get("surveys")
    for name, survey in surveys.items() if isinstance(surveys, Mapping) else ():
        settings[f"surveys.{name}.lag"] = (
            survey.get("lag") if isinstance(survey, Mapping) else getattr(survey, "lag", 0)
        )
    lags = {name: lag for name, lag in settings.items() if name.endswith(("_lag", ".lag")) and isinstance(lag, int)}
    return {name: lag for name, lag in lags.items() if lag > (name == "catch_lag")}


def warnings_of(data: xr.Dataset, given: Mapping[str, set[Run]]) -> list[str]:
    """The warnings that components have `given` in some runs, and those that the results themselves call for."""
    runs = [(str(scenario), str(each)) for scenario in data["scenario"].values for each in data["procedure"].values]
    said = {warning: given[warning] & set(runs) for warning in sorted(given)}
    hint = (
        "Every TAC is at most 5 t, and negligible beside the stock. A rule must return tonnes; if it means an F, "
        "return perceived.project(f=...).tac."
    )
    said[hint] = set(_runs_with_an_f_for_a_tac(data))
    placed = [_placed(warning, where, runs) for warning, where in said.items() if where]
    return [*placed, *_scenarios_that_change_nothing(data), *reality.in_words(reality.reality_check(data))]


def _scenarios_that_change_nothing(data: xr.Dataset) -> Iterator[str]:
    """Such a trial would pass for a test of robustness. Every variable counts, so another Blim is a change."""
    names = data["scenario"].values.tolist()
    if len(names) < 2:
        return
    samples = data["ssb"].isel(replicate=slice(20)).values
    firsts: dict[bytes, int] = {}
    for place, name in enumerate(names):
        first = firsts.setdefault(samples[place].tobytes(), place)
        if first < place and all(_is_same(each, first, place) for each in data.data_vars.values()):
            yield (
                f"The scenario {name} gives exactly the results of {names[first]}, so what it changes has no effect "
                "here. For one, a shortcut assessment reads no catches or surveys."
            )


def _is_same(values: xr.DataArray, first: int, second: int) -> bool:
    if "scenario" not in values.dims:
        return True
    parts = [{"procedure": each} for each in range(values.sizes["procedure"])] if "procedure" in values.dims else [{}]
    return all(
        values.variable.isel(part | {"scenario": first}).equals(values.variable.isel(part | {"scenario": second}))
        for part in parts
    )


def _runs_with_an_f_for_a_tac(data: xr.Dataset) -> Iterator[Run]:
    advice, biomass = (data.variables[name].isel(replicate=slice(20)).values for name in ("advice", "biomass"))
    highest = advice.max(axis=(2, 3))
    is_tiny = (highest > 0) & (highest <= _HIGHEST_F) & (highest < _NEGLIGIBLE * np.median(biomass, axis=(2, 3)))
    for scenario, procedure in np.argwhere(is_tiny):
        yield str(data["scenario"].values[scenario]), str(data["procedure"].values[procedure])


def _placed(note: str, where: set[Run], runs: Sequence[Run]) -> str:
    """The note, after the scenarios or procedures that it is about, unless it is about all."""
    places = []
    for axis, word in enumerate(("scenario", "procedure")):
        everyone = list(dict.fromkeys(run[axis] for run in runs))
        concerned = {run[axis] for run in where}
        names = [name for name in everyone if name in concerned]
        if len(names) < len(everyone):
            rest = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED and bool(axis))
            places.append(f"{word}{'s' * (len(names) > 1)} {', '.join(names[:_MOST_NAMED] if axis else names)}{rest}")
    place = "; ".join(places)
    return f"{place[0].upper()}{place[1:]}: {note}" if place else note
