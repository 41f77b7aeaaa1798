"""Stock assessments that are fitted to catches and indices. Each is also a stage of the loop."""

from typing import TYPE_CHECKING

import flpy

if TYPE_CHECKING:
    from flpy_assessments.a4a.model import A4a
    from flpy_assessments.cohorts.models import RandomWalk, Separable, Vpa
    from flpy_assessments.cohorts.settings import Tuning
    from flpy_assessments.production.model import Production
    from flpy_assessments.production.rule import Fractile
    from flpy_assessments.state_space.model import StateSpace
    from flpy_assessments.state_space.settings import CatchFleet, Fleet, Smoothing

__all__ = [
    "A4a",
    "CatchFleet",
    "Fleet",
    "Fractile",
    "Production",
    "RandomWalk",
    "Separable",
    "Smoothing",
    "StateSpace",
    "Tuning",
    "Vpa",
]

__getattr__, __dir__ = flpy.import_on_use(__name__)
