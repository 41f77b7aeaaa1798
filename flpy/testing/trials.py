"""Running each kind of component for some years of a world, much as the loop would."""

from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy.components.context import Context, Log, in_year
from flpy.components.kinds import call
from flpy.components.truth import History, Truth
from flpy.dynamics import Array, Streams, divide
from flpy.loop.allowing import checked_tonnes, with_tonnes
from flpy.loop.answers import check_amounts, checked_perceived, checked_population, checked_tac, expect_type
from flpy.loop.decisions import Decision
from flpy.loop.recording import AT_AGE, VARIABLES
from flpy.objects.advice import Quota
from flpy.objects.allowance import Allowance
from flpy.objects.breakdown import breakdown_in
from flpy.objects.contract import Contract
from flpy.objects.index import Observations
from flpy.objects.layout import Layout
from flpy.objects.measures import Measures, by_name
from flpy.objects.perceived import Perceived
from flpy.objects.performance import summarise
from flpy.objects.population import Population
from flpy.objects.removals import Removals
from flpy.objects.variables import UNITS
from flpy.testing.contents import contents
from flpy.testing.world import World


@attrs.define
class Step:
    """One call: its `year`, the arguments that the component was `given`, and its `answer`."""

    year: int
    given: tuple[Any, ...]
    answer: Any = None
    before: dict[str, Any] | None = None


@attrs.define
class Trial:
    """A component's run. With `watch`, each step also notes what its inputs held before the call."""

    component: Any
    world: World
    watch: bool = False
    steps: list[Step] = attrs.field(factory=list)
    tacs: list[Array] = attrs.field(factory=list)  # Those that a rule's answers come to.
    context: Context = attrs.field(init=False)
    log: Log = attrs.field(init=False)

    def begin(self, layout: Layout, first_year: int, years: int) -> None:
        self.log = Log(layout, first_year, years, frozenset([*VARIABLES, *AT_AGE]))
        self.context = Context(
            layout, first_year, first_year, Streams(self.world.case.seed, layout.replicates), log=self.log
        )

    def call(self, method: Any, year: int, *given: Any, **optional: Any) -> Any:
        step = Step(year, (*given, *optional.values()))
        step.before = contents(step.given) if self.watch else None
        self.steps.append(step)
        self.context = in_year(self.context, year)
        step.answer = call(method, *given, **optional, context=self.context)
        return step.answer

    def outputs(self) -> dict[str, Any]:
        """All that it answered and recorded, by name, with replicates last and in the world's order."""
        found: dict[str, Any] = {}
        for step in self.steps:
            found |= {f"{name} in {step.year}": each for name, each in self.answer_of(step).items()}
        return found | {f"the diagnostic '{name}'": each.values for name, each in self.log.series.items()}

    def answer_of(self, step: Step) -> dict[str, Any]:
        if isinstance(step.given[0] if step.given else None, Perceived) and (measures := Measures.of(step.answer)):
            return {name: self.log.layout.by_replicate(each).astype(float) for name, each in decided(measures).items()}
        if isinstance(step.answer, Population | Removals | Observations | dict) or hasattr(step.answer, "project"):
            return contents(step.answer, self.log.layout.replicates)
        return {"the answer": self.log.layout.by_replicate(step.answer).astype(float)}


def run(kind: str, component: Any, world: World, watch: bool = False) -> Trial:
    trial = Trial(component, world, watch)
    trial.begin(world.layout, world.case.year, world.case.years)
    _RUNNERS[kind](trial)
    return trial


def _rule(trial: Trial) -> None:
    tacs = [trial.world.last_tac]
    for year in trial.world.years:
        perceived = trial.world.perceived(tacs)
        tacs.append(_tac_in(trial.call(trial.component, year, perceived), perceived, trial.world))
    trial.tacs = tacs[1:]


def _amounts(measures: Measures) -> dict[str, Any]:
    name, amount = ("effort", measures.effort) if measures.tac is None else ("TAC", measures.tac)
    if (named := by_name(amount)) is None:
        return {f"the {name}": amount}
    return {f"the {name} of {fleet}": each for fleet, each in named.items()}


def decided(measures: Measures) -> dict[str, Any]:
    """Each amount and closure, by name."""
    areas = {f"the closure of {area}": flag for area, flag in measures.closed_areas.items()}
    seasons = {f"the closure of season {season}": flag for season, flag in measures.closed_seasons.items()}
    return _amounts(measures) | areas | seasons


def _tac_in(answer: Any, perceived: Perceived, world: World) -> Array:
    """That of all the fleets. For an effort it is the forecast catch, where a mean effort of 1 has the case's F."""
    layout = world.layout
    if (measures := Measures.of(answer)) is None:
        return checked_tac(answer, layout)
    amounts = {name: layout.by_replicate(each).astype(float) for name, each in _amounts(measures).items()}
    for name, values in amounts.items():
        check_amounts(values, name, layout)
    if measures.tac is not None:
        return np.sum(list(amounts.values()), axis=0)
    return perceived.project(f=layout.label(world.case.f * np.mean(list(amounts.values()), axis=0))).tac.values


def _fishery(trial: Trial) -> None:
    world, limits = trial.world, getattr(trial.component, "limits", "catch")
    error = 1.3 if Contract.of(trial.component).implementation_error else 1.0
    for year in world.years:
        population = world.population(year)
        basis = population.replace(numbers=error * population.array("numbers"))
        allowed = world.layout.label(world.quota(year), "t")
        quota = Quota(allowed, limits, lambda basis=basis: basis, measures=world.measures(year))  # type: ignore[misc]
        expect_type(trial.call(trial.component.fish, year, population, quota), Removals)


def _quota(trial: Trial) -> None:
    """The first TAC has no assessment behind it. A step that names fleets gets a quota for each."""
    world, layout = trial.world, trial.world.layout
    fleets = list(Contract.of(trial.component).fleets)
    tacs = [world.quota(year) for year in range(world.years.start, world.years.stop + 1)]
    for step, tac in enumerate(tacs):
        agreed = tonnes = layout.label(tac.copy(), "t")
        if fleets:
            labels = {"fleet": fleets, "replicate": world.replicates}
            tonnes = xr.DataArray(np.tile(tac / len(fleets), (len(fleets), 1)), labels)
        allowance = Allowance(world.case.year + step, tonnes, agreed, world.perceived(tacs[:step]) if step else None)
        answer = trial.call(trial.component.allow, world.case.year + max(step - 1, 0), allowance)
        trial.steps[-1].answer = layout.label(with_tonnes(Decision(tac), checked_tonnes(answer, layout)).tac, "t")
    del trial.steps[0]


def _operating(trial: Trial) -> None:
    """The model brings its own stock. A case sets its size, against 10,000 t, and how hard it is fished."""
    model, world = trial.component, trial.world
    first_year = getattr(model, "first_year", None) or model.stock.first_unfished_year
    trial.begin(model.stock.layout(world.replicates), first_year, 2 * world.case.years + 1)
    population = checked_population(trial.call(model.start, first_year), trial.context, whole=True)
    population = population.replace(numbers=population.array("numbers") * world.size * world.each("ssb") / 10_000)
    f = world.tac_size * divide(world.each("last_tac"), world.each("ssb"), otherwise=1.0).clip(max=4)
    for year in range(first_year + 1, first_year + 2 * world.case.years + 1):
        following = trial.call(model.advance, year, Removals.at_fbar(population, f))
        population = checked_population(following, trial.context, whole=True)


def _truths(world: World, gap: bool) -> Iterator[Truth]:
    def population_in(year: int) -> Population:
        return _altered(world, world.population(year))

    population = population_in(world.case.year)
    history = History(
        attrs.evolve(world, altered_from=None).stock(population.year, gap), population, world.case.years, keep=True
    )
    for year in world.years:
        expect = world.advance(population)
        yield Truth(population, history, lambda removals, expect=expect: _altered(world, expect(removals)), expect)  # type: ignore[misc]
        removals, population = world.removals(population), population_in(year + 1)
        if world.altered_from is not None:
            removals = Removals(removals.population, 0.5 * removals.array("f"))
        history.add(removals, population)


def _altered(world: World, population: Population) -> Population:
    return population.replace(numbers=world.altered(population.array("numbers")[None], population.year)[0])


def _observation(trial: Trial) -> None:
    for truth in _truths(trial.world, gap=True):
        expect_type(trial.call(trial.component.observe, truth.year, truth), Observations)


def _assessment(trial: Trial) -> None:
    for truth in _truths(trial.world, gap=False):
        answer = trial.call(trial.component.assess, truth.year, trial.world.observations(truth.year), truth=truth)
        trial.steps[-1].answer = checked_perceived(answer, trial.context)


class Refused(Exception):
    """A part will not be conditioned on this stock, and says why."""


def _conditioned(trial: Trial) -> Any:
    part, year = trial.component, trial.world.case.year
    if not hasattr(part, "condition"):
        return part
    try:
        last = trial.world.years.stop if Contract.of(part).within_history else year
        return part.condition(trial.world.stock(last), year)
    except ValueError as error:
        raise Refused(str(error)) from error


def _curve(trial: Trial) -> None:
    trial.call(trial.component.recruits, trial.world.case.year, _ssb(trial.world, trial.world.case.year))


def _recruitment(trial: Trial) -> None:
    part = _conditioned(trial)
    for year in trial.world.years:
        trial.call(part.recruit, year, _ssb(trial.world, year))


def _ssb(world: World, year: int) -> xr.DataArray:
    return world.population(year).spawning_biomass()


def _process(trial: Trial) -> None:
    part, world, previous = _conditioned(trial), trial.world, None
    trial.begin(world.layout, world.case.year, world.case.years + 1)
    for year in range(world.years.start, world.years.stop + 1):
        population = world.population(year).carry(**previous.carried if previous else {})
        previous = checked_population(trial.call(part.update, year, population, previous=previous), trial.context, True)


class InheritedUnits(str):
    """The units of a variable of the results. On a statistic's answer, they show that it gave none of its own."""


def _statistic(trial: Trial) -> None:
    def estimates(data: xr.Dataset) -> dict[str, Any]:
        return summarise(data, [trial.component])

    trial.call(estimates, trial.world.case.year, _results(trial.world, Contract.of(trial.component)))


def _results(world: World, contract: Contract) -> xr.Dataset:
    """The latest years of a world, as the results of one scenario, procedure and period."""
    rows = slice(max(0, world.case.history - 3 * world.case.years + 3), world.case.history + 1)
    at_age = {name: values[rows] for name, values in world.arrays.items()}
    is_open = world.last_tac > 0
    biomass = at_age["numbers"] * at_age["stock_weight"]
    total, ssb = biomass.sum(axis=1), (biomass * at_age["maturity"]).sum(axis=1)
    catch = (at_age["catch_numbers"] * at_age["catch_weight"]).sum(axis=1) * is_open
    usual = {name: unit for name, (unit, _) in VARIABLES.items() if not breakdown_in(name)}
    series: dict[str, Array] = {name: total for name in (*usual, *contract.variables) if name != "blim"}
    series |= dict.fromkeys(("catch", "landings", "tac", "advice"), catch) | {"ssb": ssb, "perceived_ssb": 1.1 * ssb}
    series |= {"discards": 0 * catch, "recruitment": at_age["numbers"][:, 0], "harvest_rate": divide(catch, total)}
    series |= {"fbar": world.layout.fbar(at_age["f"].swapaxes(0, 1)) * is_open}
    series |= {"f_capped": catch < world.last_tac, "assessment_failed": total < 0}
    variables: dict[str, Any] = {name: (("replicate", "year"), each.T.copy()) for name, each in series.items()}
    variables |= {key: (("replicate", "year", "age"), np.moveaxis(at_age[name], -1, 0)) for key, name in AT_AGE.items()}
    variables["blim"] = ("replicate", np.full(is_open.shape, 5000.0))
    years = world.case.year + np.arange(len(total))
    data = xr.Dataset(variables, {"replicate": world.replicates, "year": years, "age": world.layout.ages})
    data = data.assign({name: _in_two(data, name) for name in contract.variables if breakdown_in(name)})
    units = usual | {key: UNITS[name] for key, name in AT_AGE.items()}
    for name, unit in units.items():
        if unit:
            data[name].attrs["units"] = InheritedUnits(unit)
    return data


def _in_two(data: xr.Dataset, name: str) -> xr.DataArray:
    """A variable by fleet or area: its total in two unequal parts, or a flag that holds for the first alone."""
    dimension = breakdown_in(name)
    total = data.get(name.removesuffix(f"_by_{dimension}"), data[name])
    shares = xr.DataArray([0.6, 0.4], {dimension: ["first", "second"]})
    parts = total & (shares > 0.5) if total.dtype == bool else total * shares
    units = VARIABLES[name][0] if name in VARIABLES else ""
    return parts.assign_attrs({"units": InheritedUnits(units)} if units else {})


_RUNNERS: dict[str, Callable[[Trial], None]] = {
    "operating": _operating,
    "observation": _observation,
    "assessment": _assessment,
    "rule": _rule,
    "fishery": _fishery,
    "quota": _quota,
    "curve": _curve,
    "recruitment": _recruitment,
    "process": _process,
    "statistic": _statistic,
}
