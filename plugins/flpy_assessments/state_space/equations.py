"""The parts of the state-space model, compiled for one year. They serve any number of years."""

import functools
from typing import Any

import casadi

from flpy.estimation import Term, gaussian
from flpy_assessments.data import Data
from flpy_assessments.state_space.biology import Field
from flpy_assessments.state_space.keys import FleetKeys, Keys
from flpy_assessments.state_space.observations import Observation
from flpy_assessments.state_space.parameters import Catalogue, Symbols
from flpy_assessments.state_space.tags import tag_term
from flpy_assessments.state_space.transitions import Transition
from flpy_assessments.state_space.year import Layout

FIRST_STATE_SD = 10.0


class Equations:
    """The parameters are those of the `whole` model, of which the `keys` may leave out some parts."""

    def __init__(self, keys: Keys, data: Data, whole: Keys) -> None:
        self.catalogue = Catalogue(whole, data)
        self.layout = Layout(keys, data)
        self._parameters = self.catalogue.parameters()
        self.transition = Transition(self.layout, self.catalogue)
        self.observers = {fleet.name: Observation(self.layout, self.catalogue, fleet) for fleet in keys.fleets}
        self.fields = [Field(process, self.catalogue, self._parameters) for process in keys.processes]
        self.term = functools.cache(self._term)
        self.sampling = functools.cache(self._sampling)

    def _summary(self, p: Symbols, x: Any, d: Any) -> Any:
        year = self.layout.year(x, d)
        return casadi.vertcat(year.log_numbers[0], casadi.log(year.ssb), casadi.log(self.layout.fbar(year)))

    def _term(self, what: str, fleet: FleetKeys | None = None, gaps_from: int | None = 0) -> Term:
        """`what` is 'summary'; the 'value' or the 'whitened' residuals of a fleet or a transition; or 'expected'."""
        layout = self.layout
        if what == "summary":
            return Term(self._summary, self._parameters, layout.width, layout.data_width)
        if fleet is None:
            years = len(self.transition.years_back)
            sizes = (years * layout.width, years * layout.data_width + self.transition.levels)
            return Term(lambda p, x, d: getattr(self.transition(p, x, d), what), self._parameters, *sizes)
        observer = self.observers[fleet.name]
        if what == "expected":
            return Term(observer.expected, self._parameters, layout.width, observer.data_width)
        gaps = fleet.coverage.width if gaps_from is not None and fleet.has_gap_states else 0
        sizes = (layout.width + gaps, observer.data_width)
        return Term(lambda p, x, d: getattr(observer.density(p, x, d, gaps_from), what), self._parameters, *sizes)

    @functools.cached_property
    def tags(self) -> Term:
        return tag_term(self._parameters, len(self.layout.keys.tag_types))

    @functools.cached_property
    def prior(self) -> Term:
        """A vague prior for the first state, which only the one-step residuals need."""
        return Term(lambda p, x, d: gaussian(x.T, FIRST_STATE_SD).value, self._parameters, self.layout.width)

    def _sampling(self, fleet: FleetKeys) -> Any:
        """A function of the parameters that gives a fleet's sd, links or correlation, catchability and power.

        It also takes rows of the logs of the expected values, the weights, and the keys of extra sds. That of the
        total catch takes the fisheries' shares instead, and gives the covariance.
        """
        theta = casadi.SX.sym("theta", len(self._parameters))
        p = self._parameters.unpack(theta)
        observer = self.observers[fleet.name]
        if fleet.members:
            shares = casadi.SX.sym("shares", len(self.layout.keys.fisheries), self.layout.ages)
            return casadi.Function(
                "total", [theta, shares], [observer.covariance_of_total(p, casadi.vertsplit(shares))]
            )
        rows = [casadi.SX.sym(name, 1, fleet.coverage.width) for name in ("log_expected", "weights", "extra_keys")]
        related = next(iter(observer.related(p).values()), casadi.SX(0))
        catchability = self.catalogue.keyed(p, "catchability", fleet.catchability, 1)
        power = self.catalogue.keyed(p, "power", fleet.power, 1)
        return casadi.Function("sampling", [theta, *rows], [observer.sd(p, *rows), related, catchability, power])
