"""Lengths of the catch: their mean above the length at first capture, or a sample of their frequencies."""

from collections.abc import Callable

import attrs
import numpy as np
import xarray as xr

from flpy import Context, Index, InputError, Truth, parameter
from flpy.dynamics import Array, divide
from flpy_standard.life_history.biology import length_at

LC_YEARS = 5
_WIDEST = 4.0  # No fish is more standard deviations than this from the mean length of its age.


def first_capture(lengths: Array, numbers: Array) -> Array:
    """Lc: the smallest length with at least half the numbers of the fullest class. Both have the classes first."""
    fullest = numbers.max(axis=0)
    return np.where(fullest > 0, np.where(numbers >= fullest / 2, lengths, np.inf).min(axis=0), np.nan)


def mean_length(lengths: Array, numbers: Array, lc: Array | float) -> Array:
    """Of the classes from Lc up, which are the first axis. It is NaN where they are empty."""
    counted = numbers * (lengths >= lc * (1 - 1e-12))
    return divide((counted * lengths).sum(axis=0), counted.sum(axis=0), otherwise=np.nan)


@attrs.frozen(kw_only=True)
class Lengths:
    """The index 'lengths': the mean length of the catch from Lc up, times exp(sd x) (Fischer et al. 2021).

    With a `sample_size`, that many fish are drawn from each year's catch, discards included. The index is then their
    mean, and its data also hold their `frequency` over `length`. Each class is labelled by its lower bound. A year
    without a catch has no lengths. The index's `lc` is given, or comes from the five years before the first.

    An operating model from a life history brings its own lengths at age. For another, give `linf`, `k` and `t0`: fish
    are then measured at mid-year. With no `cv` and no sample, each age has its one length, and there are no classes.
    """

    lc: float | None = parameter(None, at_least=0, units="cm", doc="Length at first capture")
    sd: float = parameter(0.0, at_least=0, doc="Standard deviation of the log error in the mean length")
    sample_size: int | None = parameter(None, at_least=1, doc="In place of sd: the number of fish measured each year")
    cv: float = parameter(0.0, at_least=0, at_most=0.25, doc="Standard deviation of length at an age, over its mean")
    class_width: float = parameter(1.0, at_least=0.01, units="cm", doc="Width of a length class")
    lag: int = parameter(1, at_least=1, units="years", doc="The latest lengths are this long before the assessment")
    linf: float | None = parameter(None, above=0, units="cm", doc="Asymptotic length")
    k: float | None = parameter(None, above=0, units="per year", doc="Von Bertalanffy's growth rate")
    t0: float | None = parameter(None, below=0.5, units="years", doc="Age at a length of zero")

    def __attrs_post_init__(self) -> None:
        if self.sample_size is not None and self.sd:
            raise InputError("has no effect on a sample, whose error comes from its size; remove one of the two", "sd")
        if len(lacking := [name for name in ("linf", "k", "t0") if getattr(self, name) is None]) in (1, 2):
            raise InputError("is missing; give all of linf, k and t0, or none", lacking[0])

    def prepare(self, truth: Truth, context: Context) -> Callable[[], Index]:
        """A function that makes the index as it stands in the assessment year."""
        if "series" not in context.cache:
            context.cache["series"] = _Series(self, self._at_age(truth, context), context)
        return lambda: context.cache["series"].index(truth)

    def _at_age(self, truth: Truth, context: Context) -> Array:
        if self.linf is not None and self.k is not None and self.t0 is not None:
            return length_at(context.layout.ages[:, None] + 0.5, self.linf, self.k, self.t0)
        if "length_at_age" not in truth.population.carried:
            raise InputError("is missing, and the operating model has no lengths; give linf, k and t0", "lengths.linf")
        return truth.population.carried["length_at_age"]


class _Series:
    """The lengths of one chunk. Each year is worked out once."""

    def __init__(self, settings: Lengths, at_age: Array, context: Context) -> None:
        self._settings = settings
        self._context = context
        self._lengths = at_age
        self._key: Array | None = None
        if settings.cv or settings.sample_size:
            self._lengths, self._key = _classes(at_age, settings.cv, settings.class_width)
        self._lc: Array | None = None
        self._means: list[Array] = []
        self._samples: list[Array] = []

    def index(self, truth: Truth) -> Index:
        settings, replicates = self._settings, self._context.layout.replicates
        last = truth.year - settings.lag
        years = np.arange(min(truth.years[0], last), last + 1)
        lc = self._lc = self._first_capture(truth) if self._lc is None else self._lc
        for year in years[len(self._means) :].tolist():
            numbers = self._caught(truth, year)
            if settings.sample_size:
                numbers = _sample(numbers, settings.sample_size, self._context.streams.uniform("sample", year))
                self._samples.append(numbers)
            error = np.exp(settings.sd * self._context.streams.normal("error", year))
            self._means.append(mean_length(self._lengths, numbers, lc) * error)
        means = (("year", "replicate"), np.array(self._means[: years.size]), {"units": "cm"})
        data = xr.Dataset({"index": means, "lc": ("replicate", lc)}, {"year": years, "replicate": replicates})
        if settings.sample_size:
            frequency = (("year", "length", "replicate"), np.array(self._samples[: years.size]))
            data = data.assign_coords(length=self._lengths[:, 0]).assign(frequency=frequency)
        return Index(data, "lengths")

    def _caught(self, truth: Truth, year: int) -> Array:
        """Numbers over (class, replicate)."""
        layout = self._context.layout
        at_age = np.zeros((layout.ages.size, layout.replicates.size))
        if year >= truth.years[0]:
            at_age += np.nan_to_num(truth.array("catch_numbers")[year - truth.years[0]])
        if self._key is None:
            return at_age
        return self._key[..., 0] @ at_age if self._key.shape[-1] == 1 else np.einsum("car,ar->cr", self._key, at_age)

    def _first_capture(self, truth: Truth) -> Array:
        first_year, given = self._context.first_year, self._settings.lc
        if given is not None:
            can_be_caught = np.True_ if self._key is None else self._key.any(axis=1)
            longest = np.where(can_be_caught, self._lengths, 0).max(axis=0).min()
            if given > longest:
                raise InputError(f"is {given:g} cm, but there are no lengths above {longest:.4g} cm", "lengths.lc")
            return np.full(self._context.layout.replicates.size, float(given))
        pooled = np.sum([self._caught(truth, year) for year in range(first_year - LC_YEARS, first_year)], axis=0)
        lc = first_capture(self._lengths, pooled)
        if np.isnan(lc).any():
            raise InputError(f"is missing, and the {LC_YEARS} years before {first_year} have no catch", "lengths.lc")
        return lc


def _classes(at_age: Array, cv: float, width: float) -> tuple[Array, Array]:
    """The lower bounds over (class, 1), and the share of each age in each class, over (class, age, replicate or 1)."""
    from scipy.special import ndtr

    bounds = np.round(width * np.arange(int(at_age.max() * (1 + _WIDEST * cv) / width) + 2), 9)
    edges = bounds[:, None, None]
    below = ndtr(np.clip((edges - at_age) / (cv * at_age), -_WIDEST, _WIDEST)) if cv else 1.0 * (at_age < edges)
    return bounds[:-1, None], np.diff(below, axis=0) / (below[-1] - below[0])


def _sample(numbers: Array, size: int, draws: Array) -> Array:
    """Multinomial. Each replicate's own draw seeds its sample, so that it does not depend on the others."""
    counts = np.zeros(numbers.shape)
    totals = numbers.sum(axis=0)
    for column in np.nonzero(totals > 0)[0]:
        (filled,) = np.nonzero(numbers[:, column])
        generator = np.random.default_rng(int(draws[column] * 2**53))
        counts[filled, column] = generator.multinomial(size, numbers[filled, column] / totals[column])
    return counts
