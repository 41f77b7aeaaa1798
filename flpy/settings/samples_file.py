"""The TOML files that name the tables of samples and say how to raise them."""

from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from flpy import samples
from flpy._errors import in_file, under_key
from flpy.formats.text import read_toml
from flpy.samples import Keys, LengthWeight
from flpy.settings.assessment_file import file_structurer
from flpy.settings.sample_tables import Grouping, Table, TableReader

_FISH = ("count", "weight", "mature")


@attrs.frozen(kw_only=True)
class _Settings:
    ages: Table
    name: str | None = None
    keys: Keys = attrs.Factory(Keys)
    length_weight: str | LengthWeight | None = None
    plus_group: int | None = None
    groups: dict[str, Grouping] = attrs.Factory(dict)

    def reader(self, path: Path, *tables: Table | None) -> TableReader:
        filters = [title for table in (self.ages, *tables) if table for title in table.where]
        return TableReader(path.parent, self.groups, filters, self.plus_group)

    def options(self, path: Path) -> dict[str, Any]:
        options = {"keys": self.keys, "plus_group": self.plus_group, "name": self.name or path.stem}
        return options if self.length_weight is None else options | {"length_weight": self.length_weight}


@attrs.frozen
class _Prediction:
    survey: Table
    ages: tuple[int, int]


@attrs.frozen(kw_only=True)
class _Catch(_Settings):
    landings: Table
    lengths: Table | None = None
    spread_uncovered: bool = True
    predict: _Prediction | None = None


@attrs.frozen(kw_only=True)
class _Survey(_Settings):
    hauls: Table
    strata: Table
    lengths: Table
    catch: Table | None = None
    sets: dict[str, list[Any]] = attrs.Factory(dict)
    index_strata: str | int = "all"
    length_range: tuple[float, float] | None = None
    timing: tuple[float, float] | None = None
    replicates: int = 0
    seed: int = 0


def catch_from_file(path: Path) -> tuple[samples.CatchAtAge, pd.DataFrame | None]:
    """The catch at age, and the catch weights of the year after it if the file asks for them."""
    with in_file(path):
        settings: _Catch = file_structurer(path.parent).structure(read_toml(path), _Catch)
        read = settings.reader(path, settings.landings, settings.lengths).read
        cell = ["year", *settings.keys.by]
        catch = samples.catch_at_age(
            read(settings.landings, "landings", [*cell, "landings"], ["cond", "power"]),
            read(settings.ages, "ages", [*cell, "length", "age"], _FISH),
            read(settings.lengths, "lengths", [*cell, "length", "count"]) if settings.lengths else None,
            spread_uncovered=settings.spread_uncovered,
            **settings.options(path),
        )
        if settings.predict is None:
            return catch, None
        survey = read(settings.predict.survey, "predict.survey", ["year", "age", "weight"])
        with under_key("predict"):
            year = int(catch.stock.years[-1]) + 1
            return catch, samples.predict_catch_weights(catch.at_age, survey, year=year, ages=settings.predict.ages)


def survey_from_file(path: Path, replicates: int | None = None, seed: int | None = None) -> samples.SurveyIndices:
    """The survey's indices. `replicates` and `seed` replace those of the file."""
    with in_file(path):
        settings: _Survey = file_structurer(path.parent).structure(read_toml(path), _Survey)
        read = settings.reader(path, settings.hauls, settings.strata, settings.lengths, settings.catch).read
        by = settings.keys.by
        has_area = "swept_area" in {*settings.hauls.columns, *settings.hauls.constants, *settings.hauls.units}
        size = ["swept_area"] if has_area else ["distance", "width"]
        hauls = read(settings.hauls, "hauls", ["haul", "year", "stratum", *size], by)
        haul = ["haul"] if hauls["haul"].is_unique or hauls.duplicated(["haul", "year"]).any() else ["year", "haul"]
        return samples.survey_indices(
            hauls,
            read(settings.strata, "strata", ["stratum", "stratum_area"], by),
            read(settings.lengths, "lengths", [*haul, "length", "count"], ["year", *by]),
            read(settings.ages, "ages", [*haul, "length", "age"], ["year", *_FISH, *by]),
            read(settings.catch, "catch", haul, ["year", "count", "counted", "weight"]) if settings.catch else None,
            sets=settings.sets,
            index_strata=str(settings.index_strata),
            length_range=settings.length_range,
            timing=settings.timing,
            replicates=settings.replicates if replicates is None else replicates,
            seed=settings.seed if seed is None else seed,
            **settings.options(path),
        )
