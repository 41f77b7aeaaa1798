"""The standard components: operating and observation models, shortcut assessments, rules, fisheries, statistics."""

from typing import TYPE_CHECKING

import flpy

if TYPE_CHECKING:
    from flpy_standard.assessment.refit import Refit
    from flpy_standard.assessment.shortcuts import PerfectAssessment, Shortcut, ShortcutByAge
    from flpy_standard.category_3.ratios import OneOverTwo, TwoOverThree
    from flpy_standard.category_3.rules import ChrRule, RbRule, RfbRule
    from flpy_standard.fishery.allocation import Allocation
    from flpy_standard.fishery.banking import Banking
    from flpy_standard.fishery.fleets import Baranov, PerceivedCatch, Pulse
    from flpy_standard.fishery.several import Fleets
    from flpy_standard.fishery.sharing import FleetQuotas, Transfer
    from flpy_standard.fishery.uptake import Uptake
    from flpy_standard.life_history.model import LifeHistory
    from flpy_standard.life_history.priors import Prior
    from flpy_standard.observation.catches import PerfectObservation, Sampling
    from flpy_standard.observation.from_fit import FitSampling, SurveyChange
    from flpy_standard.observation.lengths import Lengths
    from flpy_standard.observation.status import Status
    from flpy_standard.observation.surveys import Survey
    from flpy_standard.operating.age_structured import AgeStructured
    from flpy_standard.operating.biology import Given, RecentAverage, Resampled, ScaledM
    from flpy_standard.operating.curve_fitting import compare_curves, fit_curve
    from flpy_standard.operating.curves import BevertonHolt, ConstantRecruits, HockeyStick, Ricker, Steepness
    from flpy_standard.operating.events import Depletion, Immigration, StartError, SurvivalNoise
    from flpy_standard.operating.fitted_recruitment import Fitted
    from flpy_standard.operating.from_fit import FromFit
    from flpy_standard.operating.growth import (
        CatchWeightByWeight,
        CohortGrowth,
        MaturityByWeight,
        SelectionByWeight,
        YoungWeight,
    )
    from flpy_standard.operating.recruitment import Lognormal, Normal, ResampledResiduals
    from flpy_standard.operating.regimes import Mixture, Regimes
    from flpy_standard.operating.replay import GivenRecruits, Replay
    from flpy_standard.operating.weights import SelectionNoise, WeightByBiomass, WeightYearFactor
    from flpy_standard.rules.broken_line import BrokenLine
    from flpy_standard.rules.condition import Condition
    from flpy_standard.rules.constant import ConstantCatch, ConstantF
    from flpy_standard.rules.escapement import Escapement
    from flpy_standard.rules.fleet_targets import FleetTarget, FleetTargets
    from flpy_standard.rules.harvest_rate import HarvestRate
    from flpy_standard.rules.icelandic import IcelandicRule
    from flpy_standard.rules.ices import IcesRule
    from flpy_standard.rules.indicator import Indicator
    from flpy_standard.rules.look_ahead import LookAhead
    from flpy_standard.rules.spr import FortyTen, PStar, SprRule
    from flpy_standard.rules.stabilisers import ChangeLimit, GivenTacs, Inertia, MultiYear, TacBounds
    from flpy_standard.rules.survey_slope import SurveySlope
    from flpy_standard.rules.switches import ByYear, Switch
    from flpy_standard.rules.three_year import ThreeYearRule
    from flpy_standard.statistics.derived import FirstYear, NetValue, Recovery, RunningMean
    from flpy_standard.statistics.levels import Below, CatchVariability, Distribution, Events
    from flpy_standard.statistics.risk import Risk
    from flpy_standard.statistics.status import Kobe, Shutdown
    from flpy_standard.statistics.variability import MedianVariability
    from flpy_standard.structured.for_part import ForPart
    from flpy_standard.structured.from_tables import FromTables
    from flpy_standard.structured.gear import Gear
    from flpy_standard.structured.model import Structured

__all__ = [
    "AgeStructured",
    "Allocation",
    "Banking",
    "Baranov",
    "Below",
    "BevertonHolt",
    "BrokenLine",
    "ByYear",
    "CatchVariability",
    "CatchWeightByWeight",
    "ChangeLimit",
    "ChrRule",
    "CohortGrowth",
    "Condition",
    "ConstantCatch",
    "ConstantF",
    "ConstantRecruits",
    "Depletion",
    "Distribution",
    "Escapement",
    "Events",
    "FirstYear",
    "FitSampling",
    "Fitted",
    "FleetQuotas",
    "FleetTarget",
    "FleetTargets",
    "Fleets",
    "ForPart",
    "FortyTen",
    "FromFit",
    "FromTables",
    "Gear",
    "Given",
    "GivenRecruits",
    "GivenTacs",
    "HarvestRate",
    "HockeyStick",
    "IcelandicRule",
    "IcesRule",
    "Immigration",
    "Indicator",
    "Inertia",
    "Kobe",
    "Lengths",
    "LifeHistory",
    "Lognormal",
    "LookAhead",
    "MaturityByWeight",
    "MedianVariability",
    "Mixture",
    "MultiYear",
    "NetValue",
    "Normal",
    "OneOverTwo",
    "PStar",
    "PerceivedCatch",
    "PerfectAssessment",
    "PerfectObservation",
    "Prior",
    "Pulse",
    "RbRule",
    "RecentAverage",
    "Recovery",
    "Refit",
    "Regimes",
    "Replay",
    "Resampled",
    "ResampledResiduals",
    "RfbRule",
    "Ricker",
    "Risk",
    "RunningMean",
    "Sampling",
    "ScaledM",
    "SelectionByWeight",
    "SelectionNoise",
    "Shortcut",
    "ShortcutByAge",
    "Shutdown",
    "SprRule",
    "StartError",
    "Status",
    "Steepness",
    "Structured",
    "Survey",
    "SurveyChange",
    "SurveySlope",
    "SurvivalNoise",
    "Switch",
    "TacBounds",
    "ThreeYearRule",
    "Transfer",
    "TwoOverThree",
    "Uptake",
    "WeightByBiomass",
    "WeightYearFactor",
    "YoungWeight",
    "compare_curves",
    "fit_curve",
]

__getattr__, __dir__ = flpy.import_on_use(__name__)
