"""Diagnostics that fit a model again: without one index, with a parameter held, or from other starting values."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy._errors import FitWarning, InputError, suggest
from flpy.objects.fit import Fit, quantities_in
from flpy.objects.index import Index
from flpy.objects.stock import Stock

_SCALES: dict[str, Any] = {"linear": np.positive, "log": np.exp, "correlation": np.tanh}


def refit(fit: Fit, stock: Stock, indices: Mapping[str, Index], **options: Any) -> Fit:
    """Only a failure warns: the rest has been said of the fit itself."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)
        again = fit.model.fit(stock, indices, **options)
    if not again.converged:
        warnings.warn(f"A refit failed, and is left out: {again.message}.", FitWarning, stacklevel=3)
    return again


def without_values(index: Index, first_year: int = 0) -> Index:
    """It keeps its place among the indices, as a configuration may count on that."""
    return attrs.evolve(index, data=index.data.assign(index=index.index.where(index.index["year"] < first_year)))


def leave_one_out(fit: Fit) -> dict[str, Fit]:
    """For each index, the fit without it."""
    fit.check_converged()
    if len(fit.indices) < 2:
        raise InputError("leaving out an index needs two or more of them")
    return {
        name: refit(fit, fit.stock, {**fit.indices, name: without_values(index)}, start=fit)
        for name, index in fit.indices.items()
    }


def profile(fit: Fit, parameter: str, values: Sequence[float] | None = None) -> pd.DataFrame:
    """The best fit with one parameter held at each `value`; by default, up to three standard errors to each side.

    `rise` is that of the negative log-likelihood, and is 1.92 at the ends of a 95% interval. Recruitment, SSB and Fbar
    are those of the last year.
    """
    fit.check_converged()
    names = fit.data["parameter"].values.tolist()
    if parameter not in names:
        near = [name for name in names if name.startswith(parameter.partition("[")[0])]
        blocks = dict.fromkeys(name.partition("[")[0] for name in names)
        raise InputError(f"'{parameter}' is not known. {suggest(parameter, near or blocks)}", "parameter")
    if values is None:
        own = fit.data.sel(parameter=parameter)
        steps = np.linspace(-3, 3, 13) * np.nan_to_num(own["standard_error"].item(), nan=0.5)
        working = np.unique((own["working"].item() + steps).clip(own["lower"].item(), own["upper"].item()))
        values = _SCALES[own["scale"].item()](working).tolist()
    refits = [refit(fit, fit.stock, fit.indices, start=fit, fixed={parameter: value}) for value in values]
    return pd.DataFrame([{"value": value, **_outcome(fit, each)} for value, each in zip(values, refits, strict=True)])


def jitter(fit: Fit, runs: int = 10, *, sd: float = 0.25, seed: int = 1) -> pd.DataFrame:
    """Refits from starting values with normal noise. A `rise` below zero means that the fit is not the best one."""
    fit.check_converged()
    if runs < 1 or not sd > 0:
        raise InputError(f"jitter needs at least one run and an sd above zero, not {runs} and {sd}")
    seeds = np.random.default_rng(seed).integers(2**32, size=runs).tolist()
    refits = [refit(fit, fit.stock, fit.indices, jitter=sd, seed=each) for each in seeds]
    return pd.DataFrame([{"run": run, **_outcome(fit, each)} for run, each in enumerate(refits, 1)])


def _outcome(fit: Fit, again: Fit) -> dict[str, Any]:
    if not again.converged:
        return {"converged": False, **dict.fromkeys(("rise", *quantities_in(fit.data)), np.nan)}
    last = {name: again.data[name].values[-1] for name in quantities_in(fit.data)}
    return {"converged": True, "rise": again.negative_log_likelihood - fit.negative_log_likelihood, **last}
