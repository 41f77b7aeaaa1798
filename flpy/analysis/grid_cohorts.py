"""A stock's cohorts under each of many Fs at once, in single precision. The arithmetic is in place, for speed."""

from typing import NamedTuple

import numpy as np

from flpy.dynamics import Array
from flpy.dynamics.arrays import aligned_zeros


class Fishing(NamedTuple):
    """F is the `selection` over (age, replicate) times the `level` over (F, replicate), which may rise evenly."""

    selection: Array
    level: Array
    is_even: bool = False

    def minus_z(self, m: Array, out: Array) -> Array:
        np.multiply(-self.selection[:, None], self.level, out=out)
        return np.subtract(out, m[:, None], out=out)

    def survival(self, m: Array, out: Array) -> Array:
        """exp(-F - M). Where F rises evenly it is a geometric series, so each stretch is a multiple of the first."""
        if not self.is_even:
            return np.exp(self.minus_z(m, out), out=out)
        count = len(self.level)
        step = self.selection * ((self.level[-1] - self.level[0]) / (count - 1))
        np.exp(-m - self.selection * self.level[0], out=out[:, 0])
        done = 1
        while done < count:
            stretch = out[:, done : 2 * done]
            np.multiply(out[:, : stretch.shape[1]], np.exp(-done * step)[:, None], out=stretch)
            done *= 2
        return out


def is_evenly_spaced(fbar: Array) -> bool:
    return fbar.size > 2 and np.allclose(fbar, np.linspace(fbar[0], fbar[-1], fbar.size), rtol=1e-9, atol=0)


class Fish:
    """The `numbers` are over (age, F, replicate), biology over (age, replicate), and totals over (F, replicate)."""

    def __init__(self, numbers: Array, fs: int, replicates: int, plus_group: bool) -> None:
        self._plus_group = plus_group
        # Each has a place beyond the oldest age, so that survivors can be written one age on.
        self._now, self._next = (aligned_zeros(numbers.size + 1, fs, replicates, dtype=np.float32) for _ in range(2))
        self.numbers[:] = numbers[:, None, None]

    @property
    def numbers(self) -> Array:
        return self._now[:-1]

    def ssb(self, fecundity: Array, f_before: Array | None, fishing: Fishing | None) -> Array:
        """After the share `f_before` of any `fishing`."""
        alive = self.numbers
        if f_before is not None and fishing is not None:
            early = fishing._replace(selection=fishing.selection * f_before)
            alive = early.survival(np.zeros_like(f_before), out=self._next[1:])
            alive *= self.numbers
        return np.einsum("afr,ar->fr", alive, fecundity)

    def catch(self, fishing: Fishing, m: Array, weight: Array) -> Array:
        """The weight of C = N F/Z (1 - exp(-Z))."""
        minus_z = fishing.minus_z(m, out=self._next[1:])
        mean_alive = np.divide(np.expm1(minus_z), minus_z, out=minus_z)
        mean_alive *= self.numbers
        return fishing.level * np.einsum("afr,ar->fr", mean_alive, fishing.selection * weight)

    def advance(self, fishing: Fishing, m: Array) -> None:
        """N[a+1] = N[a] exp(-Z), and a plus group keeps its own survivors. The first age is left to be set."""
        survivors = fishing.survival(m, out=self._next[1:])
        survivors *= self.numbers
        self._now, self._next = self._next, self._now
        if self._plus_group:
            self.numbers[-1] += survivors[-1]
        self.numbers[1:2] += 1e-12  # A dying stock stays clear of numbers that the processor handles slowly.
