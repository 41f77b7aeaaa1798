"""A simulated past as a `Stock`, and the age-structured model that goes on from it."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy import Number, Population, Process, Stock
from flpy.dynamics import Array, baranov_catch
from flpy_standard.life_history.biology import Biology, Traits
from flpy_standard.life_history.equilibrium import Productivity
from flpy_standard.life_history.histories import Past
from flpy_standard.operating.age_structured import AgeStructured
from flpy_standard.operating.curves import Steepness
from flpy_standard.operating.recruitment import Lognormal


def _variables(biology: Biology) -> dict[str, Array]:
    """Those that a stock and a population share."""
    spawning_time = biology.spawning_time + np.zeros((len(biology.m), 1))
    weights = ("landings_weight", "discards_weight") if (biology.retention < 1).any() else ("catch_weight",)
    return {
        **dict.fromkeys(("stock_weight", *weights), biology.weight),
        "maturity": biology.maturity,
        "m": biology.m,
        "f_before_spawning": spawning_time,
        "m_before_spawning": spawning_time,
    }


def _caught(biology: Biology, past: Past) -> tuple[Array, Array]:
    """F and the catch in numbers, over (year, age, replicate)."""
    f = past.fbar[:, None] * biology.selection
    return f, baranov_catch(past.numbers, f, biology.m)


def last_catch(biology: Biology, past: Past) -> dict[str, Array]:
    """The tonnes of the last year, under the name of what a TAC may limit."""
    _, caught = _caught(biology, Past(past.numbers[-1:], past.fbar[-1:]))
    tonnes = caught[0] * biology.weight
    return {"catch": tonnes.sum(axis=0), "landings": (tonnes * biology.retention).sum(axis=0)}


def stock_of(biology: Biology, past: Past, last_year: int, replicates: Array | None, **settings: Any) -> Stock:
    """The last year has not been fished yet. Without `replicates`, the past has only one."""
    years, ages, _ = past.numbers.shape
    f, caught = _caught(biology, past)
    f[-1] = caught[-1] = np.nan
    arrays = {"numbers": past.numbers, "f": f, "catch_numbers": caught, "catch_weight": biology.weight}
    arrays |= _variables(biology)
    if "landings_weight" in arrays:
        arrays["landings_numbers"] = caught * biology.retention
        arrays["discards_numbers"] = caught * (1 - biology.retention)
    coords = {"year": np.arange(last_year - years + 1, last_year + 1), "age": np.arange(1, ages + 1)}
    variables: dict[str, Any] = {}
    for name, values in arrays.items():
        values = np.broadcast_to(values, (years, ages, values.shape[-1]))
        if replicates is not None and values.shape[-1] == replicates.size:
            variables[name] = (("year", "age", "replicate"), values)
            coords["replicate"] = replicates
        else:
            variables[name] = (("year", "age"), values[..., 0])
    return Stock(xr.Dataset(variables, coords), **settings)


@attrs.frozen(eq=False)
class _Unchanging:
    biology: Biology

    def update(self, population: Population) -> Population:
        values = _variables(self.biology) | {"selection": self.biology.selection}
        if "landings_weight" in values:
            values["retention"] = self.biology.retention
        return population.replace(**values)


def model_of(
    history: Stock, stock: Productivity, traits: Traits, last_residual: Array, processes: Mapping[str, Process]
) -> AgeStructured:
    def number(values: Array) -> Number:
        if values.size == 1:
            return float(values[0])
        return xr.DataArray(values, {"replicate": history.data["replicate"].values})

    year = int(history.years[-1])
    recruitment = Lognormal(
        Steepness(number(stock.steepness), number(stock.r0), number(stock.ssb0)),
        sd=number(traits["recruitment_sd"]),
        rho=number(traits["recruitment_rho"]),
        last_residual=number(last_residual),
        last_residual_year=year,
    )
    last = history.data[["numbers", "m"]].isel(year=[-1])  # The rest would only slow each start.
    start = Stock(last, plus_group=True, fbar_ages=history.fbar_ages)
    return AgeStructured(start, recruitment, _Unchanging(stock.biology), processes, year)
