"""Naming the component, scenario, procedure and year in any error."""

from typing import Generic, TypeVar

import attrs

from flpy._errors import COMPONENT_FAULTS, InputError, PluginError, what_it_did
from flpy.components.kinds import name_of
from flpy.loop.answers import Unusable
from flpy.loop.pipeline import Pipeline

T = TypeVar("T")


@attrs.define
class Blaming(Generic[T]):
    """A `with` block around a call of a `stage`, or of a `step` of the quota. It gives what is `lent` to that call."""

    pipeline: Pipeline
    place: str
    stage: str
    year: int
    step: str
    lent: T

    def __enter__(self) -> T:
        return self.lent

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is None or isinstance(error, PluginError) or not isinstance(error, COMPONENT_FAULTS):
            return
        stage, step = self.stage, self.step
        name = name_of(self.pipeline.quota[step] if step else getattr(self.pipeline, stage))
        when = f"{self.place}, year {self.year}"
        if isinstance(error, InputError):
            if error.problem.endswith(")") and self.place in error.problem:
                return
            key = ".".join(filter(None, (stage, step, error.key)))
            raise type(error)(f"{error.problem} ({name}, {when})", key) from error
        who = f"The {stage}{' model' * stage.startswith('o')}{' step' * bool(step)} {name}"
        if isinstance(error, Unusable):
            raise PluginError(f"{who} {error} ({when}).") from None
        raise PluginError(f"{who} {what_it_did(error)} ({when}).") from error
