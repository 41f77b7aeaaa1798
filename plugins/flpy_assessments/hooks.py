"""The names under which files and the command line know the fitted models."""

import functools
from pathlib import Path
from typing import Any

import flpy
import flpy_standard as standard
from flpy_assessments import A4a, Fractile, Production, RandomWalk, Separable, StateSpace, Vpa


@flpy.hookimpl
def flpy_assessments() -> dict[str, type]:
    return {
        "separable": Separable,
        "random-walk": RandomWalk,
        "vpa": Vpa,
        "state-space": StateSpace,
        "a4a": A4a,
        "production": Production,
    }


@flpy.hookimpl
def flpy_rules() -> dict[str, type]:
    return {"fractile": Fractile}


@flpy.hookimpl
def flpy_claim_folder(folder: Path) -> StateSpace | None:
    """A run of SAM, in a folder or as a stored fit; or any folder with a model.cfg."""
    configuration = flpy.read_sam_configuration(folder)
    return StateSpace(configuration=configuration) if configuration or flpy.is_sam_run(folder) else None


@flpy.hookimpl
def flpy_examples() -> list[Any]:
    """For the components that need a fit."""
    fit = _example_fit()
    sds = {"sdb": 0.1, "sdf": 0.2, "sdi": 0.2, "sdc": 0.1}  # Made-up data are too short and too exact to tell these.
    production = Production(fixed={"n": 2, **sds}, priors={"r": (0.5, 0.2), "bkfrac": (0.5, 0.2)})
    return [
        standard.FromFit(fit, recruitment=standard.Lognormal(standard.Ricker(40_000, 60_000), 0.5)),
        standard.Refit(fit),
        production,
        Fractile(model=production),
    ]


@functools.cache
def _example_fit() -> flpy.Fit:
    return StateSpace().fit(*flpy.testing.simulated_stock(years=15, f_sd=0.1, survival_sd=0.15))
