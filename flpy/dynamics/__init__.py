"""The arithmetic of a fished stock, on plain NumPy arrays.

Arrays at age have the shape (age, replicate), or (age, 1) where all replicates are alike.
"""

from flpy.dynamics.arrays import Array, divide, logistic, sum_product
from flpy.dynamics.cohorts import age_survivors, share_above_length
from flpy.dynamics.curves import beverton_holt, hockey_stick, ricker
from flpy.dynamics.fleets import Efforts
from flpy.dynamics.monte_carlo import mean_with_error, quantiles_with_error, ratio_with_error
from flpy.dynamics.mortality import baranov_catch, solve_f, survivors
from flpy.dynamics.noise import Streams, correlate_ages
from flpy.dynamics.roots import fixed_point

__all__ = [
    "Array",
    "Efforts",
    "Streams",
    "age_survivors",
    "baranov_catch",
    "beverton_holt",
    "correlate_ages",
    "divide",
    "fixed_point",
    "hockey_stick",
    "logistic",
    "mean_with_error",
    "quantiles_with_error",
    "ratio_with_error",
    "ricker",
    "share_above_length",
    "solve_f",
    "sum_product",
    "survivors",
]
