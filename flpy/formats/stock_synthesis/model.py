"""The shape of the model that wrote a report, and the kinds of model that flpy refuses."""

import re
from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.formats.limits import LAST_YEAR, check_limit
from flpy.formats.stock_synthesis.report import Report, Table, as_number

_DIMENSIONS = {"Yr": "year", "Seas": "season", "Morph": "morph", "Area": "area", "Fleet": "fleet"}
_TIME_VARYING = re.compile(r"_(BLK|DEV|ENV|Trend)", re.IGNORECASE)
_MOST_SEASONS = 366
_LAST_FISHING_TYPE = 2  # 1 is a fishery, 2 bycatch, 3 a survey, and 4 a predator.
_PREDATOR = 4


@attrs.frozen(eq=False)
class Model:
    """A report with the labels of its tables. Fleets, morphs and areas go by the report's numbers."""

    report: Report
    years: Array
    ages: Array  # From the age of settlement.
    areas: Array
    durations: xr.DataArray  # Of the seasons, in years.
    spawning_season: int
    spawning_time: float
    all_fleets: pd.DataFrame  # With the surveys.
    morphs: pd.DataFrame
    parameters: dict[str, float]

    @property
    def fleets(self) -> pd.DataFrame:
        """Those that catch fish."""
        return self.all_fleets[self.all_fleets["fleet_type"] <= _LAST_FISHING_TYPE]

    def of_morphs(self, column: str) -> xr.DataArray:
        return xr.DataArray(self.morphs[column].values, {"morph": self.morphs.index.values})

    def labels(self, keys: Sequence[str]) -> dict[str, Array]:
        known = {
            "Yr": self.years,
            "Seas": self.durations["season"].values,
            "Morph": self.morphs.index.values,
            "Area": self.areas,
            "Source_area": self.areas,
            "Dest_area": self.areas,
            "Fleet": self.fleets.index.values,
            "GP": np.unique(self.morphs["Bio_Pattern"]),
        }
        return {key: known[key] if key in known else np.unique(self.morphs[key]) for key in keys}

    def at_age(self, table: Table, *keys: str, **labels: Sequence[int]) -> xr.DataArray:
        """A table over these of its columns, and age. It is NaN where the table has no row."""
        values = table.spread(self.labels(keys) | labels, [str(age) for age in self.ages])
        return _with_our_names(values.rename(column="age").assign_coords(age=self.ages))

    def by_fleet(self, column: str) -> xr.DataArray:
        """One of each fleet's totals, such as 'dead(B)', over year, season and fleet."""
        table = self.report.table("TIME_SERIES", "Area", "Yr", "Seas")
        values = table.spread(self.labels(["Yr", "Seas", "Area"]), [f"{column}:_{each}" for each in self.fleets.index])
        values = _with_our_names(values.rename(column="Fleet").assign_coords(Fleet=self.fleets.index.values))
        return values.sel(area=self.fleet_areas).drop_vars("area")

    @property
    def fleet_areas(self) -> xr.DataArray:
        return xr.DataArray(self.fleets["area"].values, {"fleet": self.fleets.index.values})

    def derived(self, labels: Sequence[str]) -> Array:
        """Values of `DERIVED_QUANTITIES`, such as SSB_2020."""
        known = _values_by_label(self.report, "DERIVED_QUANTITIES")
        if lacking := [each for each in labels if not np.isfinite(known.get(each, np.nan))]:
            raise InputError(f"has no value for {lacking[0]}; check that the run ended", "DERIVED_QUANTITIES")
        return np.array([known[each] for each in labels])

    def varies_in_time(self, parameter: str) -> str | None:
        """The label of a block, deviation, trend or link to the environment, if such a parameter has one."""
        return next(
            (each for each in self.parameters if each.startswith(parameter) and _TIME_VARYING.search(each)), None
        )


def _with_our_names(values: xr.DataArray) -> xr.DataArray:
    return values.rename({theirs: ours for theirs, ours in _DIMENSIONS.items() if theirs in values.dims})


def unsupported(what: str) -> InputError:
    return InputError(f"is of a model with {what}, which flpy cannot read")


def read_model(report: Report) -> Model:
    first_year, last_year = _whole(report, "Start_year", 0, LAST_YEAR), _whole(report, "End_year", 0, LAST_YEAR)
    if last_year < first_year:
        raise InputError(f"End_year is {last_year}, before Start_year {first_year}", "DEFINITIONS")
    check_limit("years", last_year - first_year + 1)
    oldest = _whole(report, "Max_age", 2, LAST_YEAR)
    check_limit("ages", oldest + 1)
    durations = season_durations(report)
    model = Model(
        report,
        years=np.arange(first_year, last_year + 1),
        ages=np.arange(_settlement_age(report), oldest + 1),
        areas=np.arange(1, _whole(report, "N_areas", 1, 1000) + 1),
        durations=xr.DataArray(durations, {"season": np.arange(1, durations.size + 1)}),
        spawning_season=_whole(report, "Spawn_seas", 1, durations.size),
        spawning_time=_defined(report, "(?:Spawn_timing_in_season|spawntiming as frac. of year)")[0],
        all_fleets=fleet_list(report),
        morphs=_morphs(report),
        parameters=_values_by_label(report, "PARAMETERS"),
    )
    _refuse_what_is_not_built(model)
    return model


def _refuse_what_is_not_built(model: Model) -> None:
    if re.search(r"F_Method:?=1\b", "\n".join(model.report.lines("EXPLOITATION"))):
        raise unsupported("harvest fractions in the place of rates (F_Method 1, Pope's approximation)")
    if any(each.startswith("Herm_") for each in model.parameters):
        raise unsupported("sex change (hermaphroditism, the Herm_ parameters)")
    if predators := list(model.all_fleets["name"][model.all_fleets["fleet_type"] == _PREDATOR]):
        raise unsupported(f"a predator fleet ({predators[0]}, of type 4)")
    if label := model.varies_in_time("MoveParm"):
        raise unsupported(f"time-varying movement ({label})")
    if model.fleets.empty:
        raise unsupported("no fleet that catches fish")
    if not model.fleets["area"].isin(model.areas).all():
        raise InputError(f"a fleet is in an area other than the model's {model.areas.size}", "DEFINITIONS")


def _defined(report: Report, name: str) -> list[float]:
    for line in report.lines("DEFINITIONS"):
        if found := re.match(rf"\s*{name}:\s+([^#\s][^#]*)", line):
            values = [as_number(word, "DEFINITIONS") for word in found[1].split()]
            if all(0 <= each < np.inf for each in values):
                return values
    plain = re.sub(r"^\(\?:|\|.*", "", name)
    raise InputError(f"has no usable line '{plain}:'; copy the report again", "DEFINITIONS")


def _whole(report: Report, name: str, least: int, most: int) -> int:
    value = _defined(report, name)[0]
    if not least <= value <= most or value != int(value):
        raise InputError(f"{name} is {value:g}, but must be a whole number from {least} to {most}", "DEFINITIONS")
    return int(value)


def season_durations(report: Report) -> Array:
    """In years. They sum to less than 1 in a model that counts its quarters as years."""
    durations = np.array(_defined(report, "Season_Durations"))
    if durations.size != _whole(report, "N_seasons", 1, _MOST_SEASONS) or not durations.all():
        raise InputError("Season_Durations must give a length above 0 for each of N_seasons", "DEFINITIONS")
    return durations


def fleet_list(report: Report) -> pd.DataFrame:
    table = report.table("DEFINITIONS", "Fleet", "fleet_type")
    check_limit("fleets", len(table.rows))
    fleets = _whole_numbers(table, ["Fleet", "fleet_type", "area", "survey_units"]).set_index("Fleet")
    if not fleets.index.is_unique:
        raise InputError("lists a fleet twice; copy the report again", "DEFINITIONS")
    names = table.words("Fleet_name")
    fleets["name"] = [f"{name} ({n})" if names.count(name) > 1 else name for n, name in enumerate(names, start=1)]
    fleets["timing"] = table.numbers(["timing"])[:, 0]
    return fleets


def _whole_numbers(table: Table, columns: list[str]) -> pd.DataFrame:
    values = table.numbers(columns)
    if not values.size or not (abs(values) < 1e9).all() or (values % 1).any():
        raise InputError(f"must have rows with whole numbers for {', '.join(columns)}; copy it again", table.title)
    return pd.DataFrame(values.astype(int), columns=columns)


def _morphs(report: Report) -> pd.DataFrame:
    """A morph is the fish of one growth pattern, sex, time of settlement and platoon."""
    table = report.table("NUMBERS_AT_AGE", "Area", "Morph", "Yr")
    columns = ["Morph", "Sex", "Bio_Pattern", "Settlement", "Platoon", "BirthSeas"]
    morphs = _whole_numbers(table, columns).drop_duplicates().set_index("Morph").sort_index()
    sexes = list(range(1, _whole(report, "N_sexes", 1, 2) + 1))
    counts = morphs["Sex"].value_counts()
    if not morphs.index.is_unique or sorted(counts.index) != sexes or counts.nunique() > 1:
        raise InputError("is cut short or damaged: each sex must have the same morphs", table.title)
    return morphs


def _settlement_age(report: Report) -> int:
    ages = sorted(set(_whole_numbers(report.table("RECRUITMENT_DIST", "Seas", "Age"), ["Age"])["Age"]))
    if ages not in ([0], [1]):
        raise unsupported(f"settlement at age {' and '.join(map(str, ages))}, and not all at age 0 or all at age 1")
    return int(ages[0])


def _values_by_label(report: Report, title: str) -> dict[str, float]:
    table = report.table(title, "Label", "Value")
    label, value = table.header.index("Label"), table.header.index("Value")
    rows = [row for row in table.rows if len(row) > value]
    values = pd.to_numeric(pd.Series([row[value] for row in rows], dtype=object), errors="coerce")
    return {row[label]: float(each) for row, each in zip(rows, values, strict=True)}
