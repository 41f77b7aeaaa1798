"""Every example of every built-in component, and a closed loop for each to act in.

The examples come from the registry, so a new component meets the identities without being listed. To search longer,
set FLPY_IDENTITY_DRAWS to the number of random cases that each test should try.
"""

import functools
import os

import attrs
import hypothesis
import numpy as np
from hypothesis import strategies as st

import flpy
import flpy_standard as standard
from flpy.components.kinds import STAGES
from flpy.components.registry import registry
from flpy.components.replicates import select_replicates
from flpy.components.signatures import values_of
from flpy.loop.loop import simulate
from untidy import EVERYTHING, History, histories

DRAWS = int(os.environ.get("FLPY_IDENTITY_DRAWS", 6))
IN_THE_LOOP = (*STAGES, "curve", "recruitment", "process", "quota")
_PLACES = {"quota": "quota.example", "curve": "operating.recruitment.curve", "recruitment": "operating.recruitment"}


@functools.cache
def stock_of(history, no_fish=None):
    return history.stock(no_fish)


@attrs.frozen(eq=False, repr=False)
class Example:
    name: str
    kind: str
    component: object

    def __repr__(self):
        return f"<{self.name}>"

    def _repr_pretty_(self, printer, cycle):
        """Hypothesis would print the whole component."""
        printer.text(repr(self))

    @property
    def contract(self):
        return flpy.Contract.of(self.component)

    @property
    def needs_a_fit(self):
        return self.contract.refits or "fit" in values_of(self.component) or "from-fit" in self.name

    @property
    def has_its_own_stock(self):
        return self.kind == "operating" and "stock" not in values_of(self.component)

    @property
    def needs_parts(self):
        return any(getattr(self.contract, name) for name in ("fleets", "sexes", "groups", "areas", "seasons"))

    @property
    def place(self):
        """Its path in a pipeline. A process that reads the stock's history is the model's biology."""
        if self.kind == "process":
            is_biology = hasattr(self.component, "condition") and not self.needs_parts
            return "operating.biology" if is_biology else "operating.processes.example"
        return _PLACES.get(self.kind, self.kind)

    def suited(self, history):
        """The nearest history that has the ages that it needs. A curve is not fitted to a year of zero recruits."""
        if isinstance(self.component, standard.Fitted):
            history = attrs.evolve(history, zero_recruits=None)
        if self.has_its_own_stock:
            history = attrs.evolve(history, oldest=History().oldest, discards="none")
        first, last = self.contract.ages or (history.first_age, history.first_age)
        return attrs.evolve(history, first_age=int(np.clip(history.first_age, last - 5, first)))

    @functools.cache  # noqa: B019  The examples last as long as the cache does.
    def pipeline(self, stock):
        """The example in a loop around this stock, or around the example fit if it needs a fit."""
        if self.needs_a_fit:
            return fitted_loop().replace({self.place: self.component})
        changes = {self.place: self.component}
        if self.kind == "operating" and not self.has_its_own_stock:
            changes["operating.stock"] = stock
        if self.kind in ("observation", "assessment"):
            changes["rule"] = reads_everything
        if self.kind == "rule" and self.contract.fleets:
            changes["fishery"] = standard.Fleets()
        if self.kind == "quota" and self.contract.fleets:
            changes["fishery"] = standard.Fleets()
            if not isinstance(self.component, standard.FleetQuotas):
                changes = {"quota.shares": standard.FleetQuotas(shares={"trawl": 0.7, "nets": 0.3}), **changes}
        if self.contract.within_history or (self.contract.first_year or 2025) < 2025:
            changes["operating.first_year"] = 2020 if self.contract.within_history else self.contract.first_year
        return (loop_with_parts if self.needs_parts else loop)(stock).replace(changes)


@functools.cache
def examples(*kinds):
    entries = [
        each for each in registry().entries if each.package == "flpy-mse" and each.kind in (kinds or IN_THE_LOOP)
    ]
    return [
        Example(f"{entry.kind} {entry.name}" + f" {number + 1}" * bool(number), entry.kind, component)
        for entry in entries
        for number, component in enumerate(registry().examples(entry))
    ]


def without_fits(*kinds):
    return [each for each in examples(*kinds) if not each.needs_a_fit]


def fitted_models():
    """Those at age. The production model has identities of its own."""
    at_age = [each for each in examples("assessment") if not each.contract.without_ages]
    return [each for each in at_age if callable(getattr(each.component, "fit", None))]


def for_all(found, draws=DRAWS, **held):
    """Test each example on the most untidy history, and some of them on random ones. `held` are switches of those."""

    def decorate(test):
        cases = st.tuples(st.sampled_from(found), histories(**held)).map(
            lambda pair: (pair[0], pair[0].suited(pair[1]))
        )
        test = hypothesis.given(case=cases)(test)
        for each in found:
            test = hypothesis.example(case=(each, each.suited(attrs.evolve(EVERYTHING, **held))))(test)
        return hypothesis.settings(max_examples=draws, phases=["explicit", "generate"])(test)

    return decorate


@functools.cache
def loop(stock):
    """Noise at every stage, and a rule that needs a forecast."""
    recruitment = standard.Lognormal(standard.HockeyStick(10_000, 30_000), sd=0.5, rho=0.3)
    surveys = {
        "spring": standard.Survey(sd=0.2, timing=0.2),
        "autumn": standard.Survey(biomass=True, sd=0.2, timing=0.8, lag=1),
    }
    return flpy.Pipeline(
        operating=standard.AgeStructured(stock, recruitment),
        observation=standard.Sampling(0.1, surveys=surveys, lengths=standard.Lengths(lc=20, linf=80, k=0.3, t0=-0.1)),
        assessment=standard.Shortcut(sd=0.2, rho=0.5, covers_forecast=False),
        rule=standard.ConstantF(0.3),
        fishery=standard.Baranov(sd=0.1),
        first_tac=4000,
        blim=8000,
    )


@functools.cache
def loop_with_parts(stock):
    operating = standard.Structured(
        stock=stock,
        recruitment=loop(stock).operating.recruitment,
        seasons=2,
        sexes={"F": 0.5, "M": 0.5},
        areas={"north": 0.4, "south": 0.6},
        fleets={"trawl": standard.Gear(), "nets": standard.Gear(area="north")},
    )
    return loop(stock).replace(operating=operating)


@functools.cache
def fitted_loop():
    (operating,) = [each.component for each in examples("operating") if each.needs_a_fit]
    return flpy.Pipeline(
        operating=operating,
        observation=standard.FitSampling(),
        assessment=standard.Shortcut(sd=0.2, covers_forecast=False),
        rule=reads_everything,
        fishery=standard.Baranov(),
        blim=8000,
    )


def reads_everything(perceived):
    """The catch at an F of 0.3, moved a little by the latest reported catches and by each index."""
    tac = perceived.project(f=0.3).tac
    names = [*perceived.indices, *(name for name in ("lengths", "status") if name in perceived.indices)]
    for series in [perceived.stock["catch_numbers"], *(perceived.indices[name].index for name in names)]:
        latest = np.nan_to_num(series.values[-3:])
        total = latest.reshape(-1, series.sizes.get("replicate", 1)).sum(axis=0)
        tac = tac * (1 + 0.01 * np.log1p(total))
    return tac


def outcome(pipeline, years=3, replicates=(0, 1, 2)):
    """All that the loop records for these replicates, over year, perhaps age, and replicate."""
    labels = np.array(replicates)
    log = simulate(select_replicates(pipeline, labels), labels, years, seed=1, place="a test", at_age=True)
    return {name: series.values for name, series in log.series.items()}


@functools.cache
def only(stock, number):
    """A stock or an index with just one of its replicates."""
    return attrs.evolve(stock, data=stock.data.sel(replicate=[number]))


@functools.cache
def usual_outcome(example, history):
    """Several identities compare with this one run."""
    return outcome(example.pipeline(stock_of(history)))


def assert_same(found, wanted, rtol=1e-9):
    """Each array that is wanted, with its blanks in the same places."""
    for name, values in wanted.items():
        np.testing.assert_allclose(found[name], values, rtol=rtol, atol=1e-9, err_msg=name)
