"""The names under which files and the command line know the fitted models."""

from pathlib import Path

import flpy
from flpy_assessments import RandomWalk, Separable, StateSpace, Vpa


@flpy.hookimpl
def flpy_assessments() -> dict[str, type]:
    return {"separable": Separable, "random-walk": RandomWalk, "vpa": Vpa, "state-space": StateSpace}


@flpy.hookimpl
def flpy_claim_folder(folder: Path) -> StateSpace | None:
    """A SAM folder has a model.cfg, or the catch and the surveys under SAM's names."""
    configuration = flpy.read_sam_configuration(folder)
    names = {path.name.lower() for pattern in ("*", "[dD]ata/*") for path in folder.glob(pattern)}
    return StateSpace(configuration=configuration) if configuration or {"cn.dat", "survey.dat"} <= names else None
