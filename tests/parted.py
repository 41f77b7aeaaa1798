"""Stocks with seasons, sexes, groups, areas and fleets, simulated here in plain loops."""

import numpy as np
import xarray as xr

import flpy

YEARS = np.arange(2000, 2005)
AGES = np.arange(5)
LABELS = {"sex": ["F", "M"], "group": ["spring", "autumn"], "area": ["north", "east"], "fleet": ["trawl", "línur"]}
KINDS = ("sex", "group", "area")


def simulated_parts(dimensions, seed=0, *, spawning=1, recruiting=(1,), replicates=0, moves=False):
    """The parts, with numbers in every season; and the true recruits, and survivors of the year, of each kind."""
    random = np.random.default_rng(seed)
    labels = {"year": YEARS, "age": AGES, "season": [1, 2, 3] if "season" in dimensions else [1]}
    labels |= {name: LABELS[name] for name in LABELS if name in dimensions}
    labels |= {"replicate": np.arange(replicates)} if replicates else {}
    kinds = [each for each in (*KINDS, "replicate") if each in labels]
    fleets = ["fleet"] * ("fleet" in labels)

    def drawn(low, high, *over):
        return xr.DataArray(random.uniform(low, high, [len(labels[k]) for k in over]), {k: labels[k] for k in over})

    lengths = drawn(1, 2, "season")
    lengths = lengths / lengths.sum()
    f = drawn(0, 0.5, "year", "age", "season", *kinds, *fleets)
    f = f.where(f["year"] != 2002, 0.0)
    m = drawn(0.1, 0.4, "age", "season", *kinds)
    z = f.sum(fleets) + m
    recruits = drawn(500, 900, "year", "season", *kinds).where(lengths["season"].isin(recruiting), 0.0)
    movement = xr.DataArray([[0.7, 0.3], [0.1, 0.9]], {"area": LABELS["area"], "to_area": LABELS["area"]})
    alive = drawn(100, 400, "year", "age", *kinds).where(lambda each: each["age"] > 0, 0.0)
    numbers = []
    for season in labels["season"]:
        alive = alive + recruits.sel(season=season, drop=True) * (alive["age"] == 0)
        numbers.append(alive.expand_dims(season=[season]))
        alive = alive * np.exp(-z * lengths).sel(season=season, drop=True)
        if moves:
            alive = (alive * movement).sum("area").rename(to_area="area")
    numbers = xr.concat(numbers, "season")
    parts = xr.Dataset(
        {
            "numbers": numbers,
            "f": f,
            "m": m,
            "catch_numbers": numbers * f / z * -np.expm1(-z * lengths),
            "catch_weight": drawn(1, 2, "year", "age", *fleets),
            "stock_weight": drawn(1, 2, "year", "age", "season", *kinds),
            "maturity": drawn(0, 1, "age", *kinds),
            "f_before_spawning": drawn(0, 1, "age", *fleets),
            "m_before_spawning": drawn(0, 1, "age"),
        }
    )
    if "season" in dimensions:
        parts = parts.assign(season_length=lengths, is_spawning_season=lengths["season"] == spawning)
    else:
        parts = parts.isel(season=0, drop=True)
    return parts.assign(movement=movement) if moves else parts, recruits, alive


def parted_stock(*dimensions, **options):
    return flpy.Stock(simulated_parts(dimensions, **options)[0], "Parted", fbar_ages=(1, 3))


def assert_close(ours, theirs):
    ours, theirs = xr.broadcast(ours, theirs)
    np.testing.assert_allclose(ours, theirs.transpose(*ours.dims), rtol=1e-10, atol=1e-12)


def assert_same_tables(ours, theirs):
    assert set(ours) == set(theirs)
    for name in theirs:
        assert_close(*xr.align(ours[name], theirs[name], join="exact"))
