"""A stock in one year. It labels its arrays only when asked."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy import dynamics
from flpy._errors import InputError, suggest
from flpy.dynamics import Array, sum_product
from flpy.objects.conventions import biomass_share_above, log_of_weight
from flpy.objects.layout import Layout, read_only
from flpy.objects.pooled_year import pooled_variables, split_like
from flpy.objects.seasons import unfished_spawners
from flpy.objects.structure import Structure
from flpy.objects.variables import POPULATION_UNITS, describe_span

_IN_TURN = ("numbers", "stock_weight", "maturity", "selection", "retention")


class _Later:
    """An array that is worked out once, when it is first needed."""

    def __init__(self, make: Callable[[], Array]) -> None:
        self._value: Array | Callable[[], Array] = make

    def __call__(self) -> Array:
        if callable(self._value):
            self._value = self._value()
        return self._value


def _as_array(layout: Layout, name: str, value: Any) -> Array:
    values = layout.by_age(value() if callable(value) else value, name)
    if name == "numbers" and values.shape[1] != layout.replicates.size:
        values = np.repeat(values, layout.replicates.size, axis=1)
    return read_only(values)


def _variable(name: str) -> Any:
    def labelled(self: "Population") -> xr.DataArray:
        return self.layout.label(self.array(name), POPULATION_UNITS[name])

    return property(labelled, doc=f"Over `age` and `replicate`, in {POPULATION_UNITS[name]}.")


@attrs.frozen(eq=False, repr=False)
class Population:
    """A stock on 1 January of one year, over `age` and `replicate`.

    Make one as `Population(layout, year).replace(numbers=..., stock_weight=..., ...)`. Each variable is a labelled
    attribute, and `array(name)` is the same without labels. `carried` is for whatever else an operating model
    must hand on to next year.

    A stock with seasons, sexes, areas or fleets also has a `structure`. Its variables are then those of the pooled
    stock, `part` gives some of its fish, and `replace` scales all its parts alike.
    """

    layout: Layout
    year: int
    carried: Mapping[str, Any] = attrs.field(factory=dict)
    _arrays: Mapping[str, Array | Callable[[], Array]] = attrs.field(factory=dict)
    _by_weight: dict[Any, Array] = attrs.field(factory=dict)  # Shared by copies that have the same stock weights.
    _totals: dict[Any, Array] = attrs.field(factory=dict, init=False)
    structure: Structure | None = attrs.field(default=None, kw_only=True)

    numbers = _variable("numbers")
    stock_weight = _variable("stock_weight")
    spawning_weight = _variable("spawning_weight")
    catch_weight = _variable("catch_weight")
    landings_weight = _variable("landings_weight")
    discards_weight = _variable("discards_weight")
    maturity = _variable("maturity")
    m = _variable("m")
    selection = _variable("selection")
    retention = _variable("retention")
    f_before_spawning = _variable("f_before_spawning")
    m_before_spawning = _variable("m_before_spawning")

    def __repr__(self) -> str:
        ages = describe_span(self.layout.ages) + "+" * self.layout.plus_group
        return f"<Population in {self.year}: ages {ages}, {self.layout.replicates.size} replicates>"

    def __contains__(self, name: str) -> bool:
        return name in self._arrays

    @property
    def data(self) -> xr.Dataset:
        """Every variable that was given."""
        return xr.Dataset({name: getattr(self, name) for name in self._arrays}, coords={"year": self.year})

    def array(self, name: str) -> Array:
        """A variable with the shape (age, replicate), or (age, 1) if it is the same in all replicates.

        Spawning weight falls back on stock weight, and mortality before spawning on zero. With `retention`, catch
        weight is the mean of landings and discards weights; without it, all the catch is landed.
        """
        if name == "catch_weight" and "retention" in self._arrays:
            kept = self.array("retention")
            return kept * self.array("landings_weight") + (1 - kept) * self.array("discards_weight")
        if (values := self._arrays.get(name)) is not None:
            return values() if callable(values) else values
        if name == "spawning_weight":
            return self.array("stock_weight")
        if name in ("landings_weight", "discards_weight") and "retention" not in self._arrays:
            return self.array("catch_weight")
        if name in ("f_before_spawning", "m_before_spawning", "retention"):
            return np.full((self.layout.ages.size, 1), float(name == "retention"))
        if name not in POPULATION_UNITS:
            raise InputError(f"'{name}' is not a variable at age. {suggest(name, POPULATION_UNITS)}")
        column = "f" if name == "selection" else name
        raise InputError(f"there is no {name} for {self.year}; give the stock '{column}', or add a process for it")

    def replace(self, **variables: Any) -> "Population":
        """A copy with other values: each a number, a list by age, a DataArray, or an array (age, replicate).

        A value may also be a function without arguments, which is called when it is first read. Forecasts never
        read most variables, so this can save much of a run's time. Where there are discards, a new
        catch weight scales the weights of landings and discards alike.
        """
        if self.structure is not None:
            return self._with_parts_scaled(variables)
        arrays = dict(self._arrays)
        for name, value in variables.items():
            if name not in POPULATION_UNITS:
                raise InputError(f"'{name}' is not a variable at age. {suggest(name, POPULATION_UNITS)}")
            if callable(value):
                arrays[name] = _Later(functools.partial(_as_array, self.layout, name, value))
            else:
                arrays[name] = _as_array(self.layout, name, value)
        if "catch_weight" in variables and "retention" in arrays:
            if variables.keys() & {"landings_weight", "discards_weight"}:
                raise InputError("follows from landings_weight and discards_weight; set it or them", "catch_weight")
            wanted = arrays.pop("catch_weight")
            split = Population(self.layout, self.year, {}, arrays)
            arrays |= split._weights_scaled_to(wanted() if callable(wanted) else wanted)
        return Population(
            self.layout, self.year, self.carried, arrays, {} if "stock_weight" in variables else self._by_weight
        )

    def with_structure(self, structure: Structure) -> "Population":
        """A copy whose variables are all those of these parts, pooled."""
        makers = pooled_variables(structure, self.layout)
        arrays = {name: _Later(functools.partial(_as_array, self.layout, name, make)) for name, make in makers.items()}
        return Population(self.layout, self.year, self.carried, arrays, structure=structure)

    def part(self, *, sex: str | None = None, group: str | None = None, area: str | None = None) -> "Population":
        """Only the fish of this sex, group and area."""
        structure = structure_of(self)
        return self.with_structure(structure.only(structure.parts_that_are(sex=sex, group=group, area=area)))

    def with_part(self, part: "Population") -> "Population":
        """A copy in which some fish are as in this `part` of it, which may have been changed by `replace`."""
        return part.with_structure(structure_of(part).with_others_of(structure_of(self)))

    def _with_parts_scaled(self, variables: Mapping[str, Any]) -> "Population":
        """Numbers go first, and the others after what they are a mean by. A new selection keeps the fleets' Fbar."""
        population = self
        for name in sorted(variables, key=lambda name: _IN_TURN.index(name) if name in _IN_TURN else len(_IN_TURN)):
            before = population.array(name)
            after = _as_array(self.layout, name, variables[name])
            if name == "selection":
                after = after * dynamics.divide(self.layout.fbar(before), self.layout.fbar(after), otherwise=1.0)
            if not np.allclose(after, before, rtol=1e-13, atol=0):
                population = population.with_structure(structure_of(population).changed(name, before, after))
        return population

    def _weights_scaled_to(self, catch_weight: Array) -> dict[str, Array]:
        """The weights of landings and discards. At an age that had no weight to scale, both are the catch weight."""
        before = self.array("catch_weight")
        factor = dynamics.divide(catch_weight, before)
        weights = {name: self.array(name) * factor for name in ("landings_weight", "discards_weight")}
        if not before.all():
            weights = {name: np.where(before == 0, catch_weight, each) for name, each in weights.items()}
        return {name: read_only(each) for name, each in weights.items()}

    def carry(self, **items: Any) -> "Population":
        """A copy that also carries these items."""
        carried = {**self.carried, **items}
        return Population(self.layout, self.year, carried, self._arrays, self._by_weight, structure=self.structure)

    def log_weight(self) -> Array:
        """The log of stock weight in kg, without labels. A weight of zero gives a very low number, not -inf."""
        if "log" not in self._by_weight:
            self._by_weight["log"] = read_only(log_of_weight(self.array("stock_weight")))
        return self._by_weight["log"]

    def _share_above(self, length: Any) -> Array:
        if not isinstance(length, float | int):
            return biomass_share_above(self.layout, self.log_weight(), self.layout.by_replicate(length, "min_length"))
        if length not in self._by_weight:
            self._by_weight[length] = biomass_share_above(self.layout, self.log_weight(), length)
        return self._by_weight[length]

    def biomass(
        self,
        min_age: int | None = None,
        max_age: int | None = None,
        *,
        min_length: float | None = None,
        weight: str = "stock_weight",
    ) -> xr.DataArray:
        """Biomass in tonnes: of all fish, of some ages, or of those above a length in cm."""
        return self.layout.label(self._biomass(min_age, max_age, min_length, weight).copy(), "t")

    def _biomass(self, min_age: int | None, max_age: int | None, min_length: Any, weight: str) -> Array:
        key = (min_age, max_age, min_length, weight) if isinstance(min_length, float | int | None) else None
        if key is None or key not in self._totals:
            rows = self.layout.rows(min_age, max_age)
            share = () if min_length is None else (self._share_above(min_length)[rows],)
            self._totals[key] = sum_product(self.array("numbers")[rows], self.array(weight)[rows], *share)
        return self._totals[key]

    @property
    def is_fished_before_spawning(self) -> bool:
        if self.structure is not None:
            return self.structure.is_fished_before_spawning
        return "f_before_spawning" in self._arrays and bool(np.count_nonzero(self.array("f_before_spawning")))

    def spawning_biomass(self, f: Any = 0.0) -> xr.DataArray:
        """SSB in tonnes, if the year's fishing mortality at age is `f`: the sum of N w p exp(-pF F - pM M)."""
        return self.layout.label(self._ssb(f), "t")

    def _ssb(self, f: Any) -> Array:
        if self.structure is not None:
            return _ssb_of_parts(self, self.structure, f)
        is_fished = self.is_fished_before_spawning
        if is_fished or "ssb" not in self._totals:
            mature = self.array("maturity")
            rows = self.layout.rows(self.layout.first_ssb_age)
            if "m_before_spawning" in self._arrays and np.count_nonzero(self.array("m_before_spawning")):
                mature = mature * np.exp(-self.array("m_before_spawning") * self.array("m"))
            if is_fished:
                mature = mature * np.exp(-self.array("f_before_spawning") * self.layout.by_age(f, "f"))
            ssb = sum_product(self.array("numbers")[rows], self.array("spawning_weight")[rows], mature[rows])
            self._totals["ssb"] = read_only(ssb)
        return self._totals["ssb"]

    def quota_weight(self, limits: str = "catch") -> Array:
        """The kg that a caught fish counts against a TAC that limits 'catch' or 'landings'."""
        if limits == "landings" and "retention" in self._arrays:
            return self.array("retention") * self.array("landings_weight")
        return self.array("catch_weight")


# The functions below are for the rest of flpy. As methods, they would be promises to the authors of plugins.


def given_variables(population: Population) -> list[str]:
    """The names of the variables that it was given. None of them is worked out by asking."""
    return list(population._arrays)  # noqa: SLF001


def carrying_nothing(population: Population) -> Population:
    """A copy without what an operating model has had it carry."""
    arrays, by_weight = population._arrays, population._by_weight  # noqa: SLF001
    return Population(population.layout, population.year, {}, arrays, by_weight, structure=population.structure)


def plain_copy(population: Population) -> Population:
    """The pooled stock alone, without its structure."""
    return Population(population.layout, population.year, {}, population._arrays)  # noqa: SLF001


def structure_of(population: Population) -> Structure:
    if population.structure is None:
        raise InputError("needs a stock with fleets, seasons, sexes or areas, as the operating model 'structured' has")
    return population.structure


def level_like(population: Population, f: Array) -> Array:
    """The multiple of a structured stock's last efforts that has about this F at age."""
    return dynamics.divide(f.sum(axis=0), structure_of(population).last_f.sum(axis=0))


def _ssb_of_parts(population: Population, structure: Structure, f: Any) -> Array:
    layout = population.layout
    if not structure.is_fished_before_spawning:
        return unfished_spawners(structure, layout).sum(axis=(0, 1))
    f = layout.by_age(f, "f")
    return split_like(structure, layout, "f", f, level_like(population, f)).ssb


def unlabelled_ssb(population: Population, f: Any) -> Array:
    """`Population.spawning_biomass`, without the cost of labels."""
    return population._ssb(f)  # noqa: SLF001


def unlabelled_biomass(
    population: Population, min_age: int | None, max_age: int | None, min_length: Any, weight: str
) -> Array:
    """`Population.biomass`, without the cost of labels. The population keeps this array, so do not change it."""
    return population._biomass(min_age, max_age, min_length, weight)  # noqa: SLF001
