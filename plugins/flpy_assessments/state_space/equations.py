"""One year of the state-space model (Nielsen and Berg 2014; Reinert 2017, section C). It serves any number of years.

A year's state `x` is log N at each age, then the states of log F. Its data begin with the `BIOLOGY`, each at every age.
"""

import functools
import itertools
from typing import Any, NamedTuple

import casadi
import numpy as np

from flpy.dynamics import Array
from flpy.estimation import Block, Gaussian, Parameters, Term, gaussian
from flpy_assessments import equations
from flpy_assessments.data import Data
from flpy_assessments.problem import LEAST_SD, MOST_CORRELATION
from flpy_assessments.state_space.keys import FleetKeys, Keys, Numbering, first_rows

Symbols = dict[str, Any]
FIRST_STATE_SD = 10.0
BIOLOGY = ("m", "fecundity", "f_before_spawning", "stock_weight", "catch_weight")


class Year(NamedTuple):
    """Rows over ages, as symbols."""

    log_numbers: Any
    log_f: Any  # Of the states.
    f: Any
    m: Any
    fecundity: Any
    f_before_spawning: Any
    stock_weight: Any
    catch_weight: Any

    @property
    def ssb(self) -> Any:
        return equations.spawning_biomass(self.log_numbers, self.f, self.fecundity, self.f_before_spawning)


class Columns(NamedTuple):
    """Where each block lies in a year's data for a fleet. The biology comes before them."""

    logs: list[int]  # The log of each observation.
    seen: list[int]  # Whether each was seen.
    scaled: list[int]  # Whether this year is each of the scaled years.


class Equations:
    def __init__(self, keys: Keys, data: Data) -> None:
        self.keys = keys
        self._plus_group = data.plus_group
        self._fbar_rows = data.fbar_rows
        self.ages = data.ages.size
        self.width = data.ages.size + len(keys.f_sd)
        self._lag = int(data.ages[0])

        def by_fleet(field: str) -> Numbering:
            return Numbering(
                (key, fleet.name if fleet.coverage.is_biomass else f"{fleet.name},{age}")
                for fleet in keys.fleets
                for key, age in zip(getattr(fleet, field), data.ages_of(fleet.coverage), strict=False)
            )

        self.numbering = {
            "catchability": by_fleet("catchability"),
            "power": by_fleet("power"),
            "observation_sd": by_fleet("sd"),
            "correlation_distance": by_fleet("distance"),
            "f_sd": Numbering(zip(keys.f_sd, map(str, data.ages[first_rows(keys.f)]), strict=True)),
            "n_sd": Numbering(zip(keys.n_sd, map(str, data.ages), strict=True)),
            "catch_scale": Numbering(
                (key, f"{year},{age}") for year, row in keys.scaling for key, age in zip(row, data.ages, strict=True)
            ),
        }
        self._parameters = self.parameters()
        self.term = functools.cache(self._term)

    def parameters(self, catchability: Array | float = 1.0, rmax: float = 1.0, ssb: float = 1.0) -> Parameters:
        """With the given starting values."""
        keys = self.keys
        labels = {name: numbering.labels for name, numbering in self.numbering.items()}
        blocks = {
            "catchability": Block(catchability, "log", labels=labels["catchability"]),
            "power": Block(1.0, "log", labels=labels["power"]),
            "f_sd": Block(0.25, "log", labels=labels["f_sd"], lower=LEAST_SD),
            "n_sd": Block([0.7] + [0.2] * (len(labels["n_sd"]) - 1), "log", labels=labels["n_sd"], lower=LEAST_SD),
            "observation_sd": Block(0.4, "log", labels=labels["observation_sd"], lower=LEAST_SD),
            "correlation_distance": Block(1.0, "log", labels=labels["correlation_distance"], lower=1e-3, upper=30),
            "catch_scale": Block(1.0, "log", labels=labels["catch_scale"]),
        }
        if keys.f_correlation != "none" and len(keys.f_sd) > 1:
            lowest = -MOST_CORRELATION / (len(keys.f_sd) - 1 if keys.f_correlation == "common" else 1)
            blocks["f_correlation"] = Block(0.7, "correlation", lower=lowest, upper=0.99999)
        if keys.recruitment != "random-walk":
            blocks |= {"rmax": Block(rmax, "log"), "curve_ssb": Block(ssb, "log", lower=ssb / 1e4, upper=ssb * 1e4)}
        for fleet in keys.fleets:
            if fleet.correlation == "unstructured":
                count = fleet.coverage.width * (fleet.coverage.width - 1) // 2
                blocks[f"{fleet.name}_correlation_factor"] = Block(0.0, labels=range(1, count + 1))
        return Parameters(blocks)

    def _keyed(self, p: Symbols, name: str, keys: Any, otherwise: float) -> Any:
        places = self.numbering[name.removeprefix("log_")].places(keys)
        return casadi.vec(casadi.vertcat(p[name], otherwise)[places]).T

    def _year(self, x: Any, d: Any) -> Year:
        log_f = x[self.ages : self.width].T
        ages = self.ages
        f = casadi.horzcat(*(casadi.exp(log_f[key]) if key >= 0 else 0 for key in self.keys.f))
        blocks = casadi.vertsplit(d, ages)
        biology = {name: block.T for name, block in zip(BIOLOGY, blocks, strict=False)}  # A fleet's data may follow.
        return Year(log_numbers=x[:ages].T, log_f=log_f, f=f, **biology)

    @property
    def years_back(self) -> list[int]:
        """The years that a transition takes: its own, the one before, and that of the spawners if it is another."""
        return [0, 1] if self.keys.recruitment == "random-walk" or self._lag < 2 else [0, 1, self._lag]

    def _transition(self, p: Symbols, x: Any, d: Any) -> Gaussian:
        """log N' = log N - Z along each cohort, and log F' = log F, each with normal errors."""
        states = casadi.vertsplit(x, self.width)
        biology = casadi.vertsplit(d, self.ages * len(BIOLOGY))
        years = dict(zip(self.years_back, map(self._year, states, biology), strict=True))
        now = years[0]
        before = years[1]
        keys = self.keys
        alive = before.log_numbers - before.f - before.m
        recruits = before.log_numbers[0]
        if keys.recruitment != "random-walk":
            recruits = p["log_rmax"] + equations.log_curve(keys.recruitment, years[self._lag].ssb, p["curve_ssb"])
        expected = casadi.horzcat(recruits, alive[:, :-1])
        if self._plus_group:
            expected[-1] = casadi.log(casadi.exp(alive[-2]) + casadi.exp(alive[-1]))
        numbers = gaussian(now.log_numbers - expected, self._keyed(p, "n_sd", keys.n_sd, 1))
        count = len(keys.f_sd)
        correlation = {}
        if "f_correlation" in p and keys.f_correlation == "ar1":
            correlation = {"links": p["f_correlation"] * np.ones(count - 1)}
        elif "f_correlation" in p:
            correlation = {"correlation": p["f_correlation"] * (1 - np.eye(count)) + np.eye(count)}
        f = gaussian(now.log_f - before.log_f, self._keyed(p, "f_sd", keys.f_sd, 1), **correlation)
        return Gaussian(numbers.value + f.value, casadi.horzcat(numbers.whitened, f.whitened))

    def _log_expected(self, fleet: FleetKeys, p: Symbols, year: Year) -> Any:
        """The log of Baranov's catch, or log q + power x the log of what a survey meets."""
        if fleet.follows == "catch at age":
            rows = list(range(fleet.coverage.first, fleet.coverage.last + 1))
            z = year.f + year.m
            states = [max(self.keys.f[row], 0) for row in rows]
            return (year.log_numbers + casadi.log((1 - casadi.exp(-z)) / z))[:, rows] + year.log_f[:, states]
        if fleet.follows == "numbers":
            seen = equations.log_surveyed(fleet.coverage, year.log_numbers, year.f + year.m)
        elif fleet.follows == "ssb" and not fleet.coverage.summed:
            seen = casadi.log(year.ssb)
        elif fleet.follows == "catch":
            caught = equations.share_caught(year.f, year.m) * year.catch_weight
            seen = equations.log_biomass(fleet.coverage, year.log_numbers, 0, caught)
        else:
            seen = equations.log_biomass(fleet.coverage, year.log_numbers, year.f + year.m, year.stock_weight)
        power = self._keyed(p, "power", fleet.power, 1)
        return self._keyed(p, "log_catchability", fleet.catchability, 0) + power * seen

    def _errors(self, fleet: FleetKeys, p: Symbols) -> Symbols:
        """An 'ar1' fleet's correlation between ages is 0.5^distance; an unstructured one's is that of L L'."""
        errors = {"sd": self._keyed(p, "observation_sd", fleet.sd, 1)}
        if fleet.correlation == "ar1":
            errors["links"] = 0.5 ** self._keyed(p, "correlation_distance", fleet.distance, 1)
        elif fleet.correlation == "unstructured":
            factor = casadi.SX(np.eye(fleet.coverage.width))
            for number, cell in enumerate(np.transpose(np.tril_indices(fleet.coverage.width, -1)).tolist()):
                factor[tuple(cell)] = p[f"{fleet.name}_correlation_factor"][number]
            factor = factor / casadi.sqrt(casadi.sum2(factor**2))
            errors["correlation"] = factor @ factor.T
        return errors

    def columns(self, fleet: FleetKeys) -> Columns:
        places = itertools.count(self.ages * len(BIOLOGY))
        return Columns(
            logs=list(itertools.islice(places, fleet.coverage.width)),
            seen=list(itertools.islice(places, fleet.coverage.width)),
            scaled=list(itertools.islice(places, len(self.keys.scaling))),
        )

    def _observation(self, fleet: FleetKeys, has_gaps: bool, p: Symbols, x: Any, d: Any) -> tuple[Any, Gaussian]:
        columns = self.columns(fleet)
        logs = d[columns.logs].T
        seen = d[columns.seen].T
        expected = self._log_expected(fleet, p, self._year(x, d))
        for number, (_, keys) in enumerate(self.keys.scaling if fleet.follows == "catch at age" else ()):
            own = keys[fleet.coverage.rows]
            expected -= d[columns.scaled[number]] * self._keyed(p, "log_catch_scale", own, 0)
        return expected, gaussian(logs - expected, seen=seen if has_gaps else None, **self._errors(fleet, p))

    def _summary(self, p: Symbols, x: Any, d: Any) -> Any:
        year = self._year(x, d)
        first, end = self._fbar_rows
        fbar = casadi.sum2(year.f[:, first:end]) / (end - first)
        return casadi.vertcat(year.log_numbers[0], casadi.log(year.ssb), casadi.log(fbar))

    def _term(self, what: str, fleet: FleetKeys | None = None, has_gaps: bool = True) -> Term:
        """`what` is 'summary'; the 'value' or the 'whitened' residuals of a fleet or a transition; or 'expected'."""
        biology = self.ages * len(BIOLOGY)
        if what == "summary":
            return Term(self._summary, self._parameters, self.width, biology)
        if fleet is None:
            sizes = (len(self.years_back) * each for each in (self.width, biology))
            return Term(lambda p, x, d: getattr(self._transition(p, x, d), what), self._parameters, *sizes)

        def function(p: Symbols, x: Any, d: Any) -> Any:
            expected, density = self._observation(fleet, has_gaps, p, x, d)
            return expected if what == "expected" else getattr(density, what)

        own = sum(len(block) for block in self.columns(fleet))
        return Term(function, self._parameters, self.width, biology + own)

    @functools.cached_property
    def prior(self) -> Term:
        """A vague prior for the first state, which only the one-step residuals need."""
        return Term(lambda p, x, d: gaussian(x.T, FIRST_STATE_SD).value, self._parameters, self.width)

    @functools.cached_property
    def sampling(self) -> dict[str, Any]:
        """For each fleet, a function of the parameters: its sd, links or correlation, catchability and power."""
        theta = casadi.SX.sym("theta", len(self._parameters))
        p = self._parameters.unpack(theta)
        functions = {}
        for fleet in self.keys.fleets:
            errors = self._errors(fleet, p)
            related = errors.get("links", errors.get("correlation", casadi.SX(0)))
            catchability = self._keyed(p, "catchability", fleet.catchability, 1)
            power = self._keyed(p, "power", fleet.power, 1)
            functions[fleet.name] = casadi.Function("sampling", [theta], [errors["sd"], related, catchability, power])
        return functions
