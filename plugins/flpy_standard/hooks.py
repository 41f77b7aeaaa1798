"""The names under which study files and the command line know the standard components.

Each is given by its place, so that a command imports only those that it uses.
"""

from typing import Any

import flpy
import flpy_standard as standard
from flpy_standard.statistics.levels import DistributionIfRecorded
from flpy_standard.statistics.status import KobeIfRecorded


@flpy.hookimpl
def flpy_operating_models() -> dict[str, str]:
    return {
        "age-structured": "flpy_standard:AgeStructured",
        "from-fit": "flpy_standard:FromFit",
        "structured": "flpy_standard:Structured",
        "from-tables": "flpy_standard:FromTables",
        "life-history": "flpy_standard:LifeHistory",
    }


@flpy.hookimpl
def flpy_observation_models() -> dict[str, str]:
    return {
        "perfect": "flpy_standard:PerfectObservation",
        "sampling": "flpy_standard:Sampling",
        "from-fit": "flpy_standard:FitSampling",
    }


@flpy.hookimpl
def flpy_assessments() -> dict[str, str]:
    return {
        "perfect": "flpy_standard:PerfectAssessment",
        "shortcut": "flpy_standard:Shortcut",
        "shortcut-by-age": "flpy_standard:ShortcutByAge",
        "refit": "flpy_standard:Refit",
    }


@flpy.hookimpl
def flpy_rules() -> dict[str, str]:
    return {
        "constant-catch": "flpy_standard:ConstantCatch",
        "constant-f": "flpy_standard:ConstantF",
        "harvest-rate": "flpy_standard:HarvestRate",
        "ices": "flpy_standard:IcesRule",
        "look-ahead": "flpy_standard:LookAhead",
        "icelandic": "flpy_standard:IcelandicRule",
        "three-year": "flpy_standard:ThreeYearRule",
        "survey-slope": "flpy_standard:SurveySlope",
        "rfb": "flpy_standard:RfbRule",
        "chr": "flpy_standard:ChrRule",
        "rb": "flpy_standard:RbRule",
        "two-over-three": "flpy_standard:TwoOverThree",
        "one-over-two": "flpy_standard:OneOverTwo",
        "broken-line": "flpy_standard:BrokenLine",
        "escapement": "flpy_standard:Escapement",
        "spr": "flpy_standard:SprRule",
        "fleet-targets": "flpy_standard:FleetTargets",
        "forty-ten": "flpy_standard:FortyTen",
        "p-star": "flpy_standard:PStar",
        "switch": "flpy_standard:Switch",
        "by-year": "flpy_standard:ByYear",
        "change-limit": "flpy_standard:ChangeLimit",
        "inertia": "flpy_standard:Inertia",
        "tac-bounds": "flpy_standard:TacBounds",
        "multi-year": "flpy_standard:MultiYear",
        "given-tacs": "flpy_standard:GivenTacs",
    }


@flpy.hookimpl
def flpy_fisheries() -> dict[str, str]:
    return {
        "baranov": "flpy_standard:Baranov",
        "pulse": "flpy_standard:Pulse",
        "perceived-catch": "flpy_standard:PerceivedCatch",
        "fleets": "flpy_standard:Fleets",
    }


@flpy.hookimpl
def flpy_parts() -> dict[str, str]:
    return {
        "hockey-stick": "flpy_standard:HockeyStick",
        "ricker": "flpy_standard:Ricker",
        "beverton-holt": "flpy_standard:BevertonHolt",
        "steepness": "flpy_standard:Steepness",
        "constant": "flpy_standard:ConstantRecruits",
        "lognormal": "flpy_standard:Lognormal",
        "fitted": "flpy_standard:Fitted",
        "normal": "flpy_standard:Normal",
        "resampled-residuals": "flpy_standard:ResampledResiduals",
        "given-recruits": "flpy_standard:GivenRecruits",
        "mixture": "flpy_standard:Mixture",
        "regimes": "flpy_standard:Regimes",
        "recent-average": "flpy_standard:RecentAverage",
        "resampled": "flpy_standard:Resampled",
        "given": "flpy_standard:Given",
        "scaled-m": "flpy_standard:ScaledM",
        "cohort-growth": "flpy_standard:CohortGrowth",
        "young-weight": "flpy_standard:YoungWeight",
        "catch-weight-by-weight": "flpy_standard:CatchWeightByWeight",
        "maturity-by-weight": "flpy_standard:MaturityByWeight",
        "selection-by-weight": "flpy_standard:SelectionByWeight",
        "start-error": "flpy_standard:StartError",
        "depletion": "flpy_standard:Depletion",
        "immigration": "flpy_standard:Immigration",
        "survival-noise": "flpy_standard:SurvivalNoise",
        "for-part": "flpy_standard:ForPart",
        "replay": "flpy_standard:Replay",
        "weight-year-factor": "flpy_standard:WeightYearFactor",
        "weight-by-biomass": "flpy_standard:WeightByBiomass",
        "selection-noise": "flpy_standard:SelectionNoise",
        "banking": "flpy_standard:Banking",
        "fleet-quotas": "flpy_standard:FleetQuotas",
        "transfer": "flpy_standard:Transfer",
        "uptake": "flpy_standard:Uptake",
    }


@flpy.hookimpl
def flpy_statistics() -> dict[str, str]:
    return {
        "risk": "flpy_standard:Risk",
        "distribution": "flpy_standard:Distribution",
        "catch-variability": "flpy_standard:CatchVariability",
        "events": "flpy_standard:Events",
        "below": "flpy_standard:Below",
        "recovery": "flpy_standard:Recovery",
        "running-mean": "flpy_standard:RunningMean",
        "net-value": "flpy_standard:NetValue",
        "median-variability": "flpy_standard:MedianVariability",
        "first-year": "flpy_standard:FirstYear",
        "kobe": "flpy_standard:Kobe",
        "shutdown": "flpy_standard:Shutdown",
    }


@flpy.hookimpl
def flpy_default_statistics() -> list[Any]:
    levels = [standard.Distribution(variable) for variable in ("ssb", "catch", "fbar", "harvest_rate", "recruitment")]
    apart = [DistributionIfRecorded(variable, (5,)) for variable in ("catch_by_fleet", "ssb_by_area")]
    return [standard.Risk(), *levels, standard.CatchVariability(), standard.Events(), *apart, KobeIfRecorded()]


@flpy.hookimpl
def flpy_examples() -> list[Any]:
    from flpy_standard.examples import examples

    return examples()
