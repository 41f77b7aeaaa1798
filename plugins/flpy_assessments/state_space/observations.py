"""The errors of a fleet's log observations in one year (Nielsen and Berg 2014, with the options of SAM 0.12)."""

import itertools
from typing import Any, NamedTuple

import casadi
import numpy as np

from flpy.estimation import Gaussian, gaussian
from flpy_assessments.state_space.densities import with_outliers
from flpy_assessments.state_space.expected import log_expected
from flpy_assessments.state_space.keys import FleetKeys
from flpy_assessments.state_space.parameters import Catalogue, Symbols
from flpy_assessments.state_space.year import Layout, Year


class Columns(NamedTuple):
    """Where each block lies in a year's data for a fleet. The biology comes before them."""

    logs: list[int]  # The log of each observation.
    seen: list[int]  # Whether each was seen.
    scaled: list[int]  # Whether this year is each of the scaled years.
    weights: list[int]  # Zero for none. Only a fleet with weights has these.
    extra_sd: list[int]  # The key of each, or -1. Likewise.


class Observation:
    def __init__(self, layout: Layout, catalogue: Catalogue, fleet: FleetKeys) -> None:
        self._layout = layout
        self._catalogue = catalogue
        self._keyed = catalogue.keyed
        self._fleet = fleet
        width = fleet.coverage.width
        sizes = (
            width,
            width,
            len(layout.keys.scaling),
            width * (fleet.weighting != "none"),
            width * bool(fleet.extra_sd),
        )
        places = itertools.count(layout.data_width)
        self.columns = Columns(*(list(itertools.islice(places, size)) for size in sizes))
        self.data_width = next(places)

    def expected(self, p: Symbols, x: Any, d: Any) -> Any:
        return self._expected(p, self._layout.year(x, d), d)

    def _expected(self, p: Symbols, year: Year, d: Any) -> Any:
        keys, fleet = self._layout.keys, self._fleet
        expected = log_expected(self._layout, self._catalogue, fleet, p, year)
        for number, (_, scales) in enumerate(keys.scaling if keys.fishery_of(fleet) is not None else ()):
            log_scale = self._keyed(p, "log_catch_scale", scales[fleet.coverage.rows], 0)
            expected -= d[self.columns.scaled[number]] * log_scale
        return expected

    def density(self, p: Symbols, x: Any, d: Any, gaps_from: int | None) -> Gaussian:
        """Gaps are integrated out, unless the fleet has states for them. Those come after the year's.

        Columns before `gaps_from` have none, which shortens the expression. It is None if no column has any.
        """
        fleet, columns = self._fleet, self.columns
        year = self._layout.year(x, d)
        expected = self._expected(p, year, d)
        logs = d[columns.logs].T
        seen: Any = None if gaps_from is None else d[columns.seen].T
        if gaps_from:
            seen[:, :gaps_from] = 1
        if gaps_from is not None and fleet.has_gap_states:
            gap_states = x[self._layout.width :].T
            logs = seen * logs + (1 - seen) * gap_states
            seen = None
        if fleet.members:
            errors = self._errors_of_total(p, year)
        else:
            errors = {"sd": self.sd(p, expected, d[columns.weights].T, d[columns.extra_sd].T), **self.related(p)}
        return with_outliers(gaussian(logs - expected, seen=seen, **errors), fleet.outliers)

    def sd(self, p: Symbols, log_expected: Any, weights: Any, extra_keys: Any) -> Any:
        """The sd s of each age. A weight w outranks an extra factor, which outranks a link to the expected value."""
        fleet = self._fleet
        plain = self._keyed(p, "observation_sd", fleet.sd, 1)
        sd = casadi.SX(plain)
        for column, key in enumerate(fleet.link):
            if key >= 0:  # s'^2 = log(1 + s mu^(beta - 1)).
                power = self._keyed(p, "variance_power", [key], 1)
                sd[column] = casadi.sqrt(casadi.log1p(plain[column] * casadi.exp((power - 1) * log_expected[column])))
        for key in sorted({key for _, _, key in fleet.extra_sd}):
            sd = casadi.if_else(extra_keys == key, plain * self._keyed(p, "extra_sd", [key], 1), sd)
        if fleet.weighting != "none":
            root = casadi.sqrt(weights + (weights == 0))
            sd = casadi.if_else(weights > 0, root if fleet.weighting == "variances" else plain / root, sd)
        return sd

    def related(self, p: Symbols) -> Symbols:
        """An 'ar1' fleet's correlation between ages is 0.5^distance; an unstructured one's is that of L L'."""
        fleet = self._fleet
        if fleet.correlation == "ar1":
            return {"links": 0.5 ** self._keyed(p, "correlation_distance", fleet.distance, 1)}
        if fleet.correlation == "none":
            return {}
        factor = casadi.SX(np.eye(fleet.coverage.width))
        for number, cell in enumerate(np.transpose(np.tril_indices(fleet.coverage.width, -1)).tolist()):
            factor[tuple(cell)] = p[f"{fleet.name}_correlation_factor"][number]
        factor = factor / casadi.sqrt(casadi.sum2(factor**2))
        return {"correlation": factor @ factor.T}

    def covariance(self, p: Symbols) -> Any:
        """That of its plain errors, over all the stock's ages."""
        fleet = self._fleet
        related = self.related(p)
        correlation = related.get("correlation", casadi.SX.eye(fleet.coverage.width))
        if "links" in related:
            for row, column in zip(*np.tril_indices(fleet.coverage.width, -1), strict=True):
                chained = correlation[row - 1, column] * related["links"][row - 1]
                correlation[row, column] = correlation[column, row] = chained
        sd = self._keyed(p, "observation_sd", fleet.sd, 1)
        whole = casadi.SX(self._layout.ages, self._layout.ages)
        whole[fleet.coverage.rows, fleet.coverage.rows] = correlation * (sd.T @ sd)
        return whole

    def covariance_of_total(self, p: Symbols, shares: list[Any]) -> Any:
        """V[a, b] = the sum over fisheries of g[a] g[b] S[a, b], with their shares g."""
        keys = self._layout.keys
        parts = [Observation(self._layout, self._catalogue, each) for each in keys.fleets[: len(keys.fisheries)]]
        whole: Any = sum((share.T @ share) * part.covariance(p) for share, part in zip(shares, parts, strict=True))
        return whole[self._fleet.coverage.rows, self._fleet.coverage.rows]

    def _errors_of_total(self, p: Symbols, year: Year) -> Symbols:
        members = self._fleet.members
        total = year.f_of(members) + 1e-300
        shares = [f / total * (place in members) for place, f in enumerate(year.partial_f)]
        covariance = self.covariance_of_total(p, shares)
        sd = casadi.sqrt(casadi.densify(casadi.diag(covariance)) + 1e-300).T
        is_independent = covariance.sparsity().is_diag()
        return {"sd": sd} if is_independent else {"sd": sd, "correlation": casadi.densify(covariance) / (sd.T @ sd)}
