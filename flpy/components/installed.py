"""What the installed distributions say of themselves. Every process asks, so no more is parsed than is needed."""

import contextlib
import importlib.metadata
import re
from importlib.metadata import Distribution, EntryPoint
from typing import NamedTuple

OWN_PACKAGE = "flpy-mse"
_GROUP = "flpy"


class InstalledPlugin(NamedTuple):
    point: EntryPoint
    package: str
    version: str

    @property
    def top_module(self) -> str:
        return self.point.module.partition(".")[0]


def installed_plugins() -> list[InstalledPlugin]:
    """The entry points in flpy's group. Of two distributions with one name, the first on the path counts."""
    found: dict[str, Distribution] = {}
    for distribution in importlib.metadata.distributions():
        if _GROUP in (distribution.read_text("entry_points.txt") or ""):
            name = _field(distribution, "Name")
            with contextlib.suppress(importlib.metadata.PackageNotFoundError, ValueError):
                distribution = importlib.metadata.distribution(name)
            found.setdefault(_field(distribution, "Name"), distribution)
    return [
        InstalledPlugin(point, name, _field(distribution, "Version"))
        for name, distribution in found.items()
        for point in distribution.entry_points
        if point.group == _GROUP
    ]


def version_of(package: str) -> str:
    return _field(importlib.metadata.distribution(package), "Version")


def _field(distribution: Distribution, name: str) -> str:
    """As `distribution.metadata[name]`, which parses the whole of a licence and a README as an email."""
    text = distribution.read_text("METADATA") or distribution.read_text("PKG-INFO") or ""
    line = re.search(rf"^{name}: *(\S+)", text, re.MULTILINE)
    return line[1] if line else distribution.metadata.get(name, "unknown")  # type: ignore[attr-defined]
