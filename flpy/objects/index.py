"""An index of abundance, and the data that an assessment is given."""

import copy
import functools
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError, suggest
from flpy.dynamics import Array
from flpy.objects.cached import Caching, cached_property
from flpy.objects.conventions import AgeError, age_rows, as_span
from flpy.objects.display import as_html, by_year_and_age
from flpy.objects.labelled import labels_of, with_units, with_variables
from flpy.objects.layout import Layout, read_only
from flpy.objects.parameters import check_span
from flpy.objects.remarks import Remarks
from flpy.objects.stock import Stock
from flpy.objects.unlabelled_index import UnlabelledIndex
from flpy.objects.variables import (
    check_labels,
    check_values,
    describe_sizes,
    describe_span,
    in_order,
    is_sound,
)

# What else an index may have by year, under its key in a table, where `timing` is the setting.
INDEX_VARIABLES = {"sd_factor": "sd_factor", "yearly_timing": "timing"}
_NO_REMARKS = Remarks()


def _checked(data: xr.Dataset | xr.DataArray) -> xr.Dataset:
    data = data.to_dataset(name="index") if isinstance(data, xr.DataArray) else data
    if "index" not in data.data_vars:
        raise InputError("an index needs a variable named 'index'")
    values = data.variables["index"]
    if not set(values.dims) <= {"year", "age", "replicate"}:
        raise InputError(f"must be over year, age and replicate, but is over {values.dims}", "index")
    check_labels(data, "year")
    if "age" in data.dims:
        check_labels(data, "age")
    if not is_sound(values, "index", "relative"):
        ordered = in_order(data["index"])
        check_values(ordered, "index", "relative")
        values = ordered.variable
    return with_variables(data, {"index": with_units(values, values.attrs.get("units", "relative"))})


def _weighed(numbers: xr.DataArray, weight: xr.DataArray) -> xr.DataArray:
    """A year with no weights is missing, but an age with no fish adds zero whatever its weight."""
    if not isinstance(weight, xr.DataArray) or "age" not in weight.indexes:
        raise InputError("must be a DataArray that is labelled by age", "weight")
    if lacking := sorted(set(numbers["age"].values) - set(weight["age"].values)):
        raise AgeError(f"has no value for age {lacking[0]}, which the index has", "weight")
    biomass = numbers * weight.reindex_like(numbers)
    return in_order(biomass.where(numbers != 0, 0.0)).assign_attrs(units="relative")


def _as_timing(pair: Any) -> Any:
    if pair is None:
        return None
    return tuple(map(float, pair)) if np.iterable(pair) else (float(pair), float(pair))


@attrs.frozen(eq=False, repr=False)
class Index(Caching):
    """A survey or catch rate: the variable `index` over `year`, and `age` unless it is one of biomass.

    `timing` is its start and end, as fractions of the year, if they are known. With `plus_group`, its oldest age
    holds all older fish. An index of biomass follows the fish of its `biomass_ages`, or else of all ages.
    It may have the variables `sd_factor`, and `timing` if that changes from year to year.
    """

    data: xr.Dataset = attrs.field(converter=_checked)
    name: str = ""
    timing: tuple[float, float] | None = attrs.field(default=None, converter=_as_timing)
    plus_group: bool = False
    biomass_ages: tuple[int, int] | None = attrs.field(
        default=None,
        kw_only=True,
        converter=as_span,
        metadata={"doc": "First and last age that an index of biomass covers"},
    )
    remarks: Remarks = attrs.field(
        default=_NO_REMARKS, kw_only=True, metadata={"doc": "What was assumed or doubted when the data were read"}
    )
    _unlabelled: ClassVar[UnlabelledIndex | None] = None  # An index from `from_array` has its own.

    def __attrs_post_init__(self) -> None:
        self._check_settings(is_at_age="age" in self.data.dims)

    def _check_settings(self, is_at_age: bool) -> None:
        check_span(self.biomass_ages, "biomass_ages")
        if self.biomass_ages is not None and is_at_age:
            raise InputError("is for an index of biomass, but this one is at age; select its ages", "biomass_ages")
        if self.timing is not None and (len(self.timing) != 2 or not 0 <= self.timing[0] <= self.timing[1] <= 1):
            raise InputError(f"must be a start and an end from 0 to 1, but is {list(self.timing)}", "timing")

    @classmethod
    def from_array(
        cls,
        values: Array,
        layout: Layout,
        first_year: int,
        *,
        first_age: int | None = None,
        name: str = "",
        timing: Any = None,
        plus_group: bool = False,
        biomass_ages: tuple[int, int] | None = None,
    ) -> Self:
        """From values over (year, replicate), or over (year, age, replicate) with a `first_age`.

        It is for an observation model, which makes an index every year. The values are copied and labelled only if
        someone reads the `data`, so do not change them afterwards.
        """
        plain = UnlabelledIndex(np.asarray(values, dtype=float), first_year, first_age, layout.replicates)
        plain.check_shape()
        if not plain.is_sound():  # The usual checks then name the fault.
            return cls(plain.labelled(), name, timing, plus_group, biomass_ages=biomass_ages)
        index = object.__new__(cls)
        settings = {"name": name, "timing": _as_timing(timing), "plus_group": plus_group, "remarks": _NO_REMARKS}
        for key, value in (*settings.items(), ("biomass_ages", as_span(biomass_ages)), ("_unlabelled", plain)):
            object.__setattr__(index, key, value)
        index._check_settings(is_at_age=first_age is not None)
        return index

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """After `from_array`, the `data` are lacking until they are read."""
            if name == "data" and (plain := self._unlabelled) is not None:
                object.__setattr__(self, "data", plain.labelled())
                object.__setattr__(self, "_unlabelled", None)
            return object.__getattribute__(self, name)

    def __repr__(self) -> str:
        kind = "at age" if "age" in self.data.dims else "of biomass"
        kind += "" if self.biomass_ages is None else " at ages {}-{}".format(*self.biomass_ages)
        sizes = describe_sizes(self.data, self.plus_group)
        timing = "" if self.timing is None else f", timing {self.timing[0]:g}-{self.timing[1]:g}"
        return f"<Index {self.name!r} {kind}: {sizes}{timing}>"

    def _repr_html_(self) -> str:
        return as_html(self, {"index" + " (median)" * ("replicate" in self.data.dims): by_year_and_age(self.index)})

    @property
    def index(self) -> xr.DataArray:
        """The values. A year without a survey is NaN."""
        return self.data["index"]

    @property
    def years(self) -> Array:
        plain = self._unlabelled
        return labels_of(self.data, "year") if plain is None else plain.years()

    def array(self) -> Array:
        """The values without labels, over (year, age, replicate). The last two have a size of 1 if it lacks them."""
        if (plain := self._unlabelled) is not None:
            return read_only(plain.values[:, None] if plain.first_age is None else plain.values)
        variable = self.data.variables["index"]
        return read_only(variable.values.reshape(len(variable), variable.sizes.get("age", 1), -1))

    @property
    def notes(self) -> list[str]:
        """The `warnings`, and what was assumed when the data were read."""
        return [*self.warnings, *self.remarks.notes]

    @property
    def warnings(self) -> list[str]:
        """The notes that put results in doubt."""
        return list(self.remarks.warnings)

    def total(
        self, min_age: int | None = None, max_age: int | None = None, *, weight: xr.DataArray | None = None
    ) -> xr.DataArray:
        """The sum over all ages or some, which is NaN in a year where one of them is missing.

        xarray's own `sum` would give zero for a year with no survey. With a `weight` at age, such as a stock's
        `stock_weight`, the sum is an index of biomass. An index of biomass is its own total.
        """
        if "age" not in self.data.dims:
            if min_age is not None or max_age is not None or weight is not None:
                raise InputError(f"the index '{self.name}' is of biomass, so it has no ages to choose or weigh")
            return self.index.copy()
        values = self.index.isel(age=age_rows(self.data["age"].values, min_age, max_age))
        if weight is not None:
            values = _weighed(values, weight)
        return values.sum("age", skipna=False)

    def select(self, years: tuple[int, int] | None = None, ages: tuple[int, int] | None = None) -> Self:
        """Cut to a first and last year, or age. Older fish are dropped; `with_plus_group` keeps them."""
        spans = {key: span for key, span in {"year": years, "age": ages}.items() if span is not None}
        for key, span in spans.items():
            self._check_within(key, span)
        data = self.data.sel({key: slice(*span) for key, span in spans.items()})
        keeps_oldest = ages is None or ages[1] == self.data["age"].values[-1]
        return attrs.evolve(self, data=data, plus_group=bool(self.plus_group and keeps_oldest))

    def with_plus_group(self, age: int) -> Self:
        """Sum `age` and all older ones."""
        self._check_within("age", (age, age))
        values = self.index.sel(age=slice(None, age)).copy()
        values[{"age": -1}] = self.index.sel(age=slice(age, None)).sum("age", skipna=False)
        return attrs.evolve(self, data=values, plus_group=True)

    def _check_within(self, key: str, span: tuple[int, int]) -> None:
        if key not in self.data.dims:
            raise InputError("the index is of biomass, and has none", f"{key}s")
        if not self.data[key].values[0] <= span[0] <= span[1] <= self.data[key].values[-1]:
            have = describe_span(self.data[key].values)
            raise InputError(f"{list(span)} is not within the index's {key}s, {have}", f"{key}s")


def with_settings(index: Index, **settings: Any) -> Index:
    """A copy with another name, plus group or remarks. They give no reason to check the data again."""
    changed = copy.copy(index)
    for name, value in settings.items():
        object.__setattr__(changed, name, value)
    return changed


class UnknownIndex(InputError, KeyError):
    """An index was asked for that nothing observes."""

    name = ""


class Indices(Mapping[str, Index]):
    """Indices by name. One that is given as a function is made when it is first read.

    `signals` are read by name too. They are not listed, so that nothing takes a mean length for an abundance.
    """

    def __init__(
        self,
        indices: Mapping[str, Index | Callable[[], Index]],
        signals: Mapping[str, Index | Callable[[], Index]] | None = None,
    ) -> None:
        if signals and (twice := indices.keys() & signals.keys()):
            raise InputError(f"'{min(twice)}' names both an index of abundance and other data; rename the index")
        self._listed = list(indices)
        self._indices = {**indices, **(signals or {})}

    def __getitem__(self, name: str) -> Index:
        if name not in self._indices:
            cure = suggest(name, self._indices) if self._indices else "Use an observation model that has surveys."
            error = UnknownIndex(f"no index is named '{name}'. {cure}")
            error.name = name
            raise error
        index = self._indices[name]
        if callable(index):
            index = self._indices[name] = index()
        return index

    def __contains__(self, name: object) -> bool:
        return name in self._indices

    def __iter__(self) -> Iterator[str]:
        return iter(self._listed)

    def __len__(self) -> int:
        return len(self._listed)

    def __repr__(self) -> str:
        return f"<Indices: {', '.join(self) or 'none'}>"


def with_signals(indices: Indices) -> dict[str, Index]:
    """All that can be read by name."""
    return {name: indices[name] for name in indices._indices}  # noqa: SLF001


def as_indices(indices: Mapping[str, Index | Callable[[], Index]]) -> Indices:
    return indices if isinstance(indices, Indices) else Indices(indices)


@attrs.frozen(eq=False)
class Observations(Caching):
    """All the data that have arrived by an assessment `year`: catches and biology as a `Stock`, and indices.

    The stock and each index may be given as a function without arguments, which is called only if it is read.
    `signals` are series that are no abundance, such as mean lengths. A rule finds one among the `indices` by its name,
    but whatever takes all indices leaves it out.
    """

    year: int
    _stock: Stock | Callable[[], Stock] = attrs.field(repr=False)
    indices: Indices = attrs.field(default=Indices({}), converter=as_indices)
    _signals: Mapping[str, Index | Callable[[], Index]] | None = attrs.field(default=None, kw_only=True, repr=False)

    def __attrs_post_init__(self) -> None:
        if self._signals:
            listed = {name: functools.partial(self.indices.__getitem__, name) for name in self.indices}
            object.__setattr__(self, "indices", Indices(listed, self._signals))

    @cached_property
    def stock(self) -> Stock:
        """Catches, weights, maturity and M. It has neither numbers nor F."""
        return self._stock() if callable(self._stock) else self._stock
