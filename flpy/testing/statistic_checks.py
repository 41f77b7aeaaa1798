"""What must hold for a performance statistic."""

import numpy as np
import xarray as xr

from flpy.objects.performance import summarise
from flpy.testing.case import Case
from flpy.testing.subject import Broken, Subject
from flpy.testing.trials import InheritedUnits

_SHARES = ("probability", "share of years", "share of replicates")
_AMOUNTS = ("t", "thousands", "kg", "per year")
_NEVER_COUNTS = (*_SHARES, *_AMOUNTS, "proportion", "share", "%", "years")


def gives_valid_estimates(subject: Subject, case: Case) -> None:
    """Values are finite, and errors are not negative. A value may be NaN only if a stock or fishery is empty."""
    (step,) = subject.baseline(case).steps
    data = step.given[0]
    may_be_nan = subject.contract.undefined_values or data.sizes["year"] < 2 or not data["catch"].all()
    for name, estimate in step.answer.items():
        if np.isinf([estimate.value, estimate.mc_error]).any() or estimate.mc_error < 0:
            raise Broken(f"It gave {name} = {estimate.value:g}, with an error of {estimate.mc_error:g}.")
        if np.isnan(estimate.value) and not may_be_nan:
            raise Broken(f"It gave {name} = nan. If that is meant, give it flpy.Contract(undefined_values=True).")


def keeps_probabilities_within_one(subject: Subject, case: Case) -> None:
    """A probability, or a share of years or of replicates, lies from 0 to 1."""
    (step,) = subject.baseline(case).steps
    for name, estimate in step.answer.items():
        if estimate.units in _SHARES and (estimate.value < -1e-9 or estimate.value > 1 + 1e-9):
            raise Broken(f"It gave {name} = {estimate.value:g}, with the units '{estimate.units}'.")


def settles_with_more_replicates(subject: Subject, case: Case) -> None:
    """With more replicates of the same kind, only a count grows in step, and a Monte Carlo error falls."""
    copies = 16
    (step,) = subject.baseline(case).steps
    data = step.given[0]
    repeated = summarise(_repeated(data, copies), [subject.fresh()])
    for name in step.answer.keys() & repeated.keys():
        few, many = step.answer[name], repeated[name]
        may_be_a_count = few.units not in _NEVER_COUNTS and float(few.value).is_integer()
        is_summed = abs(few.value) > 1e-9 and np.isclose(many.value, copies * few.value, rtol=1e-9, atol=0)
        if is_summed and not may_be_a_count and few.units != "count":
            raise Broken(
                f"{name} went from {few.value:g} to {many.value:g} with {copies} copies of each replicate. "
                "Take the mean over replicates, not the sum, or give a count the units 'count'."
            )
        # Among few replicates, the error of a percentile moves in jumps.
        has_error = data.sizes["replicate"] >= 100 and few.mc_error > 1e-9 * (1 + abs(few.value))
        if has_error and np.isclose(many.mc_error, few.mc_error, rtol=0.01, atol=0):
            raise Broken(
                f"The error of {name} was {few.mc_error:g}, and {many.mc_error:g} with {copies} copies of each "
                "replicate. The error of a mean is the standard deviation over the root of the number of replicates."
            )


def states_its_units(subject: Subject, case: Case) -> None:
    """A share, ratio or count does not keep the units of the variable that it was worked out from."""
    (step,) = subject.baseline(case).steps
    data = step.given[0]
    names = [name for name, estimate in step.answer.items() if isinstance(estimate.units, InheritedUnits)]
    names = [name for name in names if step.answer[name].units in _AMOUNTS]
    is_ordinary = ((data["catch"] > 100) & (data["catch"] < 1e6)).all("year").any()
    if not names or not is_ordinary or data.sizes["replicate"] > 20:
        return
    # A true amount follows a small change in the data at some size of stock, whatever floors and caps it has.
    sizes = np.pi * np.geomspace(1e-8, 1e6, 141)
    ladder = _repeated(data, sizes.size)
    factor = xr.DataArray(np.repeat(sizes, data.sizes["replicate"]), dims="replicate")
    usual, nudged = (summarise(_scaled(ladder, factor * each), [subject.fresh()]) for each in (1, 1 + 1e-5))
    for name in (name for name in names if name in usual and name in nudged):
        value = usual[name].value
        if value and np.isfinite(value) and np.isclose(value, nudged[name].value, rtol=1e-11, atol=0):
            raise Broken(
                f"{name} has the units '{usual[name].units}', which xarray carried over from the data, but is no such "
                'amount. End it with .assign_attrs(units="proportion"), or whatever its units are.'
            )


def _repeated(data: xr.Dataset, copies: int) -> xr.Dataset:
    count = data.sizes["replicate"]
    return data.isel(replicate=np.tile(np.arange(count), copies)).assign_coords(replicate=np.arange(count * copies))


def _scaled(data: xr.Dataset, factor: xr.DataArray) -> xr.Dataset:
    amounts = {name: each for name, each in data.items() if each.attrs.get("units") in _AMOUNTS}
    return data.assign({name: (each * factor).assign_attrs(each.attrs) for name, each in amounts.items()})
