"""Fitting a likelihood that is written once, as a CasADi expression. Nothing here knows of fish.

`Likelihood` and `Laplace` make an objective: a function from the parameters to the negative log-likelihood and its
gradient. `minimise` finds its optimum, with errors, and `sample` draws from its posterior.
"""

from flpy.estimation.chains import effective_size, r_hat
from flpy.estimation.densities import Gaussian, gaussian
from flpy.estimation.laplace import Laplace
from flpy.estimation.likelihood import Likelihood
from flpy.estimation.optimiser import minimise
from flpy.estimation.optimum import Optimum
from flpy.estimation.parameters import Block, Parameters
from flpy.estimation.sampler import sample, sample_chains
from flpy.estimation.terms import Term
from flpy.estimation.together import minimise_together

__all__ = [
    "Block",
    "Gaussian",
    "Laplace",
    "Likelihood",
    "Optimum",
    "Parameters",
    "Term",
    "effective_size",
    "gaussian",
    "minimise",
    "minimise_together",
    "r_hat",
    "sample",
    "sample_chains",
]
