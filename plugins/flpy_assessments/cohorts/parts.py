"""The parts of a cohort model's likelihood: catches, each survey, and recruitment.

Each has its `blocks` of parameters, its `data`, and an expression of those symbols, `p` and `d`.
"""

from typing import Any, NamedTuple

import casadi
import numpy as np

from flpy.dynamics import Array
from flpy.estimation import Block, gaussian
from flpy_assessments import equations
from flpy_assessments.cohorts.settings import CohortModel, Tuning, by_age, check_among
from flpy_assessments.data import CATCH, Data
from flpy_assessments.guesses import History
from flpy_assessments.problem import LEAST_SD, MOST_CORRELATION

Symbols = dict[str, Any]
_MOST_RHO = 0.95


class Modelled(NamedTuple):
    """The stock, as symbols."""

    log_numbers: Any
    f: Any
    z: Any
    ssb: Any


class Observed:
    """A fleet's part. `rows` are the years from its first value to its last, and `first` the row of its first age."""

    follows = "numbers"

    def __init__(self, name: str, first: int, values: Array, constant: Array) -> None:
        (given,) = np.nonzero(~np.isnan(values).all(axis=1))
        self.name = name
        self.first = first
        self.rows = slice(int(given[0]), int(given[-1]) + 1)
        self.constant = constant + np.zeros(values.shape)
        self.observed = np.where(values + self.constant > 0, values, np.nan)
        seen = ~np.isnan(self.observed[self.rows])
        self.has_gaps = bool((seen != seen[:, :1]).any())  # Other than whole years.
        self.data = {
            f"{name} seen": seen if self.has_gaps else seen[:, :1],
            f"{name} log": np.log(np.where(seen, (values + self.constant)[self.rows], 1.0)),
            f"{name} constant": np.where(seen, self.constant[self.rows], 1.0),
        }

    def _compare(self, d: Symbols, expected: Any, sd: Any, links: Any = None, **more: Any) -> tuple[Any, Symbols]:
        residuals = d[f"{self.name} log"] - casadi.log(expected + d[f"{self.name} constant"])
        density = gaussian(residuals, casadi.vec(sd).T, seen=d[f"{self.name} seen"], links=links)
        derived = {"expected": expected, "sd": sd, "links": 0 if links is None else links, "q": 1, "power": 1}
        derived |= more | {"residuals": density.whitened}
        return density.value, {f"{self.name} {key}": value for key, value in derived.items()}


class Catches(Observed):
    """Catch at age, and its total weight (ICES 2021, eq. 31-34). `share` of the variance is that of measurement."""

    def __init__(self, model: CohortModel, data: Data, share: Array | float = 1.0) -> None:
        catch = data.catch[:, data.first_caught :]
        super().__init__(CATCH, data.first_caught, catch, model.catch_constant * np.nansum(catch, axis=1)[:, None])
        self.pattern = by_age(model.catch_sd, data.ages[self.first :], "catch_sd")
        self._share = share
        self._landings_sd = model.landings_sd
        weights = self.data[f"{CATCH} seen"] * data.catch_weight[self.rows, self.first :]
        landings = np.nansum(weights * catch[self.rows], axis=1)
        self.data |= {"weights": weights, "landed": landings > 0, "landings": landings + (landings == 0)}
        self.blocks = {"catch_sd": Block(0.3 / self.pattern.mean(), "log", lower=LEAST_SD / self.pattern.mean())}

    def expression(self, p: Symbols, d: Symbols, stock: Modelled) -> tuple[Any, Symbols]:
        cells = (self.rows, slice(self.first, None))
        expected = casadi.exp(stock.log_numbers[cells]) * equations.share_caught(stock.f[cells], d["m"][cells])
        value, derived = self._compare(d, expected, p["catch_sd"] * casadi.DM(self.pattern * np.sqrt(self._share)))
        total = casadi.sum2(expected * d["weights"]) + (1 - d["landed"])
        return value + gaussian(casadi.log(d["landings"] / total), self._landings_sd, seen=d["landed"]).value, derived


class Survey(Observed):
    """One survey (ICES 2021, eq. 35-40). Its sd is free at each age, or its correlation is `stretched`, on request."""

    def __init__(
        self, name: str, tuning: Tuning, data: Data, guess: History, free_sd: bool = False, stretched: bool = False
    ) -> None:
        self._coverage, values = data.surveys[name]
        ages = data.ages_of(self._coverage)
        key = f"surveys.{name}"
        super().__init__(name, self._coverage.first, values, by_age(tuning.constant, ages, f"{key}.constant"))
        self.follows = "biomass" if self._coverage.summed else "ssb" if self._coverage.is_biomass else "numbers"
        if self._coverage.summed:
            self.data["stock_weight"] = data.stock_weight
        for setting, age in [("flat_from", tuning.flat_from), *(("changes", each) for each in tuning.changes)]:
            check_among(age, ages, f"{key}.{setting}")
        self._pattern = by_age(tuning.sd, ages, f"{key}.sd")
        self._stretched = stretched
        own, groups = np.unique(ages.clip(0, tuning.flat_from), return_inverse=True)
        self._groups = groups.tolist()
        self._powered = 0 if tuning.power_to is None else int((ages <= tuning.power_to).sum())
        years = data.years[self.rows]
        changes = {age: year for age, year in tuning.changes.items() if years[0] <= year < years[-1]}
        self._changes = [(int(age - ages[0]), int(year - years[0]) + 1) for age, year in changes.items()]

        abundance = guess.numbers[:, ages - data.ages[0]]
        if self._coverage.is_biomass:
            abundance = data.biomass_seen(self._coverage, *guess)[:, None]
        logs = np.log(np.where(values > 0, values, np.nan) / abundance)
        sums, counts = (np.bincount(groups, each) for each in (np.nansum(logs, axis=0), (values > 0).sum(axis=0)))
        start = np.where(counts > 0, sums / np.maximum(counts, 1), np.nanmean(logs))
        scale = self._pattern if free_sd else self._pattern.mean()
        self.blocks = {
            f"{name}_catchability": Block(np.exp(start), "log", labels=own),
            f"{name}_power": Block(1.0, labels=ages[: self._powered], lower=0.1, upper=5),
            f"{name}_change": Block(1.0, "log", labels=list(changes)),
            f"{name}_sd": Block(0.5 / scale, "log", labels=ages if free_sd else None, lower=LEAST_SD / scale),
        }
        if tuning.correlated and ages.size > 1:
            lowest = 1e-3 if stretched else -MOST_CORRELATION
            self.blocks[f"{name}_correlation"] = Block(0.3, "correlation", lower=lowest, upper=MOST_CORRELATION)

    def expression(self, p: Symbols, d: Symbols, stock: Modelled) -> tuple[Any, Symbols]:
        name = self.name
        coverage = self._coverage
        on_all_rows = casadi.DM.ones(self.rows.stop - self.rows.start, 1)
        if coverage.summed:
            seen = equations.log_biomass(coverage, stock.log_numbers, stock.z, d["stock_weight"])[self.rows]
        elif coverage.is_biomass:
            seen = casadi.log(stock.ssb[self.rows])
        else:
            seen = equations.log_surveyed(coverage, stock.log_numbers[self.rows, :], stock.z[self.rows, :])
        log_q = on_all_rows @ casadi.vec(p[f"log_{name}_catchability"][self._groups]).T
        for number, (column, row) in enumerate(self._changes):
            log_q[row:, column] += p[f"log_{name}_change"][number]
        power = casadi.vertcat(p[f"{name}_power"], casadi.DM.ones(coverage.width - self._powered))
        links = rho = p.get(f"{name}_correlation")
        if rho is not None:
            ranks = 1 + np.arange(coverage.first, coverage.last + 1)
            links = equations.stretched_links(rho, ranks, 0.7) if self._stretched else rho * np.ones(ranks.size - 1)
        expected = casadi.exp(log_q + ((on_all_rows @ power.T) * seen if self._powered else seen))
        sd = p[f"{name}_sd"] * casadi.DM(self._pattern)
        return self._compare(d, expected, sd, links, q=casadi.exp(log_q[-1, :]), power=power)


class Recruitment:
    """Recruits around a curve, with AR(1) residuals whose sd may follow SSB (ICES 2021, eq. 41-45)."""

    def __init__(self, model: CohortModel, data: Data, rough: History) -> None:
        self._curve = model.curve
        self._reference = model.reference_ssb
        self._lag = int(data.ages[0])
        self._shifted = 1.0 * (data.years[: data.years.size - self._lag] > (model.shift_after or np.inf))
        ssb = data.ssb(*rough)[: data.fished] + 1e-9
        recruits = np.exp(np.log(rough.numbers[:, 0]).mean())
        reach = 1.0 if model.curve == "hockey-stick" else 30.0
        self.data: dict[str, Array] = {}
        self.blocks = {
            "rmax": Block(recruits * (2 if model.curve == "beverton-holt" else 1), "log"),
            "recruitment_sd": Block(0.6, "log", lower=0.01),
            "recruitment_rho": Block(0.0, "correlation", lower=-_MOST_RHO, upper=_MOST_RHO),
        }
        if model.curve != "constant":
            start = np.quantile(ssb, 0.25 if reach == 1 else 0.5)
            self.blocks["curve_ssb"] = Block(start, "log", lower=0.75 * ssb.min() / reach, upper=ssb.max() * reach)
        if 0 < self._shifted.mean() < 1:
            self.blocks["rmax_shift"] = Block(1.0, "log")
        if self._reference is not None:
            self.blocks["recruitment_sd_power"] = Block(0.0, lower=-2, upper=2)

    def expression(self, p: Symbols, d: Symbols, stock: Modelled) -> tuple[Any, Symbols]:
        ssb = stock.ssb[: self._shifted.size]
        sd = p["recruitment_sd"]
        curve = p["log_rmax"] + equations.log_curve(self._curve, ssb, p.get("curve_ssb", 1))
        residuals = stock.log_numbers[self._lag :, 0] - curve - p.get("log_rmax_shift", 0) * casadi.DM(self._shifted)
        if self._reference is not None:
            sd = sd * (ssb / self._reference) ** p["recruitment_sd_power"]
        density = gaussian(residuals.T, sd.T, links=p["recruitment_rho"] * np.ones(self._shifted.size - 1))
        return density.value, {"last recruitment residual": (residuals / sd * p["recruitment_sd"])[-1]}
