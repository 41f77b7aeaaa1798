"""Solving x = g(x), as for a TAC that depends on a stock from which it is itself partly taken."""

from collections.abc import Callable

from flpy.dynamics.arrays import Array, divide


def fixed_point(function: Callable[[Array], Array], start: Array, steps: int) -> Array:
    """Secant steps towards x = function(x), for a function that does not rise with x.

    It calls the function `steps` + 1 times for every replicate, so that none depends on how fast the others settle.
    """
    before = start
    gap_before = function(before) - before
    guess = before + gap_before
    for _ in range(steps):
        gap = function(guess) - guess
        step = gap * divide(guess - before, gap_before - gap, otherwise=1.0).clip(0, 1)
        before, gap_before, guess = guess, gap, guess + step
    return guess
