"""The search for a first fit. Some of the model's options give its likelihood more than one minimum."""

from collections.abc import Callable

import attrs
import numpy as np

from flpy.dynamics import Array
from flpy_assessments.guesses import History
from flpy_assessments.problem import Solution
from flpy_assessments.state_space.keys import Keys
from flpy_assessments.state_space.problem import StateSpaceProblem

Found = tuple[StateSpaceProblem, Solution]
_CLEARLY = 0.001  # A difference in the negative log-likelihood.
_BESIDE_ZERO = (0.0, 1e-9, -1e-9, 2e-9)
_REACHES = (0.005, 0.02, 0.05)  # How far from a corner a hockey stick's break is held: the first that will do.


@attrs.frozen
class Search:
    """`problem` makes the likelihood for some keys and a guess. `descend` minimises it, from any earlier solution."""

    keys: Keys
    problem: Callable[[Keys, History], StateSpaceProblem]
    descend: Callable[[StateSpaceProblem, Solution | None], Solution]

    def run(self, guess: History, earlier: Solution | None, is_jittered: bool) -> Found:
        if earlier is not None or is_jittered:
            return self._off_the_corner(self._from(guess, earlier), may_move=False)
        has_outliers = self.keys != self.keys.without_outliers()
        found = self._with_outliers(guess) if has_outliers else self._from(guess, None)
        return self._off_the_plateau(self._off_the_corner(found, may_move=True))

    def _from(self, guess: History, earlier: Solution | None) -> Found:
        problem = self.problem(self.keys, guess)
        return problem, self.descend(problem, earlier)

    def _with_outliers(self, guess: History) -> Found:
        """The states have several modes, as more than one observation can take the blame for a misfit.

        SAM seeks the mode from states of zero. So do these two searches, from our own parameters and from the fit
        with normal errors. One counts only if states of zero still lead to its mode where it ends.
        """
        normal = self.descend(self.problem(self.keys.without_outliers(), guess), None)
        near = normal if normal.optimum.converged else None
        trials = []
        for start in (None, near):
            problem = self.problem(self.keys, guess).from_zero()
            trials.append((problem, self.descend(problem, start)))
        steady = [each for each in trials if each[1].optimum.converged and self._is_reached_from_zero(each[1])]
        return _best(steady or [*trials, self._from(normal.history, near)])

    def _is_reached_from_zero(self, solution: Solution) -> bool:
        """That way is long, and rounding can decide where it ends. So it is also tried from just beside zero."""
        problem = self.problem(self.keys, solution.history)
        values = (problem.from_zero(beside).objective(solution.optimum.theta)[0] for beside in _BESIDE_ZERO)
        return any(abs(value - solution.optimum.value) < _CLEARLY for value in values)

    def _off_the_corner(self, found: Found, may_move: bool) -> Found:
        """The likelihood has a corner where a hockey stick's break passes a year's SSB, and a search can stall there.

        A minimum between corners, which has a standard error, is sought from the quartiles of SSB. Failing that, and in
        a refit, the break is held as near to where the search stalled as lets the rest converge.
        """
        problem, solution = found
        optimum = solution.optimum
        if optimum.converged or self.keys.recruitment != "hockey-stick" or not np.isfinite(optimum.value):
            return found
        is_break = np.array(optimum.parameters.names) == "curve_ssb"
        if optimum.parameters.fixed[is_break].all():
            return found
        history = problem.history(optimum.theta)
        logs = np.log(history.ssb(problem.data))
        starts = np.quantile(logs, (0.25, 0.75)) if may_move else ()
        trials = [self._from(history, _moved(solution, np.where(is_break, each, optimum.theta))) for each in starts]
        if trials and (best := _best(trials))[1].optimum.converged:
            return best
        for reach in _REACHES:
            held = ("curve_ssb", 0, _farthest_from(logs, optimum.theta[is_break].item(), reach))
            problem = self.problem(self.keys._replace(fixed=(*self.keys.fixed, held)), history)
            problem.remarks.append(
                f"The hockey stick's best break is at a year's SSB, so it was held within {reach:.1%}."
            )
            found = problem, self.descend(problem, solution)
            if found[1].optimum.converged:
                break
        return found

    def _off_the_plateau(self, found: Found) -> Found:
        """An sd near zero, or ages that are all but unrelated, have no slope by which a search could come back.

        So such parameters are tried again from their starting values, while the rest stay where they are.
        """
        solution = found[1]
        optimum = solution.optimum
        is_adrift = (optimum.undetermined | optimum.binding) & ~optimum.parameters.fixed
        if not (optimum.converged and is_adrift.any()):
            return found
        again = self._from(
            solution.history, _moved(solution, np.where(is_adrift, optimum.parameters.start, optimum.theta))
        )
        is_better = again[1].optimum.converged and again[1].optimum.value < optimum.value - _CLEARLY
        return again if is_better else found


def _farthest_from(logs: Array, near: float, reach: float) -> float:
    """Of the values within reach of `near`, the one that is farthest from all the `logs`."""
    choices = near + np.linspace(-reach, reach, 21)
    return float(choices[np.abs(choices[:, None] - logs).min(axis=1).argmax()])


def _moved(solution: Solution, theta: Array) -> Solution:
    """What was learnt of the curvature does not hold for the parameters that move."""
    optimum = solution.optimum
    has_moved = theta != optimum.theta
    curvature = np.where(has_moved | has_moved[:, None], np.eye(theta.size), optimum.curvature)
    return solution._replace(optimum=attrs.evolve(optimum, theta=theta, curvature=curvature))


def _best(trials: list[Found]) -> Found:
    return min(
        trials, key=lambda each: (not each[1].optimum.converged, np.nan_to_num(each[1].optimum.value, nan=np.inf))
    )
