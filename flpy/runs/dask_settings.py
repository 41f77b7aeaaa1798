"""What dask would say of where to run. It is asked only if it could have more to say, as it is slow to import."""

import os
import site
import sys
from pathlib import Path
from typing import Any

_MOST_THAT_LOKY_COUNTS = 60  # On Windows.


def configured_scheduler() -> Any:
    """The scheduler of `dask.config`, if any."""
    is_in_environment = any(name.startswith("DASK_") for name in os.environ)
    if "dask" not in sys.modules and not is_in_environment and not any(map(os.path.exists, settings_folders())):
        return None
    import dask

    return dask.config.get("scheduler", None)


def settings_folders() -> list[Path]:
    """Those in which dask looks for its settings, unless the environment names others."""
    roots = ["/", sys.prefix, *site.PREFIXES]
    home = os.path.expanduser("~")  # noqa: PTH111  pathlib would raise an error where there is no home.
    return [*(Path(root, "etc", "dask") for root in roots), Path(home, ".config", "dask")]


def local_cores() -> int:
    """Those that this process may use, under any limit of a container or a batch system."""
    if "dask" not in sys.modules:
        import loky

        if (count := int(loky.cpu_count())) < _MOST_THAT_LOKY_COUNTS:
            return count
    from dask.system import cpu_count

    return int(cpu_count())
