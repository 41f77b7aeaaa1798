"""A simulated stock with its data, for examples and for tests of an assessment."""

import numpy as np
import xarray as xr

from flpy.dynamics import age_survivors, baranov_catch, beverton_holt, survivors
from flpy.objects.index import Index
from flpy.objects.stock import Stock

_M = 0.2


def simulated_stock(
    seed: int = 1,
    *,
    years: int = 30,
    catch_sd: float = 0.15,
    survey_sd: float = 0.25,
    f_sd: float = 0.0,
    survival_sd: float = 0.0,
) -> tuple[Stock, dict[str, Index]]:
    """A cod-like stock of ages 1-8+, fished up to 2024, and a spring and an autumn survey. Its N and F are the truth.

    `catch_sd` and `survey_sd` are those of the log errors in the data. F is separable, unless `f_sd` adds a random
    walk at each age, with a correlation of 0.7 between neighbours. `survival_sd` is that of process error in log N.
    """
    generator, ages, labels = np.random.default_rng(seed), np.arange(1, 9), np.arange(2025 - years, 2026)

    def noise(sd: float, columns: int = ages.size) -> np.ndarray:
        return np.exp(sd * generator.standard_normal((labels.size, columns)))

    weight = 9 * (1 - np.exp(-0.22 * ages)) ** 3 * noise(0.05, 1)
    maturity = np.tile(1 / (1 + np.exp(1.8 * (4 - ages))), (labels.size, 1))
    steps = generator.multivariate_normal(
        np.zeros(7), 0.7 ** np.abs(ages[:7, None] - ages[:7]), labels.size, method="cholesky"
    )
    walk = np.exp(f_sd * (steps.cumsum(axis=0) - steps.cumsum(axis=0).mean(axis=0)))[:, ages.clip(max=7) - 1]
    effort = np.interp(np.linspace(0, 1, labels.size), [0, 0.6, 1], [0.25, 0.75, 0.4])[:, None] * noise(
        0.1 * (not f_sd), 1
    )
    f = effort * walk / (1 + np.exp(1.5 * (3 - ages.clip(max=7))))
    f[-1] = f[-2]
    numbers, recruits, luck = np.empty(f.shape), noise(0.5, 1), noise(survival_sd)
    numbers[0] = 40_000 * np.exp(-0.4 * (ages - 1)) * noise(0.4)[0]
    for row in range(1, labels.size):
        born = beverton_holt(numbers[row - 1] @ (weight * maturity)[row - 1], 50_000, 20_000) * recruits[row]
        numbers[row] = (
            age_survivors(survivors(numbers[row - 1], f[row - 1], np.array(_M)), born.item(), True) * luck[row]
        )

    def table(values: np.ndarray, fished: bool = False) -> xr.DataArray:
        whole = xr.DataArray(values, {"year": labels, "age": ages[: values.shape[1]]})
        return whole.where(whole["year"] < labels[-1]) if fished else whole

    catch = baranov_catch(numbers, f, np.array(_M)) * noise(catch_sd)
    variables = {"numbers": table(numbers), "f": table(f, True), "catch_numbers": table(catch, True)}
    variables |= {"stock_weight": table(weight), "catch_weight": table(1.1 * weight, True), "maturity": table(maturity)}
    stock = Stock(xr.Dataset(variables | {"m": table(0 * f + _M)}), "Simulated stock", fbar_ages=(3, 6))
    indices = {}
    for name, timing, oldest, first in (("spring", 0.2, 7, years // 6), ("autumn", 0.8, 5, years // 3)):
        seen = (numbers * np.exp(-timing * (f + _M)))[:, :oldest] * 0.01 * (ages[:oldest] / 4).clip(max=1)
        values = table(seen * noise(survey_sd, oldest))[first : None if timing < 0.5 else -1]
        indices[name] = Index(values, name, (timing, timing))
    return stock, indices
