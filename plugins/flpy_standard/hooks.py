"""The names under which study files and the command line know the standard components."""

from typing import Any

import flpy
import flpy_standard as standard
from flpy_standard.statistics.levels import DistributionIfRecorded
from flpy_standard.statistics.status import KobeIfRecorded


@flpy.hookimpl
def flpy_operating_models() -> dict[str, type]:
    return {
        "age-structured": standard.AgeStructured,
        "from-fit": standard.FromFit,
        "structured": standard.Structured,
        "from-tables": standard.FromTables,
        "life-history": standard.LifeHistory,
    }


@flpy.hookimpl
def flpy_observation_models() -> dict[str, type]:
    return {"perfect": standard.PerfectObservation, "sampling": standard.Sampling, "from-fit": standard.FitSampling}


@flpy.hookimpl
def flpy_assessments() -> dict[str, type]:
    return {
        "perfect": standard.PerfectAssessment,
        "shortcut": standard.Shortcut,
        "shortcut-by-age": standard.ShortcutByAge,
        "refit": standard.Refit,
    }


@flpy.hookimpl
def flpy_rules() -> dict[str, type]:
    return {
        "constant-catch": standard.ConstantCatch,
        "constant-f": standard.ConstantF,
        "harvest-rate": standard.HarvestRate,
        "ices": standard.IcesRule,
        "look-ahead": standard.LookAhead,
        "icelandic": standard.IcelandicRule,
        "three-year": standard.ThreeYearRule,
        "survey-slope": standard.SurveySlope,
        "rfb": standard.RfbRule,
        "chr": standard.ChrRule,
        "rb": standard.RbRule,
        "two-over-three": standard.TwoOverThree,
        "one-over-two": standard.OneOverTwo,
        "broken-line": standard.BrokenLine,
        "escapement": standard.Escapement,
        "spr": standard.SprRule,
        "fleet-targets": standard.FleetTargets,
        "forty-ten": standard.FortyTen,
        "p-star": standard.PStar,
        "switch": standard.Switch,
        "by-year": standard.ByYear,
        "change-limit": standard.ChangeLimit,
        "inertia": standard.Inertia,
        "tac-bounds": standard.TacBounds,
        "multi-year": standard.MultiYear,
        "given-tacs": standard.GivenTacs,
    }


@flpy.hookimpl
def flpy_fisheries() -> dict[str, type]:
    return {
        "baranov": standard.Baranov,
        "pulse": standard.Pulse,
        "perceived-catch": standard.PerceivedCatch,
        "fleets": standard.Fleets,
    }


@flpy.hookimpl
def flpy_parts() -> dict[str, type]:
    return {
        "hockey-stick": standard.HockeyStick,
        "ricker": standard.Ricker,
        "beverton-holt": standard.BevertonHolt,
        "steepness": standard.Steepness,
        "constant": standard.ConstantRecruits,
        "lognormal": standard.Lognormal,
        "fitted": standard.Fitted,
        "normal": standard.Normal,
        "resampled-residuals": standard.ResampledResiduals,
        "given-recruits": standard.GivenRecruits,
        "mixture": standard.Mixture,
        "regimes": standard.Regimes,
        "recent-average": standard.RecentAverage,
        "resampled": standard.Resampled,
        "given": standard.Given,
        "scaled-m": standard.ScaledM,
        "cohort-growth": standard.CohortGrowth,
        "young-weight": standard.YoungWeight,
        "catch-weight-by-weight": standard.CatchWeightByWeight,
        "maturity-by-weight": standard.MaturityByWeight,
        "selection-by-weight": standard.SelectionByWeight,
        "start-error": standard.StartError,
        "depletion": standard.Depletion,
        "immigration": standard.Immigration,
        "survival-noise": standard.SurvivalNoise,
        "for-part": standard.ForPart,
        "replay": standard.Replay,
        "weight-year-factor": standard.WeightYearFactor,
        "weight-by-biomass": standard.WeightByBiomass,
        "selection-noise": standard.SelectionNoise,
        "banking": standard.Banking,
        "fleet-quotas": standard.FleetQuotas,
        "transfer": standard.Transfer,
        "uptake": standard.Uptake,
    }


@flpy.hookimpl
def flpy_statistics() -> dict[str, type]:
    return {
        "risk": standard.Risk,
        "distribution": standard.Distribution,
        "catch-variability": standard.CatchVariability,
        "events": standard.Events,
        "below": standard.Below,
        "recovery": standard.Recovery,
        "running-mean": standard.RunningMean,
        "net-value": standard.NetValue,
        "median-variability": standard.MedianVariability,
        "first-year": standard.FirstYear,
        "kobe": standard.Kobe,
        "shutdown": standard.Shutdown,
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
