"""Published evaluations, as study files."""

from pathlib import Path

import flpy


@flpy.hookimpl
def flpy_studies() -> dict[str, Path]:
    return {path.stem: path for path in Path(__file__).parent.glob("*.toml")}
