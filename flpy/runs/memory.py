"""How much memory this process and its workers may still take."""

import contextlib
import math
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

MEMBERSHIP = Path("/proc/self/cgroup")
GROUPS = Path("/sys/fs/cgroup")
# For each version of Linux's control groups: the folder, the file of the limit, and the use that cannot be reclaimed.
_VERSION_2 = ("", "memory.max", "anon")
_VERSION_1 = ("memory", "memory.limit_in_bytes", "total_rss")


def free_memory() -> float:
    """In bytes, under any limit of a container or a batch system."""
    import psutil

    return float(min([psutil.virtual_memory().available, *_free_in_groups()]))


def address_space() -> float:
    """The limit that `ulimit -v` sets for each process."""
    if sys.platform == "win32":
        return math.inf
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return limit if limit > 0 else math.inf


def _free_in_groups() -> Iterator[int]:
    """The limit of any group above this process's holds too. SLURM sets it on the job, and runs a step within."""
    for controllers, group in _own_groups():
        if controllers == "" or "memory" in controllers.split(","):
            root, limit_file, used = _VERSION_1 if controllers else _VERSION_2
            for each in (group, *group.parents):
                folder = GROUPS / root / each
                with contextlib.suppress(OSError, ValueError):  # There is no such group here, or its limit is "max".
                    yield max(0, int((folder / limit_file).read_text()) - _statistic(folder, used))


def _own_groups() -> list[tuple[str, PurePosixPath]]:
    try:
        lines = [line.split(":", 2) for line in MEMBERSHIP.read_text().splitlines()]
        return [(controllers, PurePosixPath(group.lstrip("/"))) for _, controllers, group in lines]
    except (OSError, ValueError):
        return []


def _statistic(folder: Path, name: str) -> int:
    try:
        return int(dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())[name])
    except (OSError, KeyError, ValueError):
        return 0
