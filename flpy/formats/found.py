"""What a reader found in some files, before it is converted, joined and validated."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError, suggest, under_key
from flpy.dynamics import divide
from flpy.formats.catch_parts import drop_placeholders, drop_unfilled
from flpy.formats.harvest import RATE_UNITS, f_from_rate, is_plainly_a_rate
from flpy.formats.limits import check_filling, check_limit
from flpy.formats.names import UNIT_GROUPS, plain, unit_factor
from flpy.formats.read_parts import Seasons, with_areas_as_fleets
from flpy.objects.labelled import labelled_dataset, labels_of, padded
from flpy.objects.stock_parts import EXTRAS, NAMED_DIMENSIONS, PART_DIMENSIONS
from flpy.objects.variables import STOCK_UNITS, YEARLY_UNITS, in_order, is_catch_by_year, is_in_order
from flpy.objects.wrapping import label_like


class NothingFound(InputError):
    """The file or folder is readable, but holds no data of the kind that was asked for."""


def _stated(unit: str | None) -> str | None:
    """FLR writes 'NA' for no unit, and its arithmetic makes 'NA NA', 'NA * kg' or 'NC' of that."""
    if unit is None or not str(unit).strip() or re.search(r"\bN[AC]\b", str(unit), re.IGNORECASE):
        return None
    return str(unit)


@attrs.frozen
class Piece:
    """One variable from one place, with the `unit` that the file states, or a `hint` of one in a mere title.

    An F or M that `is_per_season` is what FLR has: the yearly rate times the season's length.
    """

    name: str
    values: xr.DataArray
    source: str
    unit: str | None = attrs.field(default=None, converter=_stated)
    hint: str | None = None
    is_per_season: bool = attrs.field(default=False, kw_only=True)

    def declared_as(self, declared: Mapping[str, str]) -> str | None:
        groups = [group for group, ours in UNIT_GROUPS.items() if ours == (STOCK_UNITS | YEARLY_UNITS).get(self.name)]
        return next((each for each in (self.name, *groups) if each in declared), None)

    def unit_under(self, declared: Mapping[str, str]) -> str | None:
        """A declared unit takes the place of the one that the file states."""
        key = self.declared_as(declared)
        return self.unit if key is None else declared[key]

    def is_rate(self, declared: Mapping[str, str]) -> bool:
        """Whether it is a harvest rate, in the place of F."""
        return self.name == "f" and plain(self.unit_under(declared) or "") in RATE_UNITS

    def converted(self, declared: Mapping[str, str]) -> xr.DataArray:
        """In our unit."""
        _check_declared(declared)
        key = self.declared_as(declared)
        unit = self.unit_under(declared)
        if unit is None:
            return self.values
        with under_key(self.source if key is None else f"units.{key}"):
            factor = unit_factor(self.name, unit)
        with np.errstate(over="ignore"):
            return self.values * factor if factor >= 1 else self.values / round(1 / factor)


@attrs.define
class Found:
    """`notes` say what was passed over or derived. `warnings` are for what may make a result wrong.

    Data that are `final` were a `Stock` before, and nothing in them is left out or read in another way.
    Pieces may be over the dimensions of a stock's parts, and the `attributes` are then those of the parts.
    """

    format: str
    pieces: list[Piece] = attrs.field(factory=list)
    settings: dict[str, Any] = attrs.field(factory=dict)
    notes: list[str] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)
    final: bool = attrs.field(default=False, kw_only=True)
    attributes: dict[str, Any] = attrs.field(factory=dict, kw_only=True)

    def add(self, other: "Found") -> None:
        for name, value in other.settings.items():
            if self.settings.setdefault(name, value) != value and name != "name":
                raise InputError(f"the files give {name} as both {self.settings[name]} and {value}")
        self.pieces += other.pieces
        self.notes += other.notes
        self.warnings += other.warnings
        self.attributes |= other.attributes

    def dataset(self, units: Mapping[str, str]) -> xr.Dataset:
        """All the pieces in our units, over all their years and ages."""
        variables: dict[str, xr.DataArray] = {}
        sources: dict[str, str] = {}
        coords = common_labels(each.values for each in self.pieces)
        if "age" not in coords and not (self.final and is_catch_by_year(each.name for each in self.pieces)):
            raise InputError("holds no values at age, so it is no stock")
        sizes = [math.prod(len(coords[str(name)]) for name in each.values.dims) for each in self.pieces]
        check_filling(int(sum(sizes)), sum(each.values.size for each in self.pieces))
        self.warnings += self.unheeded_titles(units)
        for piece in self.pieces:
            values = piece.values if piece.is_rate(units) else piece.converted(units)
            spans = {name: coords[str(name)] for name in values.dims}
            if not all(np.array_equal(labels_of(values, name), labels) for name, labels in spans.items()):
                is_plain = values.dims == ("year", "age") and len(values.coords) == 2 and not values.attrs
                values = padded(values, spans) if is_plain else values.reindex(spans)
            if piece.name in variables:
                values = _joined(variables[piece.name], values, piece, sources[piece.name])
            variables[piece.name] = values if is_in_order(values) else in_order(values)
            sources[piece.name] = piece.source
        if self.final:
            data = self._completed(variables)
        else:
            data = self._as_meant(with_areas_as_fleets(variables, self.notes), units)
            data = self._with_seasons(data, coords["season"]) if "season" in coords else data
        used = {dimension for each in data.values() for dimension in each.dims}
        coords = {name: labels for name, labels in coords.items() if name in used or name not in PART_DIMENSIONS}
        data = {name: data[name] for name in (*STOCK_UNITS, *YEARLY_UNITS, *EXTRAS) if name in data}
        if all(_has_just(each, coords) for each in data.values()):
            return labelled_dataset({name: each.variable for name, each in data.items()}, coords, self.attributes)
        return xr.Dataset(data, coords, self.attributes)

    def _with_seasons(self, data: dict[str, xr.DataArray], labels: Any) -> dict[str, xr.DataArray]:
        seasons = Seasons(data, labels)
        lengths = seasons.lengths(self.notes)
        per_season = {piece.name for piece in self.pieces if piece.is_per_season} & {"f", "m"}
        if per_season:
            self.notes.append("FLR's F and M are those of a season. They were divided by its length, to yearly rates.")
        elif "season_length" not in data and data.keys() & {"f", "m"}:
            self.notes.append("F and M are read as yearly rates, in each season.")
        rates = {name: data[name] / lengths for name in per_season}
        spawning = seasons.spawning(self.notes, self.warnings)
        return data | rates | {"season_length": lengths, "is_spawning_season": spawning}

    def unheeded_titles(self, units: Mapping[str, str]) -> list[str]:
        """Warnings on the pieces whose titles hint at another unit than ours, and whose unit is not declared."""
        return [
            f"A title or a note of {piece.source} says '{piece.hint}', but it was read as "
            f"{STOCK_UNITS.get(piece.name, 'proportion')}; declare the units."
            for piece in self.pieces
            if piece.hint and not piece.declared_as(units) and unit_factor(piece.name, piece.hint) != 1
        ]

    def _as_meant(self, data: dict[str, xr.DataArray], units: Mapping[str, str]) -> dict[str, xr.DataArray]:
        """Without the slots that were never filled, and with F in the place of a harvest rate."""
        drop_unfilled(data)
        self.notes += drop_placeholders(data)
        self._fill_years_without_catch(data)
        data = self._completed(data)
        has_landings = "landings_numbers" in data and "landings_weight" in data
        if has_landings and "catch_weight" not in data and "discards_numbers" not in data:
            data["catch_weight"] = data["landings_weight"]
            self.notes.append("The weights in the catch are taken to be those in the landings.")
        harvests = [piece for piece in self.pieces if piece.name == "f"]
        rates = [piece.is_rate(units) for piece in harvests]
        solved = "F was solved from it and M, by the catch equation"
        is_yearly = not all(piece.is_per_season for piece in harvests)
        has_fleets = any("fleet" in each.dims for each in data.values())
        is_shared_out = has_fleets or (is_yearly and any("season" in each.dims for each in data.values()))
        if any(rates):
            if is_shared_out:
                raise InputError("is a harvest rate by season or fleet, which is not read; give F", "f")
            if not all(rates):
                raise InputError("is a harvest rate in one place, and F in another; use one of them", "f")
            data["f"] = in_order(f_from_rate(data))
            self.notes.append(f"The harvest is a rate, the catch over the numbers. {solved}.")
        elif not is_shared_out and not any(piece.unit_under(units) for piece in harvests) and is_plainly_a_rate(data):
            data["f"] = in_order(f_from_rate(data))
            problem = "N, F and M do not give the catch numbers: what stands for F is a harvest rate, C / N"
            self.warnings.append(f'{problem}. {solved}. Declare units = {{ f = "hr" }} to confirm that.')
        return data

    def _fill_years_without_catch(self, data: dict[str, xr.DataArray]) -> None:
        """Some years may have come as the catch, and others as its parts. A year that is given as blank stays so."""
        if "catch_numbers" not in data or "landings_numbers" not in data:
            return
        given = {
            year
            for each in self.pieces
            if each.name == "catch_numbers"
            for year in labels_of(each.values, "year").tolist()
        }
        lacking = sorted(_years_with_values(data["landings_numbers"]) - given)
        if not lacking:
            return
        summed = _catch_of_parts(data) if "discards_numbers" in data else {}
        for name, values in summed.items():
            filling = values.where(values["year"].isin(lacking))
            data[name] = in_order(data[name].fillna(filling) if name in data else filling)
        filled = _years_with_values(data["catch_numbers"])
        if years := ", ".join(str(year) for year in lacking if year in filled):
            self.notes.append(f"In {years} the catch is taken to be the landings plus the discards.")
        if years := ", ".join(str(year) for year in lacking if year not in filled):
            self.warnings.append(f"The catch is missing in {years}, for which there are landings but no discards.")

    def _completed(self, data: dict[str, xr.DataArray]) -> dict[str, xr.DataArray]:
        if "landed_share" in data and "catch_numbers" in data:
            if (data["landed_share"].values > 1 + 1e-9).any():
                raise InputError(f"the landed fraction reaches {data['landed_share'].max().item():g}; it is at most 1")
            data = _parts_of_catch(data["catch_numbers"], data["landed_share"]) | data
        if "catch_numbers" in data or "landings_numbers" not in data:
            return data
        and_discards = " plus the discards" * ("discards_numbers" in data)
        self.notes.append(f"The catch is taken to be the landings{and_discards}.")
        return _catch_of_parts(data) | data


def _has_just(values: xr.DataArray, coords: Mapping[str, Any]) -> bool:
    """Whether it has these labels along its dimensions, and no others."""
    is_plain = is_in_order(values) and len(values.coords) == values.ndim
    return is_plain and all(np.array_equal(labels_of(values, name), coords[str(name)]) for name in values.dims)


def _parts_of_catch(caught: xr.DataArray, landed_share: xr.DataArray) -> dict[str, xr.DataArray]:
    if caught.dims != landed_share.dims:
        caught, landed_share = xr.broadcast(caught, landed_share)
    share = landed_share.values.clip(max=1)
    return {
        name: label_like(caught, np.where(caught.values != 0, caught.values * part, 0.0))
        for name, part in {"landings_numbers": share, "discards_numbers": 1 - share}.items()
    }


def _catch_of_parts(data: Mapping[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    """The numbers of the landings plus any discards, and their mean weight if each part has one."""
    landed, discarded = data["landings_numbers"], data.get("discards_numbers")
    catch = {"catch_numbers": landed if discarded is None else landed + discarded}
    if "landings_weight" in data and discarded is None:
        catch["catch_weight"] = data["landings_weight"]
    elif "landings_weight" in data and "discards_weight" in data:
        share = xr.apply_ufunc(divide, discarded, catch["catch_numbers"])
        parts = [(1 - share, data["landings_weight"]), (share, data["discards_weight"])]
        catch["catch_weight"] = sum((part * weight).where(part != 0, 0.0) for part, weight in parts)  # type: ignore[assignment]
    return catch


def _years_with_values(numbers: xr.DataArray) -> set[int]:
    """Of a variable whose first dimension is the year."""
    has_fish = (numbers.values > 0).reshape(numbers.sizes["year"], -1).any(axis=1)
    return set(labels_of(numbers, "year")[has_fish].tolist())


def common_labels(arrays: Iterable[xr.DataArray]) -> dict[str, Any]:
    labels: dict[str, list[Any]] = {}
    for array in arrays:
        for name in array.dims:
            labels.setdefault(str(name), []).append(labels_of(array, name))
    coords = {}
    for name, each in labels.items():
        if name in NAMED_DIMENSIONS:  # In the order of the file.
            coords[name] = np.array(list(dict.fromkeys(np.concatenate(each).tolist())))
            check_limit("parts", coords[name].size)
            continue
        known = np.unique(np.concatenate(each))
        check_limit(f"{name}s", known.size if name == "replicate" else known[-1] - known[0] + 1)
        coords[name] = known if name == "replicate" else np.arange(known[0], known[-1] + 1)
    return coords


def _check_declared(units: Mapping[str, str]) -> None:
    for name in units:
        if name not in STOCK_UNITS and name not in UNIT_GROUPS:
            raise InputError(f"is not a variable. {suggest(name, [*UNIT_GROUPS, *STOCK_UNITS])}", f"units.{name}")


def _joined(earlier: xr.DataArray, values: xr.DataArray, piece: Piece, source: str) -> xr.DataArray:
    earlier, values = xr.broadcast(earlier, values)
    clash = earlier.notnull() & values.notnull() & (abs(earlier - values) > 1e-9 * abs(earlier))
    if clash.any():
        cell: Any = clash.argmax(...)
        place = ", ".join(f"{name} {clash[name][cell[name]].item()}" for name in clash.dims)
        both = f"{earlier.isel(cell).item():g} in {source}, and {values.isel(cell).item():g} in {piece.source}"
        raise InputError(f"{piece.name} at {place} is {both}; remove one of them")
    return earlier.fillna(values)


def has_variances(name: str) -> str:
    return f"The index '{name}' has variances. A fit uses them only if its notes say that they weight the likelihood."
