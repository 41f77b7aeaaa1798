"""A stock's history at age."""

import copy
from typing import Any, Self, TypeVar

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.objects.changed_parts import changed_parts, suit_parts
from flpy.objects.conventions import Conventions, age_rows, biomass_share_above, check_age, fbar_span, log_of_weight
from flpy.objects.display import as_html, by_year_and_age
from flpy.objects.doubts import standing_doubts
from flpy.objects.labelled import has_labels_of, labelled_array, labels_of, with_variables
from flpy.objects.layout import Layout
from flpy.objects.parameters import check_span
from flpy.objects.plus_group import beyond_the_plus_group, merge_ages, merge_ages_of_parts
from flpy.objects.pooling import pooled
from flpy.objects.remarks import Remarks
from flpy.objects.stock_checks import checked_data, checked_remarks, checked_variable
from flpy.objects.stock_parts import describe_parts, has_parts
from flpy.objects.units import in_our_units
from flpy.objects.variables import (
    HEAVIEST_FISH,
    STOCK_UNITS,
    UNITS,
    YEARLY_UNITS,
    describe_sizes,
    describe_span,
    in_order,
    is_in_order,
)
from flpy.objects.wrapping import label_like, variable_in

TOTALS_ONLY = "A model without such parts takes their totals."


@attrs.frozen(eq=False, repr=False)
class Stock(Conventions):
    """Numbers, catches, weights, mortality and maturity over `year` and `age`, and `replicate` where they vary.

    Missing is NaN, and a sum over a missing value is missing. No fish weigh nothing, even if their weight is missing.

    A stock with few data may be only a `reported_catch` or `reported_landings` over `year`, with any
    `reported_discards`, `catch_sd_factor`, and `advised_catch`, `advised_landings` and `advised_discards`. Whatever
    needs ages refuses it.

    The Dataset may also be over `season`, `sex`, `group` and `area`, and what is caught over `fleet`. It is then kept
    as `parts`, and `data` and all else are those of the `pooled` stock, with the same totals. In the parts, F and M are
    yearly rates, numbers are those at the start of a season, and mortality before spawning is a share of that of the
    season that `is_spawning_season`. They may also hold `season_length`, `recruits`, and `movement` at the end of each
    season over `area` and `to_area`.
    """

    data: xr.Dataset = attrs.field(converter=checked_data)
    name: str = ""
    remarks: Remarks = attrs.field(
        default=Remarks(),
        converter=checked_remarks,
        kw_only=True,
        metadata={"doc": "What was assumed or doubted when the data were read"},
    )

    parts: xr.Dataset | None = attrs.field(
        default=None, kw_only=True, converter=attrs.converters.optional(checked_data)
    )

    def __attrs_post_init__(self) -> None:
        if has_parts(self.data):
            object.__setattr__(self, "parts", self.data)
            object.__setattr__(self, "data", checked_data(pooled(self.data)))
        elif self.parts is not None and not checked_data(pooled(self.parts)).equals(self.data):
            _drop_parts(self, ", as its totals were changed")
        if "age" in self.data.dims or self.fbar_ages or self.first_catch_age or self.first_ssb_age:
            self._check_conventions(self.ages)

    def __repr__(self) -> str:
        fbar = f", Fbar {self.fbar_ages[0]}-{self.fbar_ages[1]}" if self.fbar_ages else ""
        variables = ", ".join(f"{name} ({(STOCK_UNITS | YEARLY_UNITS)[str(name)]})" for name in self.data)
        parts = "" if self.parts is None else f", {describe_parts(self.parts)}"
        name = f" {self.name!r}" if self.name else ""
        return f"<Stock{name}: {describe_sizes(self.data, self.plus_group)}{fbar}{parts}>\n  {variables}"

    def _repr_html_(self) -> str:
        median = ", median" * ("replicate" in self.data.dims)
        tables = {f"{name} ({each.units}{median})": by_year_and_age(each) for name, each in self.data.items()}
        return as_html(self, tables)

    def __contains__(self, name: str) -> bool:
        return name in self.data.data_vars

    def __getitem__(self, name: str) -> xr.DataArray:
        """A variable. Spawning weight falls back on stock weight, and mortality before spawning on zero."""
        if name in self:
            return variable_in(self.data, name)
        if name in UNITS:
            self._check_has_ages()
        if name == "spawning_weight":
            return self["stock_weight"]
        if name.endswith("_before_spawning") and name in UNITS:
            return labelled_array(np.zeros((self.years.size, self.ages.size)), {"year": self.years, "age": self.ages})
        if name == "catch_numbers" and "landings_numbers" in self and "discards_numbers" in self:
            return self["landings_numbers"] + self["discards_numbers"]
        raise InputError(f"the stock has no '{name}'. It has: {', '.join(map(str, self.data.data_vars))}.")

    @property
    def years(self) -> Array:
        return labels_of(self.data, "year")

    @property
    def ages(self) -> Array:
        self._check_has_ages()
        return labels_of(self.data, "age")

    def _check_has_ages(self) -> None:
        if "age" not in self.data.dims:
            stock = f"the stock '{self.name}'" if self.name else "the stock"
            raise InputError(f"{stock} is only a catch by year, but this needs a stock at age")

    @property
    def notes(self) -> list[str]:
        """What a reader of any result must be told: the `warnings`, and what was assumed when the data were read."""
        notes = [*self.warnings, *self._weights_in_grams(), *self.remarks.notes]
        if self.parts is not None:
            notes.append(f"The stock has {describe_parts(self.parts)}. {TOTALS_ONLY}")
        return notes

    def pooled(self) -> Self:
        """The plain stock with the same numbers, catch, biomass and SSB, and without the `parts`."""
        return with_trusted_data(self, self.data)

    @property
    def warnings(self) -> list[str]:
        """The notes that put results in doubt."""
        return [*self.remarks.warnings, *standing_doubts(self.data, self.plus_group)]

    def _weights_in_grams(self) -> list[str]:
        weights = [each.values for name, each in self.data.variables.items() if str(name).endswith("_weight")]
        most = max((np.fmax.reduce(each, axis=None) for each in weights if (each > HEAVIEST_FISH).any()), default=0)
        return [
            f"Fish of up to {most:,.0f} kg look like grams. If so, all tonnes here are 1,000 times too high."
        ] * bool(most)

    @property
    def first_unfished_year(self) -> int:
        """Where a simulation starts by default: the last year with numbers if it has no F, else the year after."""
        years = self.years
        (known,) = np.nonzero(~np.isnan(self["numbers"].values.reshape(years.size, -1)).all(axis=1))
        if not known.size:
            raise InputError("all of the stock's numbers are missing; a simulation needs an assessed stock")
        is_fished = "f" in self and not np.isnan(self["f"].values[known[-1]]).all()
        return int(years[known[-1]]) + is_fished

    @property
    def last_catch_year(self) -> int:
        """The last year with any catch: at age, if the stock has ages."""
        catch = self["catch_numbers"] if "age" in self.data.dims else self.catch
        caught = self.years[~np.isnan(catch.values.reshape(self.years.size, -1)).all(axis=1)]
        if not caught.size:
            raise InputError(f"all of the stock's {'catch_numbers' if 'age' in catch.dims else 'catches'} are missing")
        return int(caught[-1])

    @property
    def recruitment(self) -> xr.DataArray:
        """Numbers at the first age, in thousands."""
        recruits = self["numbers"].isel(age=0, drop=True)
        recruits.name = "recruitment"
        return recruits

    @property
    def ssb(self) -> xr.DataArray:
        """Spawning stock biomass in tonnes: the sum of N w p exp(-pF F - pM M)."""
        mature = _times(self["numbers"], _times(self["maturity"], self["spawning_weight"]))
        for rate in ("f", "m"):
            if (share := self[f"{rate}_before_spawning"]).values.any():
                dying = _times(share, self._mortality(rate))
                mature = _times(mature, label_like(dying, np.exp(-dying.values)))
        return _total(_from_age(mature, self.first_ssb_age), "ssb")

    def _mortality(self, rate: str) -> xr.DataArray:
        """F or M. A blank F is zero at the ages that are not caught."""
        values = self[rate]
        if rate == "m" or self.first_catch_age is None:
            return values
        return values.where(values.notnull() | (values["age"] >= self.first_catch_age), 0.0)

    @property
    def fbar(self) -> xr.DataArray:
        """The mean F over `fbar_ages`."""
        mean = self["f"].sel(age=slice(*fbar_span(self))).mean("age", skipna=False)
        return mean.rename("fbar").assign_attrs(units="per year")

    @property
    def catch(self) -> xr.DataArray:
        """Catch in tonnes, as the sum of products. Without catch weights it is landings plus discards.

        Without ages it is the `reported_catch`, or else the reported landings plus any reported discards.
        """
        if "age" not in self.data.dims and "reported_catch" not in self:
            total = self.landings + (self.discards if "reported_discards" in self else 0)
            return total.rename("catch").assign_attrs(units="t")
        if "catch_weight" not in self and "landings_weight" in self:
            return (self.landings + self.discards).rename("catch").assign_attrs(units="t")
        return self._weighed("catch")

    @property
    def landings(self) -> xr.DataArray:
        return self._weighed("landings")

    @property
    def discards(self) -> xr.DataArray:
        return self._weighed("discards")

    def _weighed(self, name: str) -> xr.DataArray:
        if "age" not in self.data.dims:
            return self[f"reported_{name}"].rename(name)
        product = _times(self[f"{name}_numbers"], self[f"{name}_weight"])
        return _total(_from_age(product, self.first_catch_age), name)

    def biomass(
        self,
        min_age: int | None = None,
        max_age: int | None = None,
        *,
        min_length: float | None = None,
        weight: str = "stock_weight",
    ) -> xr.DataArray:
        """Biomass on 1 January in tonnes: of all fish, of some ages, or of those above a length in cm."""
        at_age = _times(self["numbers"], self[weight])
        if min_length is not None:
            size = self["stock_weight"]
            at_age = _times(at_age, size.copy(data=biomass_share_above(self, log_of_weight(size.values), min_length)))
        return _total(at_age.isel(age=age_rows(self.ages, min_age, max_age)), "biomass")

    def select(self, years: tuple[int, int] | None = None, ages: tuple[int, int] | None = None) -> Self:
        """Cut to a first and last year, or age. Older fish are dropped; `with_plus_group` keeps them."""
        check_span(years, "years")
        check_span(ages, "ages")
        if years is not None and not self.years[0] <= years[0] <= years[1] <= self.years[-1]:
            raise InputError(f"{list(years)} is not within the stock's years, {describe_span(self.years)}", "years")
        for age in ages or ():
            check_age(age, self.ages, "ages")
        if "age" not in self.data.dims:
            return attrs.evolve(self, data=self.data.sel(year=slice(*years or (None,))))
        data = tables_of(self).sel(year=slice(*years or (None,)), age=slice(*ages or (None,)))
        if data["age"].values[0] > self.ages[0]:
            data = data.drop_vars("recruits", errors="ignore")
        return self._with_ages(data, plus_group=self.plus_group and data["age"].values[-1] == self.ages[-1])

    def with_plus_group(self, age: int) -> Self:
        """Merge `age` and all older ones. Numbers, biomass, mature biomass and catch keep their totals.

        In a year whose oldest ages have neither a count nor a weight, the plus group was younger, and they add nothing.
        """
        check_age(age, self.ages, "plus_group")
        is_beyond = beyond_the_plus_group(self.data.sel(age=slice(age, None)))
        if self.parts is not None and age > self.ages[0]:
            merged = self._with_ages(merge_ages_of_parts(self.parts, age, is_beyond), plus_group=True)
        else:
            merged = self._with_ages(merge_ages(self.data, age, is_beyond), plus_group=True)
        if not is_beyond.any():
            return merged
        years = self.years[is_beyond.values.reshape(self.years.size, -1).any(axis=1)]
        note = f"Blank ages above {age} were counted as no fish, in {years.size} of the years {describe_span(years)}."
        return merged.replace(remarks=merged.remarks + Remarks([note]))

    def _with_ages(self, data: xr.Dataset, plus_group: bool) -> Self:
        first, last = (int(age) for age in data["age"].values[[0, -1]])
        keeps_fbar = self.fbar_ages is not None and first <= self.fbar_ages[0] and self.fbar_ages[1] <= last
        return attrs.evolve(
            self,
            data=data,
            plus_group=bool(plus_group),
            fbar_ages=self.fbar_ages if keeps_fbar else None,
            first_catch_age=self.first_catch_age and max(first, self.first_catch_age),
            first_ssb_age=self.first_ssb_age and max(first, self.first_ssb_age),
        )

    def replace(self, **changes: Any) -> Self:
        """A copy with other variables or settings. A variable that is set to None is dropped.

        Values are in the stock's units. A DataArray whose `units` name another, such as 'g', is converted if that gives
        values of the size of those it replaces. It is left alone if it has that size already, as arithmetic leaves
        stale units behind. If neither holds, it is left alone with a `DataWarning`.

        A stock keeps its `parts`, or gains some, if a new value is over their dimensions. It also keeps them if the
        values hold for each part alike, as one M at age does. Otherwise the copy is pooled, and its notes say so,
        as they do after `parts=None`.
        """
        settings = {name: changes.pop(name) for name in attrs.fields_dict(Stock) if name in changes}
        if (parts := settings.pop("parts", self.parts)) is not self.parts:
            stock = _pooled_with_a_note(self) if parts is None else attrs.evolve(self, data=parts, parts=None)
            return stock.replace(**settings, **changes)
        if "data" in settings and (self.parts is not None or has_parts(settings["data"])):
            return attrs.evolve(self, **settings).replace(**changes)
        if changes and "data" not in settings and suit_parts(tables_of(self), changes):
            return attrs.evolve(self, data=changed_parts(tables_of(self), changes), parts=None, **settings)
        stock = self._with_totals(changes) if changes else self
        if "remarks" in settings:
            stock = _with_remarks(stock, settings.pop("remarks"))
        if settings:
            stock = attrs.evolve(stock.pooled(), **settings)
        if self.parts is not None and (changes or settings):
            object.__setattr__(stock, "parts", self.parts)
            if changes:
                _drop_parts(stock, f", as its {', '.join(changes)} changed")
        return stock

    def _with_totals(self, changes: dict[str, Any]) -> Self:
        data = self.data.drop_vars([name for name, value in changes.items() if value is None], errors="ignore")
        for name, value in changes.items():
            if value is None:
                continue
            variable = value if isinstance(value, xr.DataArray) else xr.DataArray(float(value))
            fits_as_it_is = name in STOCK_UNITS and is_in_order(variable) and has_labels_of(variable, data)
            try:
                if not fits_as_it_is:
                    xr.align(data, variable, join="exact", copy=False)
            except ValueError:
                raise InputError(f"must have the stock's labels: {describe_sizes(data)}", name) from None
            checked = checked_variable(name, in_our_units(name, variable, self.data), data)
            data = with_variables(data, {name: checked.variable}) if fits_as_it_is else data.assign({name: checked})
        return with_trusted_data(self, data)

    def layout(self, replicates: Any = None) -> Layout:
        """This stock's ages and conventions, for the given replicates or else its own."""
        if replicates is None:
            replicates = self.data["replicate"].values if "replicate" in self.data.dims else [0]
        return Layout(self.ages, replicates, **self._conventions())


def _pooled_with_a_note(stock: "AnyStock") -> "AnyStock":
    pooled_stock = copy.copy(stock)
    _drop_parts(pooled_stock, " into its totals")
    return pooled_stock


def _drop_parts(stock: Stock, reason: str) -> None:
    note = f"The stock's {describe_parts(stock.parts)} were pooled{reason}."  # type: ignore[arg-type]
    object.__setattr__(stock, "remarks", stock.remarks + Remarks([note]))
    object.__setattr__(stock, "parts", None)


def _times(amount: xr.DataArray, factor: xr.DataArray) -> xr.DataArray:
    """A product of two tables of one stock, in which zero times a missing value is zero."""
    if amount.dims[:2] != ("year", "age") or factor.dims[:2] != ("year", "age"):
        return in_order((amount * factor).where(amount != 0, 0.0))
    wider = max(amount, factor, key=lambda each: each.ndim)
    first, second = np.atleast_3d(amount.values, factor.values)
    return label_like(wider, np.where(first != 0, first * second, 0.0).reshape(wider.shape))


def _from_age(at_age: xr.DataArray, first: int | None) -> xr.DataArray:
    return at_age if first is None else at_age.sel(age=slice(first, None))


def _total(at_age: xr.DataArray, name: str) -> xr.DataArray:
    if len(at_age.coords) > at_age.ndim:  # It has other coordinates than its labels, and keeps them.
        return at_age.sum("age", skipna=False).rename(name).assign_attrs(units="t")
    labels = {str(each): labels_of(at_age, each) for each in at_age.dims if each != "age"}
    total = labelled_array(at_age.values.sum(axis=at_age.dims.index("age")), labels, "t")
    total.name = name
    return total


AnyStock = TypeVar("AnyStock", bound=Stock)


def tables_of(stock: Stock) -> xr.Dataset:
    """All that the stock holds: its parts, or its data if it has none."""
    return stock.data if stock.parts is None else stock.parts


def _with_remarks(stock: AnyStock, remarks: Remarks) -> AnyStock:
    """They give no reason to check all the data again."""
    changed = copy.copy(stock)
    object.__setattr__(changed, "remarks", checked_remarks(remarks))
    return changed


def with_trusted_data(stock: AnyStock, data: xr.Dataset) -> AnyStock:
    """A plain copy with other data. It skips validation, which would read the whole history in every simulated year."""
    changed = copy.copy(stock)
    object.__setattr__(changed, "data", data)
    object.__setattr__(changed, "parts", None)
    return changed
