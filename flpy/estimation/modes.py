"""The Laplace approximation and its exact gradient (Kristensen et al. 2016), for several lanes side by side."""

from collections.abc import Sequence

import numpy as np

from flpy.dynamics import Array
from flpy.estimation.assembly import Assembly
from flpy.estimation.terms import Rows

_MOST_STEPS = 300
_LONGEST_STEP = 3.0
_LAST_RESORT = 10  # Further steps of any length, for states that are not on a scale such as the log.
_LEAST_DAMPING = 1e-3
_MOST_DAMPING = 1e30


class Modes:
    """Each lane has its own parameters, data and search, on the last axis, and no lane affects another.

    `theta` and `states` are those of each lane's last mode. Where `is_fresh`, the assembly still has its derivatives.
    """

    def __init__(self, terms: Sequence[Rows], size: int, lanes: int, tolerance: float) -> None:
        if any(each.where.size and not 0 <= each.where.min() <= each.where.max() < size for each in terms):
            raise IndexError(f"a term names a state outside 0 to {size - 1}, which are all that there are")
        self.assembly = Assembly(terms, size, lanes)
        self.lanes = lanes
        self.tolerance = tolerance
        self._first = np.zeros((size, lanes))
        self.states = np.zeros((size, lanes))
        self.theta = np.full((terms[0].kernels.parameter_count, lanes), np.nan)
        self.is_fresh = np.zeros(lanes, dtype=bool)

    def begin(self, states: Array, lanes: int | slice = slice(None), member: int = 0) -> None:
        """Give some lanes their data, and the states from which a search starts if it has no better."""
        self.assembly.load(lanes, member)
        self._first.T[lanes] = self.states.T[lanes] = states
        self.theta[:, lanes] = np.nan
        self.is_fresh[lanes] = False

    def foreseen(self, theta: Array) -> Array:
        """Where the modes should be at these parameters, by the slopes at the last ones."""
        if not self.is_fresh.any():
            return self.states
        with np.errstate(all="ignore"):
            shift = self.assembly.hessian.solve(self.assembly.mixed_times(theta - self.theta))
            shift /= np.maximum(1, _largest(shift))
        shift[:, ~self.is_fresh] = 0
        return self.states - shift

    def evaluate(self, theta: Array, starts: Array, wanted: Array) -> tuple[Array, Array]:
        """The values and the gradients. They are NaN in the lanes that are not `wanted`, or that have no mode."""
        if theta.shape != self.theta.shape:
            raise ValueError(f"needs {len(self.theta)} parameters, but was given {len(theta)}")
        assembly = self.assembly
        assembly.set_parameters(theta)
        with np.errstate(all="ignore"):
            found, states, joint, gradient, step = self._find(starts, wanted)
            if (again := wanted & ~found & ~np.isnan(self.theta[:1]).any(axis=0)).any():
                late, states, joint, gradient, step = self._find(np.where(again, self._first, states), again)
                found |= late
            by_state, by_parameter = assembly.outer_slopes()
            # The mode moves with the parameters; and the last, small Newton step is taken to first order.
            slopes = by_parameter - assembly.times_mixed(assembly.hessian.solve(by_state))
            value = joint + _dot(by_state - gradient / 2, step) + _total(np.log(assembly.hessian.diagonal))
            self.is_fresh = found & np.isfinite(value) & np.isfinite(slopes).all(axis=0)
            if self.is_fresh.all():
                self.theta = theta.copy()
                self.states = states + step
            else:
                self.theta = np.where(self.is_fresh, theta, self.theta)
                self.states = np.where(self.is_fresh, states + step, self.states)
                value[~found] = slopes[:, ~found] = np.nan
        return value - len(states) * np.log(2 * np.pi) / 2, slopes

    def _find(self, states: Array, seeking: Array) -> tuple[Array, Array, Array, Array, Array]:
        """Newton steps, cut short until they lead down. A lane that has arrived or failed stays where it is."""
        joint, gradient = self.assembly.joint(states)
        seeking = seeking & np.isfinite(joint)
        found = np.zeros(self.lanes, dtype=bool)
        damping = np.zeros(self.lanes)
        last_promise = np.full(self.lanes, np.inf)  # Half of what the last step promised.
        for count in range(_MOST_STEPS + _LAST_RESORT + 1):
            damping = self._factorise(seeking, damping)
            step = -self.assembly.hessian.solve(gradient)
            promise = -_dot(gradient, step)
            is_rounding = (last_promise < promise) & (promise < 1e-8)
            found |= seeking & (damping == 0) & ((promise < self.tolerance) | is_rounding)
            seeking = seeking & ~found & np.isfinite(promise)
            if count == _MOST_STEPS + _LAST_RESORT or not seeking.any():
                break
            last_promise = promise / 2
            if count < _MOST_STEPS:
                step /= np.maximum(1, _largest(step) / _LONGEST_STEP)
            step[:, ~seeking] = 0
            highest = joint + 1e-10 * (1 + np.abs(joint))
            for _ in range(20):
                trial = states + step
                joint, gradient = self.assembly.joint(trial)
                if not (is_worse := seeking & ~(joint <= highest)).any():
                    break
                step[:, is_worse] /= 3
            seeking = seeking & ~is_worse
            states = trial
        return found, states, joint, gradient, step

    def _factorise(self, seeking: Array, last_damping: Array) -> Array:
        """Gives what was added to the diagonal of each Hessian, to make it positive definite."""
        hessian = self.assembly.hessian
        damping = np.zeros(self.lanes)
        self.assembly.fill_hessian()
        while (needs_more := seeking & ~hessian.factorise() & (damping < _MOST_DAMPING)).any():
            self.assembly.fill_hessian()
            if not damping.any():
                damping[needs_more & ~np.isfinite(hessian.matrix).all(axis=(0, 1))] = _MOST_DAMPING
            more = np.where(damping > 0, 4 * damping, np.maximum(_LEAST_DAMPING, last_damping / 4))
            damping = np.where(needs_more, more, damping)
            hessian.diagonal += damping
        return damping


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("ij,ij->j", first, second)


def _total(values: Array) -> Array:
    return np.einsum("ij->j", values)


def _largest(values: Array) -> Array:
    """The largest size in each lane. NumPy is slow to reduce the long axis of a narrow array, so it is turned first."""
    return np.abs(values.T, order="C").max(axis=1)
