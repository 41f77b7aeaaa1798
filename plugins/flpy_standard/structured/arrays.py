"""From the model's labelled tables to one year's plain arrays."""

import itertools

import numpy as np
import xarray as xr

from flpy import InputError, Season, Structure
from flpy.dynamics import Array
from flpy_standard.structured.columns import first_place
from flpy_standard.structured.history import KINDS

_NEEDED = ("m", "stock_weight", "maturity", "spawning_weight", "m_before_spawning", "settlement")


def check_whole(tables: xr.Dataset) -> None:
    for name in _NEEDED:
        if name not in tables:
            if name in _NEEDED[:3]:
                raise InputError(f"has no {name}; give it one, or a table of biology that has", "stock")
        elif tables[name].isnull().any():
            place = first_place(tables[name].isnull())
            raise InputError(f"has no {name} for {place}; fill it in, or use more years", "stock")


def as_parts(values: xr.DataArray, tables: xr.Dataset, *leading: str, at_age: bool = True) -> Array:
    """Over the `leading` dimensions, part, perhaps age, and replicate or 1."""
    kinds = [name for name in KINDS if name in tables.dims]
    sizes = {name: tables.sizes[name] for name in (*leading, *kinds, *["age"] * at_age)}
    whole = values.variable.set_dims(sizes | {"replicate": values.sizes.get("replicate", 1)}).values
    before, after = whole.shape[: len(leading)], whole.shape[len(leading) + len(kinds) :]
    return np.ascontiguousarray(whole.reshape(*before, -1, *after), dtype=float)


def empty_structure(tables: xr.Dataset) -> Structure:
    """One year's tables, as yet without fish."""
    kinds = [name for name in KINDS if name in tables.dims]
    parts = list(itertools.product(*(tables[name].values.tolist() for name in kinds)))
    usual_efforts = tables["usual_efforts"].transpose("season", "fleet").values[..., None]
    nothing = xr.DataArray(0.0)
    return Structure(
        kinds={name: tuple(part[place] for part in parts) for place, name in enumerate(kinds)},
        fleets=tuple(tables["fleet"].values.tolist()),
        seasons=tuple(_season(tables.isel(season=row), parts, kinds) for row in range(tables.sizes["season"])),
        numbers=np.zeros(0),
        recruits=np.zeros(0),
        settlement=as_parts(tables["settlement"], tables, "season", at_age=False),
        spawning_season=int(tables["is_spawning_season"].values.argmax()) + 1,
        maturity=as_parts(tables["maturity"], tables),
        spawning_weight=as_parts(tables["spawning_weight"], tables) if "spawning_weight" in tables else None,
        m_before_spawning=as_parts(tables.get("m_before_spawning", nothing), tables),
        f_before_spawning=as_parts(tables["f_before_spawning"], tables, "fleet"),
        biomass_power=tables["biomass_power"].values,
        usual_efforts=usual_efforts,
        last_efforts=usual_efforts,
        has_discards=bool(tables.attrs["has_discards"]),
    )


def _season(tables: xr.Dataset, parts: list[tuple[str, ...]], kinds: list[str]) -> Season:
    names = ("selection", "retention", "landings_weight", "discards_weight")
    return Season(
        length=tables["season_length"].item(),
        m=as_parts(tables["m"] * tables["season_length"], tables),
        stock_weight=as_parts(tables["stock_weight"], tables),
        movement=_movement(tables, parts, kinds) if "movement" in tables else None,
        **{name: as_parts(tables[name], tables, "fleet") for name in names},
    )


def _movement(tables: xr.Dataset, parts: list[tuple[str, ...]], kinds: list[str]) -> Array | None:
    """Over (to part, from part, age). Fish keep their sex and group, and area is the last of a part's labels."""
    if "replicate" in tables["movement"].dims:
        raise InputError("cannot differ between replicates", "movement")
    shares = as_parts(tables["movement"], tables, "to_area")[..., 0]
    shares = shares / shares.sum(axis=0)
    areas = tables.sizes["area"]
    matrix = np.zeros((len(parts), *shares.shape[1:]))
    for source in range(len(parts)):
        first = source - source % areas
        matrix[first : first + areas, source] = shares[:, source]
    return None if (np.diagonal(matrix) == 1).all() else matrix
