"""The mean length of the catch, against that of a stock that is fished at F = M."""

from typing import NamedTuple

import attrs
import numpy as np
import xarray as xr

from flpy import Context, InputError, Number, Perceived, parameter
from flpy.dynamics import Array
from flpy_standard.category_3.series import check_years, known_mean
from flpy_standard.observation.lengths import LC_YEARS, first_capture, mean_length
from flpy_standard.rules.index_series import index_values


class Signal(NamedTuple):
    """`means` are over (year, replicate). Where fish were measured but `none_above` Lc, the mean is Lc itself."""

    years: Array
    means: Array
    none_above: Array
    lc: Array
    reference: Array


@attrs.frozen(kw_only=True, slots=False)
class LengthSettings:
    lengths: str = parameter("lengths", doc="Name of the index of lengths")
    linf: Number | None = parameter(None, above=0, doc="Asymptotic length, in the unit of the lengths")
    lc: Number | None = parameter(None, at_least=0, doc="Length at first capture; by default, from the lengths")
    lc_years: tuple[int, int] | None = parameter(None, at_least=0, doc="Years that give Lc; by default, the last five")
    lc_method: str = parameter("pooled", choices=("pooled", "average"), doc="Lc of their sum, or the mean of their Lc")
    reference_lc: Number | None = parameter(None, at_least=0, doc="Another Lc for the reference length alone")
    m_over_k: float = parameter(1.5, above=0, doc="M / k, for the reference length")
    f_over_m: float = parameter(1.0, at_least=0, doc="F / M, for the reference length")


def check_length_settings(settings: LengthSettings) -> None:
    check_years(settings.lc_years, "lc_years")
    if settings.linf is None:
        raise InputError("is missing; the reference length needs the asymptotic length", "linf")
    if settings.lc is not None and (settings.lc_years is not None or settings.lc_method != "pooled"):
        raise InputError("is given, so lc_years and lc_method have no effect; remove them, or it", "lc")


def read_signal(settings: LengthSettings, perceived: Perceived, lag: int, context: Context) -> Signal:
    """The reference length is (Linf + c Lc) / (1 + c), with c = (1 + F/M) M/k (Jardim et al. 2015)."""
    years, means = index_values(perceived, settings.lengths, perceived.year - lag)
    data = perceived.indices[settings.lengths].data
    none_above = np.zeros(means.shape, dtype=bool)
    is_first = "lc" not in context.memory
    if "frequency" in data:
        lengths = data["length"].values[:, None, None]
        numbers = data["frequency"].transpose("length", "year", ...).values.reshape(lengths.size, data["year"].size, -1)
        numbers = np.nan_to_num(numbers[:, : years.size])
        if is_first:
            context.memory["lc"] = _lc_of_frequencies(settings, data, years, lengths, numbers)
            if np.any(np.asarray(settings.linf) > 4 * lengths.max()):
                context.warn("linf is over four times the greatest length in the data. Are both in the same unit?")
        lc = context.memory["lc"]
        found = mean_length(lengths, numbers, lc) + np.zeros(means.shape)
        none_above = np.isnan(found) & numbers.any(axis=0)
        means = np.where(none_above, lc, found)
    else:
        lc = context.memory["lc"] = _lc_of_means(settings, data)
    if is_first:
        _check_lengths(settings, Signal(years, means, none_above, lc, lc))
    weight = (1 + settings.f_over_m) * settings.m_over_k
    own_lc = lc if settings.reference_lc is None else np.asarray(settings.reference_lc)
    reference = (np.asarray(settings.linf) + weight * own_lc) / (1 + weight)
    context.record("lc", lc)
    context.record("reference_length", reference)
    return Signal(years, means, none_above, lc, reference)


def _lc_of_means(settings: LengthSettings, data: xr.Dataset) -> Array:
    if settings.lc_years is not None or settings.lc_method != "pooled":
        raise InputError(f"needs length frequencies, but '{settings.lengths}' has only mean lengths", "lc_years")
    if "lc" not in data:
        if settings.lc is None:
            raise InputError(f"is missing; give the length above which the means of '{settings.lengths}' are", "lc")
        return np.asarray(settings.lc)
    if settings.lc is not None and not np.allclose(data["lc"].values, settings.lc):
        raise InputError("is not the Lc of the observed mean lengths; remove it, or give both the same", "lc")
    return data["lc"].values


def _lc_of_frequencies(
    settings: LengthSettings, data: xr.Dataset, years: Array, lengths: Array, numbers: Array
) -> Array:
    if settings.lc is not None:
        return np.asarray(settings.lc)
    if "lc" in data and settings.lc_years is None and settings.lc_method == "pooled":
        return data["lc"].values
    if not years.size:
        raise InputError(
            f"'{settings.lengths}' is too short a series: it has no year that the rule may read", "lengths"
        )
    first, last = settings.lc_years or (max(years[-1] - LC_YEARS + 1, years[0]), years[-1])
    if first < years[0] or last > years[-1]:
        raise InputError(f"are {first}-{last}, but the rule has the lengths of {years[0]}-{years[-1]}", "lc_years")
    chosen = numbers[:, (years >= first) & (years <= last)]
    if settings.lc_method == "pooled":
        chosen = chosen.sum(axis=1, keepdims=True)
    lc = known_mean(first_capture(lengths, chosen))
    if np.isnan(lc).any():
        raise InputError(f"there are no lengths in {first}-{last} to give Lc; name other years, or give lc", "lc_years")
    return lc


def _check_lengths(settings: LengthSettings, signal: Signal) -> None:
    """When the rule is first used. Later, one poor sample must not end a simulation."""
    lc, linf = (each + np.zeros(signal.means.shape[1]) for each in (signal.lc, np.asarray(settings.linf)))
    if (wrong := np.isnan(signal.means).all(axis=0) | signal.none_above[-1:].any(axis=0)).any():
        when = f" in {signal.years[-1]}" if signal.years.size else ""
        raise InputError(f"there are no lengths above Lc = {lc[wrong][0]:g}{when}; check lc and its unit", "lengths")
    if (wrong := lc >= linf).any():
        problem = f"is {linf[wrong][0]:g}, but must be above Lc = {lc[wrong][0]:g}"
        raise InputError(f"{problem}; give both in the unit of the lengths", "linf")
