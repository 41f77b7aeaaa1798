"""What a user may set of the production model."""

import math
from collections.abc import Mapping

import attrs

from flpy import InputError, parameter

OF_AN_INDEX = ("q", "sdi", "alpha")
WITH_PRIORS = ("m", "K", "n", "r", "sdb", "sdf", "sdc", "beta", "bkfrac", *OF_AN_INDEX)

# Each is a median, and the sd of the log. The vague ones hold wherever there is no other, to steady the search.
USUAL_PRIORS = {"n": (2.0, 2.0), "alpha": (1.0, 2.0), "beta": (1.0, 2.0)}
_FIRST_STATE = (math.exp(-0.2234), 10.0)
VAGUE_PRIORS = {"n": (2.0, 10.0), "alpha": (1.0, 10.0), "beta": (1.0, 10.0), "bkfrac": _FIRST_STATE, "f0": _FIRST_STATE}


@attrs.frozen(kw_only=True)
class Settings:
    priors: Mapping[str, tuple[float, float]] = parameter(
        attrs.Factory(dict), doc="By name, the median and the sd of the log, such as r = [0.4, 0.5]"
    )
    without_priors: tuple[str, ...] = parameter((), doc="Usual priors to switch off, of n, alpha and beta")
    fixed: Mapping[str, float] = parameter(attrs.Factory(dict), doc="Parameters to hold, by name, such as n = 2")
    sd_factors: Mapping[str, float | Mapping[int, float]] = parameter(
        attrs.Factory(dict), doc="For 'catch' or an index, a factor on its sd: one for all years, or by year"
    )
    first_year: int | None = parameter(None, at_least=0, doc="Earlier data are left out")
    interim_years: int | None = parameter(
        None, at_least=0, at_most=10, units="years", doc="Between the data and the advice year; by default, none"
    )
    reference_points: str = parameter(
        "stochastic", choices=("stochastic", "deterministic"), doc="Those that status and advice refer to"
    )

    def __attrs_post_init__(self) -> None:
        for name, prior in self.priors.items():
            _check_prior(name, prior)
        for name in [self.without_priors] if isinstance(self.without_priors, str) else self.without_priors:
            if name not in USUAL_PRIORS or isinstance(self.without_priors, str):
                raise InputError(f"must be a list of n, alpha and beta, but has '{name}'", "without_priors")
            if name in self.priors:
                raise InputError(f"has '{name}', which is also given a prior; remove one of the two", "without_priors")
        if self.fixed.get("n") == 1:
            raise InputError("cannot be 1, where the curve is not defined; 1.001 gives Fox's model", "fixed.n")
        for name, factors in self.sd_factors.items():
            if not all(
                0 < each < math.inf for each in (factors.values() if isinstance(factors, Mapping) else [factors])
            ):
                raise InputError("must be above 0", f"sd_factors.{name}")


def prior_of(settings: Settings, quantity: str, index: str = "") -> tuple[float, float] | None:
    """The one in force: that for this index, the user's, the usual one or the vague one."""
    usual = {name: prior for name, prior in USUAL_PRIORS.items() if name not in settings.without_priors}
    priors = {**VAGUE_PRIORS, **usual, **settings.priors}
    return priors.get(f"{quantity}[{index}]", priors.get(quantity))


def _check_prior(name: str, prior: tuple[float, float]) -> None:
    quantity, has_index, _ = name.partition("[")
    if quantity not in (OF_AN_INDEX if has_index else WITH_PRIORS):
        choices = f"{', '.join(WITH_PRIORS)}; or for one index, such as q[survey]. None is a log"
        raise InputError(f"can have no prior. The choices are: {choices}.", f"priors.{name}")
    if len(prior) != 2 or not all(0 < each < math.inf for each in prior):
        wanted = "a median on the natural scale and the sd of its log, both above 0"
        raise InputError(f"must be {wanted}, but is {list(prior)}", f"priors.{name}")
