"""The outcome of a run."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import pandas as pd
import xarray as xr

from flpy._errors import InputError
from flpy.objects.performance import Period, default_periods, tabulate
from flpy.objects.variables import describe_sizes

FORMAT_VERSION = 1
DIMENSIONS = ("scenario", "procedure", "replicate", "year")
REQUIRED = ("ssb", "catch", "tac", "fbar", "recruitment")


@attrs.frozen(eq=False, repr=False)
class Results:
    """What was perceived, advised and taken, over `scenario`, `procedure`, `replicate` and `year`."""

    data: xr.Dataset
    periods: Mapping[str, Period] = attrs.field(factory=dict)
    statistics: Sequence[Any] = ()

    def __attrs_post_init__(self) -> None:
        for name in REQUIRED:
            if name not in self.data.data_vars or self.data[name].dims != DIMENSIONS:
                raise InputError(f"results need the variable '{name}' over {', '.join(DIMENSIONS)}")

    def __repr__(self) -> str:
        lines = [f"<Results {self.data.attrs.get('name', '')!r}: {describe_sizes(self.data)}>"]
        lines += [f"  {axis}s: {', '.join(map(str, self.data[axis].values))}" for axis in DIMENSIONS[:2]]
        return "\n".join([*lines, f"  variables: {', '.join(map(str, self.data.data_vars))}"])

    def performance(
        self, periods: Mapping[str, Period] | None = None, statistics: Sequence[Any] | None = None
    ) -> pd.DataFrame:
        """A row for each scenario, procedure, period and statistic, with its `value` and `mc_error`.

        The periods and statistics are the study's, unless others are given.
        """
        periods = periods or self.periods or default_periods(self.data.sizes["year"])
        return tabulate(self.data, periods, self.statistics if statistics is None else statistics)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a netCDF file. Any earlier file of that name stays whole until the new one is."""
        path = Path(path)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".flpy-") as scratch:
            flags = [name for name, variable in self.data.data_vars.items() if variable.dtype == bool]
            encoding = {name: {"zlib": True, "complevel": 1} for name in flags}
            self.data.to_netcdf(Path(scratch, path.name), engine="netcdf4", encoding=encoding)
            Path(scratch, path.name).replace(path)
