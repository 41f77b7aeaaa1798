"""Random draws that depend on the seed, the stream's name, the replicate and the year, and on nothing else."""

import functools
import hashlib
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from flpy.dynamics.arrays import Array

# One generator serves a block of replicates for a page of years. Changing either size changes every result.
_BLOCK = 500
_PAGE = 16
_MOST_SHARED_BYTES = 32e6


class SharedDraws:
    """Pages of draws that several runs on the same futures would each make again. Once it is full, it takes no more."""

    def __init__(self) -> None:
        self._pages: dict[tuple[Any, ...], Array] = {}
        self._bytes = 0

    def __reduce__(self) -> tuple[Any, ...]:
        return SharedDraws, ()  # Another process draws its own.

    def page(self, key: tuple[Any, ...], draw: Callable[[], Array]) -> Array:
        if (page := self._pages.get(key)) is None:
            page = draw()
            if self._bytes + page.nbytes <= _MOST_SHARED_BYTES:
                self._bytes += page.nbytes
                self._pages[key] = page
        return page


class Streams:
    """Named streams of random numbers for some replicates.

    A draw has the shape (replicate,), or (rows, replicate) when `rows` is given, as for one draw at each age.
    Asking twice gives the same numbers, so independent draws need different names.
    """

    def __init__(self, seed: int, replicates: Array) -> None:
        self.seed = seed
        self._blocks, position = np.unique(replicates // _BLOCK, return_inverse=True)
        self._columns = position * _BLOCK + replicates % _BLOCK
        self._shared: SharedDraws | None = None
        self._prefix = ""
        self._horizon: int | None = None
        self._pages: dict[tuple[Any, ...], dict[int, Array]] = {}
        self._series: dict[tuple[Any, ...], list[Array]] = {}
        self._within: dict[str, Self] = {}

    def within(self, name: str) -> Self:
        """Streams whose names cannot meet those of any other `within`."""
        if name not in self._within:
            self._within[name] = self._view(f"{self._prefix}{name}/", self._horizon)
        return self._within[name]

    def quiet_after(self, year: int) -> Self:
        """The same streams up to `year`. Later draws are at their median, as in a forecast."""
        return self._view(self._prefix, year)

    def _view(self, prefix: str, horizon: int | None) -> Self:
        """It shares the draws. copy.copy would do, at five times the cost."""
        view = object.__new__(type(self))
        view.__dict__.update(self.__dict__, _prefix=prefix, _horizon=horizon, _within={})
        return view

    def uniform(self, name: str, year: int, rows: int | None = None) -> Array:
        """Draws from 0 up to, but not including, 1."""
        draws = self._draw("random", name, year, rows)
        return np.full(draws.shape, 0.5) if self._is_quiet(year) else draws

    def normal(self, name: str, year: int, rows: int | None = None, limit: float | Array | None = None) -> Array:
        """Standard normal draws. With a `limit`, they are distributed as if those beyond it were drawn again."""
        draws = self._draw("standard_normal", name, year, rows)
        if self._is_quiet(year):
            return np.zeros(draws.shape)
        if limit is None:
            return draws
        from scipy.special import ndtr, ndtri

        tail = ndtr(-np.asarray(limit))
        return ndtri(tail + (1 - 2 * tail) * ndtr(draws))

    def ar1(
        self,
        name: str,
        year: int,
        rho: float | Array,
        start: int,
        initial: float | Array | None = None,
        rows: int | None = None,
        limit: float | Array | None = None,
    ) -> Array:
        """The value in `year` of x[y] = rho x[y-1] + sqrt(1 - rho^2) e[y], which has a variance of 1.

        The series begins in the year `start`, at `initial` or else at a draw. A `limit` truncates each e.
        """
        if year < start:
            raise ValueError(f"the series '{name}' starts in {start}, after {year}")
        rho = _plain(rho)
        if self._is_quiet(start):
            return np.zeros(self._shape(rows)) + rho ** (year - start) * (0.0 if initial is None else initial)
        drawn_to = year if self._horizon is None else min(year, self._horizon)
        key = (self._prefix, name, rows, start, initial is None, _hashable(rho), _hashable(limit))
        if (series := self._series.get(key)) is None:
            first = self.normal(name, start, rows, limit) if initial is None else np.zeros(self._shape(rows))
            series = self._series[key] = [first]
        for step in range(start + len(series), drawn_to + 1):
            draws = self.normal(name, step, rows, limit)
            is_white = type(rho) is float and rho == 0
            series.append(draws if is_white else rho * series[-1] + (1 - rho**2) ** 0.5 * draws)
        value = series[drawn_to - start]
        value = value.copy() if year == drawn_to else rho ** (year - drawn_to) * value
        return value if initial is None else value + rho ** (year - start) * initial

    def _shape(self, rows: int | None) -> tuple[int, ...]:
        return (self._columns.size,) if rows is None else (rows, self._columns.size)

    def _is_quiet(self, year: int) -> bool:
        return self._horizon is not None and year > self._horizon

    def _draw(self, distribution: str, name: str, year: int, rows: int | None) -> Array:
        number, line = divmod(int(year), _PAGE)
        pages = self._pages.setdefault((distribution, self._prefix, name, rows), {})
        if number not in pages:
            if len(pages) > 2:  # Keep the first page, where series start, and the latest.
                del pages[list(pages)[1]]
            which = (distribution, f"{self._prefix}{name}", number, rows or 1)
            if self._shared is None:
                pages[number] = self._page(*which)
            else:
                key = (self.seed, self._blocks.tobytes(), self._columns.tobytes(), *which)
                pages[number] = self._shared.page(key, functools.partial(self._page, *which))
        return pages[number][0, line] if rows is None else pages[number][:, line]

    def _page(self, distribution: str, name: str, number: int, rows: int) -> Array:
        blocks = []
        for block in self._blocks:
            key = hashlib.sha256(f"{self.seed} {distribution} {number} {block} {name}".encode()).digest()
            generator = np.random.Generator(np.random.PCG64(np.frombuffer(key, dtype="<u4")))
            blocks.append(getattr(generator, distribution)((rows, _PAGE, _BLOCK)))
        page = np.concatenate(blocks, axis=-1)
        if not np.array_equal(self._columns, np.arange(page.shape[-1])):
            page = page.take(self._columns, axis=-1)
        page.flags.writeable = False
        return page


def sharing(streams: Streams, shared: SharedDraws | None) -> Streams:
    """The same streams, which take their draws from those that are `shared`, and add to them."""
    view = streams._view(streams._prefix, streams._horizon)  # noqa: SLF001
    view._shared = shared  # noqa: SLF001
    return view


def _plain(value: Any) -> Any:
    """One number as a float, with which arithmetic is far quicker than with an array of no dimensions."""
    return value if getattr(value, "ndim", 0) else float(value)


def _hashable(value: float | Array | None) -> object:
    return value.tobytes() if isinstance(value, np.ndarray) else value


def correlate_ages(draws: Array, rho: float | Array) -> Array:
    """Turn independent standard draws over (age, replicate) into ones with a correlation of rho^|a - a'|."""
    correlated = np.array(draws)
    for age in range(1, len(draws)):
        correlated[age] = rho * correlated[age - 1] + np.sqrt(1 - rho**2) * draws[age]
    return correlated
