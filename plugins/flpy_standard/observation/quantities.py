"""What a survey meets at each age, before its selection and its catchability."""

import numpy as np

from flpy import Context, InputError, Truth
from flpy.dynamics import Array, baranov_catch, divide

OTHER_QUANTITIES = ("catch", "exploitable-biomass", "total-numbers", "fbar", "component")


def met_at_age(quantity: str, timing: float, truth: Truth, year: int, fished: bool, context: Context) -> Array:
    """Over (age, replicate). A year that has not been `fished` takes the F and the catch weights of the year before."""
    row = year - int(truth.years[0])
    fished_row = row if fished and year < truth.year else row - 1
    is_at_hand = year == truth.year and truth.population.structure is None

    def table(name: str) -> Array:
        return truth.population.array(name) if is_at_hand else truth.array(name)[row]

    numbers = table("numbers")

    def of_fish(values: Array) -> Array:  # Where there are none, their weight or F may be blank.
        return np.where(numbers == 0, 0.0, values)

    if quantity in ("numbers", "total-numbers", "biomass"):
        alive = numbers * np.exp(-timing * (_f(truth, year, fished_row, context) + table("m"))) if timing else numbers
        met = alive * table("stock_weight") if quantity == "biomass" else alive
        return met if is_at_hand and not timing else of_fish(met)  # A simulated population has no blanks.
    f = _f(truth, year, fished_row, context)
    if quantity == "fbar":
        return f * _weights_in_fbar(context)
    if quantity in ("ssb", "component"):
        dying = table("f_before_spawning") * f + table("m_before_spawning") * table("m")
        spawners = numbers * np.exp(-dying) * table("maturity") * table("spawning_weight")
        is_young = context.layout.ages[:, None] < (context.layout.first_ssb_age or 0)
        spawners = of_fish(np.where(is_young | (table("maturity") == 0), 0.0, spawners))
        return spawners if quantity == "ssb" else np.broadcast_to(spawners.sum(axis=0), spawners.shape)
    weight = np.where(f == 0, 0.0, truth.array("catch_weight")[max(fished_row, 0)])
    if quantity == "catch":
        return of_fish(baranov_catch(numbers, f, table("m")) * weight)
    return of_fish(divide(f, f.sum(axis=0)) * numbers * np.exp(-(f + table("m")) / 2) * weight)


def _f(truth: Truth, year: int, row: int, context: Context) -> Array:
    if row < 0:
        return np.zeros((context.layout.ages.size, 1))
    f = truth.array("f")[row]
    is_uncaught = context.layout.ages[:, None] < (context.layout.first_catch_age or 0)
    return np.where(is_uncaught | (np.isnan(f) & (year >= context.first_year)), 0.0, f)


def _weights_in_fbar(context: Context) -> Array:
    layout = context.layout
    if layout.fbar_ages is None:
        raise InputError("an index of Fbar needs the stock's fbar_ages", "follows")
    is_within = (layout.ages >= layout.fbar_ages[0]) & (layout.ages <= layout.fbar_ages[1])
    return (is_within / is_within.sum())[:, None]
