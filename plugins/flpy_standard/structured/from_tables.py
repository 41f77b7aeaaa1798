"""A structured operating model for a stock without a history."""

import attrs
import numpy as np
import xarray as xr

from flpy import InputError, Stock, Table, parameter
from flpy_standard.structured import splitting
from flpy_standard.structured.columns import arrays_of, check_range, first_place
from flpy_standard.structured.history import KINDS
from flpy_standard.structured.model import StructuredModel


@attrs.frozen(kw_only=True)
class FromTables(StructuredModel):
    """As `Structured`, from tables alone: the first `numbers`, the `biology`, and the fleets.

    The first numbers have the first recruits, if those arrive in the first season. `seasons` is by default the number
    that the table of biology has, and `spawning_season` is the `recruit_season`.
    """

    numbers: Table = parameter(doc="numbers on the first 1 January, by sex, group, area and age")
    fbar_ages: tuple[int, int] = parameter(doc="First and last age of Fbar")
    plus_group: bool = parameter(True, doc="Whether the oldest age holds all older fish")
    _stock: Stock = attrs.field(init=False, repr=False, eq=False)

    def __attrs_post_init__(self) -> None:
        if self.biology is None:
            raise InputError("is missing; give a table with m, weight and maturity by age", "biology")
        object.__setattr__(self, "_stock", self._first_stock())
        self._prepare(self._stock, years=1, own_years=False, has_recruits=(self.recruit_season or 1) == 1)

    @property
    def stock(self) -> Stock:
        """The first year's numbers."""
        return self._stock

    def _first_stock(self) -> Stock:
        given = arrays_of(self.numbers, (*KINDS, "age"), {"numbers": "numbers"}, "numbers")
        if "numbers" not in given or "age" not in given.dims:
            raise InputError("needs the columns age and numbers", "numbers")
        numbers = given["numbers"].reindex(age=range(given["age"].values[0], given["age"].values[-1] + 1))
        check_range(numbers, np.inf, "numbers")
        if numbers.isnull().any():
            raise InputError(f"has no numbers for {first_place(numbers.isnull())}", "numbers")
        data = xr.Dataset({"numbers": numbers.expand_dims(year=[1 if self.first_year is None else self.first_year])})
        return Stock(data, fbar_ages=self.fbar_ages, plus_group=self.plus_group)

    def _with_seasons(self, tables: xr.Dataset) -> xr.Dataset:
        assert self.biology is not None
        listed = arrays_of(self.biology, splitting.BIOLOGY_KEYS, splitting.BIOLOGY_COLUMNS, "biology")
        seasons = self.seasons or int(listed["season"].max() if "season" in listed.dims else 1)
        if tables["settlement"].isnull().any():  # The first numbers have no recruits to go by.
            alike = xr.ones_like(tables["settlement"])
            tables = tables.assign(settlement=alike / alike.isel(year=0).sum())
        return splitting.with_seasons(tables, seasons, self.spawning_season or self.recruit_season or 1)
