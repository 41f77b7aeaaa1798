"""The years of fishing that lead from the unfished stock to the first simulated year (Fischer et al. 2020)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from flpy import InputError
from flpy.dynamics import Array, age_survivors, solve_f
from flpy_standard.life_history.equilibrium import HIGHEST_F, Productivity, first_f_without

HIGHEST_PAST_F = 5.0


class Past(NamedTuple):
    """Numbers over (year, age, replicate), and Fbar over (year, replicate)."""

    numbers: Array
    fbar: Array


def _simulate(stock: Productivity, residuals: Array, fbar_in: Callable[[int, Array], Array]) -> Past:
    """The first year is the unfished equilibrium. `residuals` are those of log recruits, over (year, replicate)."""
    biology = stock.biology
    years, replicates = residuals.shape
    numbers = np.empty((years, len(biology.m), replicates))
    fbar = np.empty((years, replicates))
    numbers[0] = stock.r0 * stock.per_recruit(np.zeros(1))
    for year in range(years):
        fbar[year] = fbar_in(year, numbers[year])
        if year + 1 < years:
            survivors = numbers[year] * np.exp(-biology.m - fbar[year] * biology.selection)
            recruits = stock.recruits(stock.ssb(numbers[year], fbar[year])) * np.exp(residuals[year + 1])
            numbers[year + 1] = age_survivors(survivors, recruits, True)
    return Past(numbers, fbar)


def under_f(stock: Productivity, residuals: Array, fbar: Array) -> Past:
    return _simulate(stock, residuals, lambda year, _: fbar[year])


def under_catches(stock: Productivity, residuals: Array, catches: Sequence[float]) -> Past:
    biology = stock.biology

    def fbar_in(year: int, numbers: Array) -> Array:
        catch = np.full(numbers.shape[1], float(catches[year]))
        return solve_f(catch, numbers * biology.weight, biology.selection, biology.m, HIGHEST_PAST_F).level

    return _simulate(stock, residuals, fbar_in)


def last_depletion(stock: Productivity, past: Past) -> Array:
    return stock.ssb(past.numbers[-1], past.fbar[-1]) / stock.ssb0


def to_depletion(stock: Productivity, residuals: Array, pattern: Array, depletion: Array) -> Past:
    """Under the multiple of a pattern of F that leaves this share of SSB0 in the last year, or else the nearest."""
    shape = pattern[:, None] / pattern.max()

    def is_above(peak: Array) -> Array:
        return last_depletion(stock, under_f(stock, residuals, shape * peak)) > depletion

    peak = first_f_without(is_above, np.array([HIGHEST_PAST_F]), steps=28)
    return under_f(stock, residuals, shape * np.nan_to_num(peak, nan=HIGHEST_PAST_F))


def one_way(stock: Productivity, years: int) -> Array:
    """Half of FMSY. In the last quarter of the years, F grows by a fixed factor to 0.8 Fcrash."""
    low = 0.5 * _existing(stock.fmsy, "FMSY")
    high = 0.8 * _existing(stock.fcrash, "Fcrash")
    rising = max(years // 4, 1)
    progress = np.maximum(np.arange(1, years + 1) - (years - rising), 0) / rising
    return low * (high / low) ** progress[:, None]


def random_way(stock: Productivity, years: int, middle: Array, last: Array) -> Array:
    """Straight lines from no fishing to a share of Fcrash in the `middle` year, and on to another in the `last`."""
    year = np.arange(1, years + 1)
    corners = [1, max(years / 2, 1.5), years]
    of_middle = np.interp(year, corners, [0, 1, 0])[:, None]
    of_last = np.interp(year, corners, [0, 0, 1])[:, None]
    return (of_middle * middle + of_last * last) * _existing(stock.fcrash, "Fcrash")


def _existing(point: Array, name: str) -> Array:
    if np.isnan(point).any():
        cause = "as when steepness is near 1, or fish spawn before they are caught"
        cure = "give history_f, history_catch or a depletion"
        raise InputError(f"needs an {name}, but there is none below {HIGHEST_F:g}, {cause}; {cure}", "history")
    return point
