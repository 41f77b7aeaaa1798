"""The outcome of a run."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import pandas as pd
import xarray as xr

from flpy._errors import InputError, suggest
from flpy.disk.open_files import open_netcdf
from flpy.disk.paths import user_path
from flpy.disk.staging import staged_netcdf
from flpy.objects.breakdown import breakdowns_of
from flpy.objects.compression import encoding_for, label_encodings
from flpy.objects.display import as_html
from flpy.objects.objectives import Objective, check_objectives, check_statistics, judge, with_goal
from flpy.objects.performance import LOADED_WHOLE, Period, default_periods, one_run, scenario_names, tabulate
from flpy.objects.reality import reality_check
from flpy.objects.variables import describe_sizes

FORMAT_VERSION = 2  # The latest. A file gets the earliest that holds it; see `format_version_of`.
DIMENSIONS = ("scenario", "procedure", "replicate", "year")
REQUIRED = ("ssb", "catch", "tac", "fbar", "recruitment")


@attrs.frozen(eq=False, repr=False)
class Results:
    """What was perceived, advised and taken, over `scenario`, `procedure`, `replicate` and `year`.

    A variable by fleet or by area also has the dimension `fleet` or `area`.
    """

    data: xr.Dataset
    periods: Mapping[str, Period] = attrs.field(factory=dict)
    statistics: Sequence[Any] = ()
    objectives: Mapping[str, Objective] = attrs.field(factory=dict)

    def __attrs_post_init__(self) -> None:
        for name in REQUIRED:
            if name not in self.data.data_vars or self.data[name].dims != DIMENSIONS:
                raise InputError(f"results need the variable '{name}' over {', '.join(DIMENSIONS)}")

    def __repr__(self) -> str:
        lines = [f"<Results {self.data.attrs.get('name', '')!r}: {describe_sizes(self.data)}>"]
        axes = (*DIMENSIONS[:2], *breakdowns_of(self.data))
        lines += [f"  {axis}s: {', '.join(map(str, self.data[axis].values))}" for axis in axes]
        lines += [f"  failed, and left out: {', '.join(self.failures)}"] * bool(self.failures)
        return "\n".join([*lines, f"  variables: {', '.join(map(str, self.data.data_vars))}"])

    def _repr_html_(self) -> str:
        rows = [
            (name, each.attrs.get("units", ""), each.attrs.get("long_name", "")) for name, each in self.data.items()
        ]
        return as_html(self, {"Variables": pd.DataFrame(rows, columns=["variable", "units", "meaning"])})

    @property
    def notes(self) -> list[str]:
        """What the components had to say, such as the curve that was fitted; and the `warnings`."""
        return list(json.loads(self.data.attrs.get("notes", "[]")))

    @property
    def warnings(self) -> list[str]:
        """The notes that put the numbers in doubt. A run also gives each as a `RunWarning`."""
        return list(json.loads(self.data.attrs.get("warnings", "[]")))

    @property
    def failures(self) -> dict[str, str]:
        """The error of each procedure that failed. Such a procedure has no place in `data`."""
        return dict(json.loads(self.data.attrs.get("failures", "{}")))

    def load(self, variable: str, scenario: str, procedure: str) -> xr.DataArray:
        """A copy of one variable of one scenario and procedure, in memory. Nothing else is read from a file."""
        if procedure in self.failures:
            raise InputError(f"the procedure '{procedure}' failed, and has no results: {self.failures[procedure]}")
        for axis, name, choices in (
            ("variable", variable, list(map(str, self.data.data_vars))),
            ("scenario", scenario, scenario_names(self.data)),
            ("procedure", procedure, list(map(str, self.data["procedure"].values))),
        ):
            if name not in choices:
                raise InputError(f"no {axis} is named '{name}'. {suggest(name, choices)}")
        return one_run(self.data[[variable]], scenario, procedure)[variable].compute().copy()

    def performance(
        self, periods: Mapping[str, Period] | None = None, statistics: Sequence[Any] | None = None
    ) -> pd.DataFrame:
        """A row for each scenario, procedure, period and statistic, with its `value` and `mc_error`.

        The periods and statistics are the study's, unless others are given.
        """
        periods = periods or self.periods or default_periods(self.data.sizes["year"])
        return tabulate(self.data, periods, self.statistics if statistics is None else statistics)

    def verdicts(
        self, objectives: Mapping[str, Objective] | None = None, *, performance: pd.DataFrame | None = None
    ) -> pd.DataFrame:
        """The rows of the `performance` table that each `objective` counts, and whether it is `met` in each.

        `excess` is how far the value is beyond its limit, and is negative within it. `doubt` is two Monte Carlo errors,
        and a row is `in_doubt` if it is nearer to the limit than that. A missing value meets no limit. What is
        maximised or minimised is always `met`, and the lowest `excess` is the best. The `excess` is missing if the
        verdict is not known. A year that is not reached within its period counts as the year after the period.

        The objectives are the study's, unless others are given. With none, they are a prob3 of at most 5% and the
        highest mean catch.
        """
        performance = self.performance() if performance is None else performance
        scenarios = scenario_names(self.data)
        if objectives is not None:
            check_objectives(objectives, list(self.periods or default_periods(self.data.sizes["year"])), scenarios)
            check_statistics(objectives, dict(zip(performance["statistic"], performance["units"], strict=True)))
        usual = scenarios[self.data.sizes["scenario"] :] or scenarios
        objectives = with_goal(self.objectives if objectives is None else objectives)
        return judge(performance, objectives, usual, self.data.sizes["replicate"])

    def reality_check(self) -> pd.DataFrame:
        """Recruitment and SSB in the later half of the run, beside those of the history, by scenario and procedure.

        They are `far_apart` if the 95th percentile of SSB is over five times the highest of the history; or if mean
        recruitment is over 1.5 times that of the best ten years in a row, or under half that of the worst ten from
        a stock that is not below its lowest SSB. It needs a history of ten years, and uses the first 1,000 replicates.
        """
        return reality_check(self.data)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a netCDF file. Any earlier file of that name stays whole until the new one is."""
        with staged_netcdf(user_path(path)) as file:
            data = self.data.drop_encoding()
            for name in ("fingerprint", "run_warnings"):  # They serve only to grow the folder that a run wrote.
                data.attrs.pop(name, None)
            if "format_version" in data.attrs:
                data.attrs["format_version"] = format_version_of(data)
            recorded = {
                str(name): each for name, each in data.data_vars.items() if each.dims[:4] == DIMENSIONS and each.size
            }
            encoding = {name: encoding_for(each.sizes, each[0, 0, :500].values) for name, each in recorded.items()}
            encoding |= label_encodings(data)
            if data.nbytes < LOADED_WHOLE:
                data.compute().to_netcdf(file, engine="netcdf4", encoding=encoding)
            else:
                pieces = data.chunk(scenario=1, procedure=1, replicate=5000)
                pieces.to_netcdf(file, engine="netcdf4", encoding=encoding, compute=False).compute(scheduler="sync")


def format_version_of(data: xr.Dataset) -> int:
    """Version 2 added fleets and areas. Results without them are still of version 1, which every release reads."""
    return 2 if breakdowns_of(data) else 1


def open_lazily(path: Path) -> xr.Dataset:
    """A results file, whose values are read each time that they are asked for, and are not kept."""
    return open_netcdf(path)
