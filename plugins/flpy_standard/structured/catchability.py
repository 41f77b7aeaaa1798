"""Catchability that changes with the years, or with the biomass."""

import attrs
import numpy as np

from flpy import InputError, Structure
from flpy.dynamics import Array


def with_selection_times(structure: Structure, factor: Array) -> Structure:
    seasons = tuple(attrs.evolve(each, selection=each.selection * factor) for each in structure.seasons)
    return attrs.evolve(structure, seasons=seasons)


def power_scale(first: Structure, is_relative: Array) -> Array:
    """B0^power, which turns B^-power into (B / B0)^-power. B0 is each part's biomass on the first 1 January."""
    biomass = (first.in_january * first.seasons[0].stock_weight).sum(axis=1, keepdims=True)
    power = (first.biomass_power * is_relative)[:, None, None, None]
    is_fished = sum(each.selection.sum(axis=2, keepdims=True) for each in first.seasons) > 0
    if (lacks_fish := ((power != 0) & is_fished & (biomass == 0)).any(axis=(1, 2, 3))).any():
        problem = "goes by the first biomass, but the fleet fishes a sex, group or area that starts without fish"
        raise InputError(problem, f"fleets.{first.fleets[lacks_fish.argmax()]}.biomass_power")
    return np.where(biomass > 0, biomass, 1.0) ** power
