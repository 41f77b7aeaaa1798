"""The names under which files and the command line know the fitted models."""

import functools
from pathlib import Path
from typing import Any

import flpy
import flpy_assessments as models
import flpy_standard as standard


@flpy.hookimpl
def flpy_assessments() -> dict[str, str]:
    return {
        "separable": "flpy_assessments:Separable",
        "random-walk": "flpy_assessments:RandomWalk",
        "vpa": "flpy_assessments:Vpa",
        "state-space": "flpy_assessments:StateSpace",
        "a4a": "flpy_assessments:A4a",
        "production": "flpy_assessments:Production",
    }


@flpy.hookimpl
def flpy_rules() -> dict[str, str]:
    return {"fractile": "flpy_assessments:Fractile"}


@flpy.hookimpl
def flpy_claim_folder(folder: Path) -> "models.StateSpace | None":
    """A run of SAM, in a folder or as a stored fit; or any folder with a model.cfg."""
    configuration = flpy.read_sam_configuration(folder)
    return models.StateSpace(configuration=configuration) if configuration or flpy.is_sam_run(folder) else None


@flpy.hookimpl
def flpy_examples() -> list[Any]:
    """For the components that need a fit."""
    fit = _example_fit()
    sds = {"sdb": 0.1, "sdf": 0.2, "sdi": 0.2, "sdc": 0.1}  # Made-up data are too short and too exact to tell these.
    production = models.Production(fixed={"n": 2, **sds}, priors={"r": (0.5, 0.2), "bkfrac": (0.5, 0.2)})
    return [
        standard.FromFit(fit, recruitment=standard.Lognormal(standard.Ricker(40_000, 60_000), 0.5)),
        standard.Refit(fit),
        production,
        models.Fractile(model=production),
    ]


@functools.cache
def _example_fit() -> flpy.Fit:
    return models.StateSpace().fit(*flpy.testing.simulated_stock(years=15, f_sd=0.1, survival_sd=0.15))
