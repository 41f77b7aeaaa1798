"""The standard components: operating and observation models, shortcut assessments, rules, fisheries, statistics."""

from flpy_standard.assessment.shortcuts import PerfectAssessment, Shortcut
from flpy_standard.fishery.fleets import Baranov
from flpy_standard.observation.catches import PerfectObservation, Sampling
from flpy_standard.observation.surveys import Survey
from flpy_standard.operating.age_structured import AgeStructured
from flpy_standard.operating.biology import Given, RecentAverage, Resampled
from flpy_standard.operating.curve_fitting import fit_curve
from flpy_standard.operating.curves import BevertonHolt, ConstantRecruits, HockeyStick, Ricker
from flpy_standard.operating.events import StartError
from flpy_standard.operating.growth import (
    CatchWeightByWeight,
    CohortGrowth,
    MaturityByWeight,
    SelectionByWeight,
    YoungWeight,
)
from flpy_standard.operating.recruitment import Fitted, Lognormal
from flpy_standard.rules.constant import ConstantCatch, ConstantF
from flpy_standard.rules.harvest_rate import HarvestRate
from flpy_standard.rules.ices import IcesRule
from flpy_standard.rules.stabilisers import ChangeLimit
from flpy_standard.statistics.levels import CatchVariability, Distribution, Events
from flpy_standard.statistics.risk import Risk

__all__ = [
    "AgeStructured",
    "Baranov",
    "BevertonHolt",
    "CatchVariability",
    "CatchWeightByWeight",
    "ChangeLimit",
    "CohortGrowth",
    "ConstantCatch",
    "ConstantF",
    "ConstantRecruits",
    "Distribution",
    "Events",
    "Fitted",
    "Given",
    "HarvestRate",
    "HockeyStick",
    "IcesRule",
    "Lognormal",
    "MaturityByWeight",
    "PerfectAssessment",
    "PerfectObservation",
    "RecentAverage",
    "Resampled",
    "Ricker",
    "Risk",
    "Sampling",
    "SelectionByWeight",
    "Shortcut",
    "StartError",
    "Survey",
    "YoungWeight",
    "fit_curve",
]
