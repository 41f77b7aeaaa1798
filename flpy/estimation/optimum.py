"""The end of a search for the best parameters."""

import attrs
import numpy as np

from flpy.dynamics import Array
from flpy.estimation.parameters import Parameters


@attrs.frozen(eq=False, repr=False)
class Optimum:
    """`theta` on the working scales, the objective's `value` and `gradient` there, and whether it `converged`.

    `binding` marks the parameters that a bound holds back, and `undetermined` those along which the objective is flat.
    `curvature` is the optimiser's Hessian, for warm starts. Fixed and bound parameters have no `covariance`.
    """

    parameters: Parameters
    theta: Array
    value: float
    gradient: Array
    curvature: Array
    converged: bool
    message: str
    evaluations: int
    binding: Array
    undetermined: Array
    covariance: Array | None = None

    def __repr__(self) -> str:
        return f"<Optimum of {len(self.parameters)} parameters at {self.value:.4f}: {self.message}>"

    @property
    def largest_gradient(self) -> float:
        """Among the parameters that are free to move."""
        return float(np.abs(self.gradient[~self.parameters.fixed & ~self.binding]).max(initial=0))

    @property
    def standard_errors(self) -> Array:
        """On the working scales. They are NaN for a parameter that is fixed, bound or undetermined."""
        errors = np.full(self.theta.size, np.nan) if self.covariance is None else np.sqrt(np.diag(self.covariance))
        return np.where(self.parameters.fixed | self.binding | self.undetermined, np.nan, errors)

    def deviations(self, draws: Array) -> Array:
        """Turn columns of standard normal draws into deviations of the parameters, kept within their bounds.

        Undetermined parameters stay where they are, and the others are drawn given that.
        """
        if self.covariance is None:
            raise ValueError("this optimum was found without errors")
        moving = np.flatnonzero(np.diag(self.covariance) > 0)
        order = moving[np.argsort(~self.undetermined[moving], kind="stable")]
        drawn = draws[order] * ~self.undetermined[order, None]
        deviations = np.zeros(draws.shape)
        deviations[order] = np.linalg.cholesky(self.covariance[np.ix_(order, order)]) @ drawn
        lower, upper = ((bound - self.theta)[:, None] for bound in (self.parameters.lower, self.parameters.upper))
        return deviations.clip(np.minimum(lower, 0), np.maximum(upper, 0))
