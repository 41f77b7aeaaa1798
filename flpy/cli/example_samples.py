"""Simulated port samples and survey hauls, for the last fished year of the example's stock."""

import numpy as np
import pandas as pd

from flpy.dynamics import Array
from flpy.objects.stock import Stock

_COND, _POWER, _LENGTH_SD = 0.009, 3, 0.08  # Grams = cond x cm^power, and the sd of log length at age.
_GEARS = {"trawl": 0.6, "line": 0.4}
_STRATA = {"shelf": (30_000, 1.3), "slope": (15_000, 0.4)}  # Area in km2, and density over the mean density.
_PORT_SAMPLE, _HAULS, _CATCHABILITY = 400, 15, 0.1


def simulated_samples(stock: Stock, seed: int) -> dict[str, pd.DataFrame]:
    """Tables by name: `landings` and `port-fish`; `strata`, `hauls` and `survey-fish`. Every fish is aged."""
    generator, year = np.random.default_rng(seed), stock.last_catch_year
    true = {name: stock[name].sel(year=year).values for name in map(str, stock.data.data_vars)}

    def fish(counts: Array, weights: Array) -> pd.DataFrame:
        rows = np.repeat(np.arange(stock.ages.size), counts)
        spread = _LENGTH_SD * generator.standard_normal(rows.size) - _POWER * _LENGTH_SD**2 / 2  # Keeps mean weight.
        length = (1000 * weights[rows] / _COND) ** (1 / _POWER) * np.exp(spread)
        mature = generator.random(rows.size) < true["maturity"][rows]
        return pd.DataFrame({"length": length.round().astype(int), "age": stock.ages[rows], "mature": 1 * mature})

    caught, tonnes = true["catch_numbers"], true["catch_numbers"] @ true["catch_weight"]
    landings = [{"year": year, "gear": gear, "landings": round(share * tonnes)} for gear, share in _GEARS.items()]
    port = [
        fish(generator.multinomial(_PORT_SAMPLE, caught / caught.sum()), true["catch_weight"]).assign(gear=gear)
        for gear in _GEARS
    ]

    strata = pd.DataFrame({"stratum": list(_STRATA), "stratum_area": [area for area, _ in _STRATA.values()]})
    hauls = pd.DataFrame({"year": year, "stratum": np.repeat(list(_STRATA), _HAULS), "swept_area": 0.1})
    hauls.insert(0, "haul", hauls.index + 1)
    per_km2, surveyed = _CATCHABILITY * 1000 * true["numbers"] / strata["stratum_area"].sum(), []
    for haul in hauls.to_dict("records"):
        mean = per_km2 * haul["swept_area"] * _STRATA[haul["stratum"]][1] * generator.gamma(4, 1 / 4)
        surveyed.append(fish(generator.poisson(mean), true["stock_weight"]).assign(haul=haul["haul"]))
    return {
        "landings": pd.DataFrame(landings),
        "port-fish": pd.concat(port).assign(year=year),
        "strata": strata,
        "hauls": hauls,
        "survey-fish": pd.concat(surveyed),
    }
