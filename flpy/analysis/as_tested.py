"""The settings of real advice that follow from a tested pipeline."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from flpy.analysis.assumptions import ForecastAssumptions
from flpy.analysis.basis import Basis
from flpy.components.kinds import name_of
from flpy.loop.pipeline import Pipeline
from flpy.objects.contract import Contract
from flpy.objects.fit import Fit


def settings_for(pipeline: Pipeline, given: Mapping[str, Any]) -> dict[str, Any]:
    """What is not `given` is the pipeline's. Its first TAC counts only if the stock is still in its first year."""
    settings = _tested(pipeline)
    if pipeline.blim is not None and not np.ndim(pipeline.blim):
        settings["blim"] = float(pipeline.blim)
    if given.get("fit") is None and given.get("stock") is None:
        fit = getattr(pipeline.operating, "fit", None)
        settings |= {"fit": fit} if isinstance(fit, Fit) else {"stock": pipeline.operating.stock}
    settings |= given
    year = Basis(settings.get("fit"), stock=settings.get("stock"))._year  # noqa: SLF001
    if year == pipeline.first_year and not given.keys() & {"last_tac", "earlier_tacs", "plan_began"}:
        lag, tac = pipeline.advice_lag, float(np.median(pipeline.tac_at_start))
        settings["plan_began"] = year + lag
        if pipeline.first_tac is not None:
            settings["earlier_tacs"] = dict.fromkeys(range(year - (lag == 0), year + lag), tac)
    return settings


def departures(pipeline: Pipeline, settings: object) -> Iterator[str]:
    """Where the settings of the advice are not those that were tested."""
    for name, tested in _tested(pipeline).items():
        if (used := getattr(settings, name)) != tested:
            yield f"The plan was tested with {name} = {tested}, but is applied with {used}."
    if Contract.of(pipeline.assessment).refits and _forecast_of(pipeline) is None:
        yield (
            f"The plan was tested on another forecast than this one, as the assessment {name_of(pipeline.assessment)} "
            "has no `forecast`. Give it one in the study; {} has the defaults of flpy advise."
        )


def _tested(pipeline: Pipeline) -> dict[str, Any]:
    forecast = _forecast_of(pipeline)
    return attrs.asdict(pipeline.terms) | ({} if forecast is None else attrs.asdict(forecast, recurse=False))


def _forecast_of(pipeline: Pipeline) -> ForecastAssumptions | None:
    assessment = pipeline.assessment
    owners = (assessment, getattr(getattr(assessment, "fit", None), "model", None))
    found = (getattr(each, "forecast", None) for each in owners)
    return next((each for each in found if isinstance(each, ForecastAssumptions)), None)
