"""The error of an assessment, in the terms of a shortcut."""

import numpy as np

from flpy._errors import InputError, suggest
from flpy.dynamics import Array
from flpy.objects.performance import Period
from flpy.objects.results import Results

_MOST_RHO = 0.999


def describe_errors(log_ratios: Array) -> dict[str, float]:
    """The `bias`, `sd` and `rho` of logs of perceived over true, over (series, year) (Björnsson 2013, Table 1).

    The bias is a factor: the geometric mean of the ratio. Values that are not finite are left out.
    """
    known = np.isfinite(log_ratios)
    if known.sum() < 3:
        raise InputError(f"the error of an assessment needs three or more estimates, not {known.sum()}")
    mean = log_ratios.mean(where=known)
    centred = np.subtract(log_ratios, mean, out=np.zeros(log_ratios.shape), where=known)  # The one copy of a large run.
    later = centred[:, 1:]
    earlier = centred[:, :-1]
    spread = np.sqrt(_total(later, later, known[:, :-1]) * _total(earlier, earlier, known[:, 1:]))
    rho = np.clip(_total(later, earlier) / spread, -_MOST_RHO, _MOST_RHO) if spread > 1e-20 else 0.0
    sd = np.sqrt(_total(centred, centred) / (known.sum() - 1))
    return {"bias": float(np.exp(mean)), "sd": float(sd), "rho": float(rho)}


def _total(*factors: Array) -> float:
    """The sum of their product over all cells."""
    return float(np.einsum(",".join(["sy"] * len(factors)) + "->", *factors))


def assessment_error(
    results: Results,
    variable: str = "ssb",
    *,
    scenario: str | None = None,
    procedure: str | None = None,
    period: Period | None = None,
) -> dict[str, float]:
    """The `bias`, `sd` and `rho` of the perceived 'ssb' or 'reference_biomass' in a run, for `Shortcut(**error)`.

    It is the error in the assessment year, so give that shortcut `covers_forecast=False`.
    """
    data = results.data
    if f"perceived_{variable}" not in data:
        raise InputError(f"'{variable}' is not known. {suggest(variable, ['ssb', 'reference_biomass'])}", "variable")
    for axis, name in {"scenario": scenario, "procedure": procedure}.items():
        names = [str(each) for each in data[axis].values]
        if name not in names and (name is not None or len(names) > 1):
            raise InputError(f"must name one of those in the results. {suggest(name or '', names)}", axis)
        data = data.sel({axis: name or names[0]})
    data = data if period is None else data.sel(year=period.within(data["year"].values))
    with np.errstate(divide="ignore", invalid="ignore"):
        return describe_errors(np.log(data[f"perceived_{variable}"].values / data[variable].values))
