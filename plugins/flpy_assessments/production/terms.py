"""The equations as terms over rows of states and data. They are compiled once for each number of indices."""

import functools
from collections.abc import Callable
from typing import Any

import casadi

from flpy.estimation import Block, Parameters, Term
from flpy_assessments.problem import LEAST_SD
from flpy_assessments.production import equations
from flpy_assessments.production.equations import STEPS, Normal, Symbols
from flpy_assessments.production.settings import OF_AN_INDEX

PARAMETERS = ("m", "K", "n", "q", "sdb", "sdf", "sdi", "sdc")
STATUS = ("b_bmsy", "f_fmsy", "biomass", "f")
# SPiCT's prior on a parameter of effort data, which are absent. With it, the two likelihoods can be compared.
SPICT_CONSTANT = 3.223926


def as_parameters(starts: dict[str, Any], indices: list[str]) -> Parameters:
    labels = {name: indices if name in OF_AN_INDEX else None for name in PARAMETERS}
    lower = {name: LEAST_SD if name.startswith("sd") else None for name in PARAMETERS}
    return Parameters({name: Block(starts[name], "log", labels=labels[name], lower=lower[name]) for name in PARAMETERS})


class Part:
    """Some normal values, as a term of the likelihood and as standard residuals."""

    def __init__(
        self, normals: Callable[[Symbols, Any, Any], list[Normal]], parameters: Parameters, states: int, data: int
    ) -> None:
        def density(p: Symbols, x: Any, d: Any) -> Any:
            return sum(each.negative_log_density for each in normals(p, x, d))

        def residuals(p: Symbols, x: Any, d: Any) -> Any:
            return casadi.vertcat(*(each.residual for each in normals(p, x, d)))

        self.density = Term(density, parameters, states, data)
        self.residuals = Term(residuals, parameters, states, data)


def _step(p: Symbols, x: Any, d: Any) -> list[Normal]:
    log_b, log_f, next_log_b, next_log_f = casadi.vertsplit(x)
    return [equations.next_biomass(p, log_b, log_f, next_log_b), equations.next_fishing(p, log_f, next_log_f, d)]


def _catch(p: Symbols, x: Any, d: Any) -> list[Normal]:
    log_observed, sd_factor = casadi.vertsplit(d)
    return [equations.catch(p, x[0::2], x[1::2], log_observed, sd_factor)]


def _index(p: Symbols, x: Any, d: Any) -> list[Normal]:
    log_observed, sd_factor, which = casadi.vertsplit(d, [0, 1, 2, d.numel()])
    return [equations.index(p, x, log_observed, sd_factor, which)]


def _priors(p: Symbols, x: Any, d: Any) -> Any:
    """For each quantity, the data are the mean, the sd, and whether it has a prior."""
    logs = casadi.vertcat(*equations.logs_with_priors(p, x[0], x[1]).values())
    means, sds, has_prior = casadi.vertsplit(d, logs.numel())
    return casadi.dot(has_prior, Normal(logs, means, sds).negative_log_density) + SPICT_CONSTANT


def _status(p: Symbols, x: Any, _: Any, kind: str) -> Any:
    """The logs of `STATUS`."""
    points = equations.reference_points(p)
    log_b, log_f = casadi.vertsplit(x)
    log_bmsy = casadi.log(points[f"bmsy_{kind}"])
    log_fmsy = casadi.log(points[f"fmsy_{kind}"])
    return casadi.vertcat(log_b - log_bmsy, log_f - log_fmsy, log_b, log_f)


def _points(p: Symbols, *_: Any) -> Any:
    return casadi.log(casadi.vertcat(*equations.reference_points(p).values()))


class Terms:
    def __init__(self, indices: int) -> None:
        parameters = as_parameters(dict.fromkeys(PARAMETERS, 2.0), list(map(str, range(indices))))
        symbols = parameters.unpack(casadi.SX.sym("theta", len(parameters)))
        logs = equations.logs_with_priors(symbols, casadi.SX(0), casadi.SX(0))
        self.with_priors = [(name, place) for name, each in logs.items() for place in range(each.numel())]
        self.point_names = list(equations.reference_points(symbols))
        self.step = Part(_step, parameters, states=4, data=1)
        self.catch = Part(_catch, parameters, states=2 * STEPS, data=2)
        self.index = Part(_index, parameters, states=1, data=2 + indices)
        self.priors = Term(_priors, parameters, states=2, data=3 * len(self.with_priors))
        self.log_catch = Term(lambda p, x, d: equations.log_catch(x[0::2], x[1::2]), parameters, states=2 * STEPS)
        self.log_points = Term(_points, parameters, states=1)
        self.log_status = {
            kind: Term(functools.partial(_status, kind=kind), parameters, states=2)
            for kind in ("stochastic", "deterministic")
        }


terms_for = functools.cache(Terms)
