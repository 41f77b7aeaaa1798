"""The names under which study files and the command line know the standard components."""

from typing import Any

import flpy
import flpy_standard as standard


@flpy.hookimpl
def flpy_operating_models() -> dict[str, type]:
    return {"age-structured": standard.AgeStructured}


@flpy.hookimpl
def flpy_observation_models() -> dict[str, type]:
    return {"perfect": standard.PerfectObservation, "sampling": standard.Sampling}


@flpy.hookimpl
def flpy_assessments() -> dict[str, type]:
    return {"perfect": standard.PerfectAssessment, "shortcut": standard.Shortcut}


@flpy.hookimpl
def flpy_rules() -> dict[str, type]:
    return {
        "constant-catch": standard.ConstantCatch,
        "constant-f": standard.ConstantF,
        "harvest-rate": standard.HarvestRate,
        "ices": standard.IcesRule,
        "change-limit": standard.ChangeLimit,
    }


@flpy.hookimpl
def flpy_fisheries() -> dict[str, type]:
    return {"baranov": standard.Baranov}


@flpy.hookimpl
def flpy_parts() -> dict[str, type]:
    return {
        "hockey-stick": standard.HockeyStick,
        "ricker": standard.Ricker,
        "beverton-holt": standard.BevertonHolt,
        "constant": standard.ConstantRecruits,
        "lognormal": standard.Lognormal,
        "fitted": standard.Fitted,
        "recent-average": standard.RecentAverage,
        "resampled": standard.Resampled,
        "given": standard.Given,
        "cohort-growth": standard.CohortGrowth,
        "young-weight": standard.YoungWeight,
        "catch-weight-by-weight": standard.CatchWeightByWeight,
        "maturity-by-weight": standard.MaturityByWeight,
        "selection-by-weight": standard.SelectionByWeight,
        "start-error": standard.StartError,
    }


@flpy.hookimpl
def flpy_statistics() -> dict[str, type]:
    return {
        "risk": standard.Risk,
        "distribution": standard.Distribution,
        "catch-variability": standard.CatchVariability,
        "events": standard.Events,
    }


@flpy.hookimpl
def flpy_default_statistics() -> list[Any]:
    levels = [standard.Distribution(variable) for variable in ("ssb", "catch", "fbar", "harvest_rate", "recruitment")]
    return [standard.Risk(), *levels, standard.CatchVariability(), standard.Events()]


@flpy.hookimpl
def flpy_examples() -> list[Any]:
    from flpy_standard.examples import examples

    return examples()
