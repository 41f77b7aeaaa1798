"""How a fleet's values arose, and how new ones would, by the state-space model."""

import numpy as np

from flpy.dynamics import Array, divide
from flpy_assessments.problem import Sampled, chain_correlation
from flpy_assessments.state_space import starts
from flpy_assessments.state_space.densities import widening
from flpy_assessments.state_space.design import RECENT, is_recent, recent_weights
from flpy_assessments.state_space.keys import FleetKeys
from flpy_assessments.state_space.likelihood import StateSpaceLikelihood


def of_fleet(problem: StateSpaceLikelihood, fleet: FleetKeys, theta: Array, with_expected: bool) -> Sampled:
    expected = observed = problem.values[fleet.name]
    if with_expected:
        term = problem.observations("expected", fleet, slice(None))
        expected = np.exp(term.values(theta, problem.objective.states(theta)))
    values = (fleet.coverage.first, observed, expected, np.zeros(observed.shape))
    if fleet.members:
        sd, correlation = _errors_of_sum(problem, fleet, theta)
        return Sampled(*values, sd, correlation, np.ones(sd.size), np.ones(sd.size), fleet.follows)
    sampling = problem.equations.sampling(fleet)
    is_seen = ~np.isnan(observed)
    weights = problem.design.weights.get(fleet.name, np.zeros(observed.shape))
    log_recent = _recent_mean(np.log(starts.filled(observed)), is_seen)
    outputs = sampling(theta, log_recent, recent_weights(weights, is_seen), np.full(log_recent.size, -1))
    sd, related, catchability, power = (each.full() for each in outputs)
    if fleet.correlation != "unstructured":
        related = chain_correlation(related.ravel() + np.zeros(sd.size - 1))
    if fleet.follows == "component":
        catchability = _per_tonne_of_spawners(problem, observed, power)
    yearly_sd = None
    if with_expected and (fleet.link or fleet.extra_sd or fleet.outliers or fleet.weighting != "none"):
        years = zip(np.log(expected), weights, problem.extra_keys(fleet), strict=True)
        yearly_sd = np.vstack([sampling(theta, *year)[0].full() for year in years])
    errors = (sd.ravel() * widening(fleet.outliers), related, catchability.ravel(), power.ravel())
    return Sampled(*values, *errors, fleet.follows, yearly_sd=yearly_sd, outliers=fleet.outliers)


def _recent_mean(values: Array, is_seen: Array) -> Array:
    is_used = is_recent(is_seen)
    return np.where(is_used, values, 0.0).sum(axis=0) / np.maximum(is_used.sum(axis=0), 1)


def _per_tonne_of_spawners(problem: StateSpaceLikelihood, observed: Array, power: Array) -> Array:
    """A component keeps its share of late: each period's mean ratio to SSB in its last three values."""
    ratios = np.log(observed) - power * np.log(problem.guess.ssb(problem.data))[:, None]
    return np.exp(_recent_mean(ratios, ~np.isnan(observed)))


def _errors_of_sum(problem: StateSpaceLikelihood, fleet: FleetKeys, theta: Array) -> tuple[Array, Array]:
    """The sd and the correlation, at the fisheries' recent shares of the catch."""
    shares = recent_shares(problem, fleet.members)
    covariance = problem.equations.sampling(fleet)(theta, shares).full()
    sd = np.sqrt(np.diag(covariance))
    correlation = divide(covariance, np.outer(sd, sd))
    np.fill_diagonal(correlation, 1.0)
    return sd, correlation


def recent_shares(problem: StateSpaceLikelihood, members: tuple[int, ...]) -> Array:
    """Over (fishery, age). They sum to 1 over the `members` that fish each age."""
    fisheries = problem.keys.fisheries
    shares = np.array(problem.design.shares)[:, problem.data.fished - RECENT : problem.data.fished].mean(axis=1)
    shares *= np.array([fishery.f for fishery in fisheries]) >= 0
    shares *= np.isin(np.arange(len(fisheries)), members)[:, None]
    return divide(shares, shares.sum(axis=0))
