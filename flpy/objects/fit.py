"""An assessment model's fit to a stock's data."""

import json
import os
from collections.abc import Container, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy._errors import FitError, InputError, suggest
from flpy.objects.display import as_html
from flpy.objects.index import Index
from flpy.objects.remarks import Remarks
from flpy.objects.stock import Stock
from flpy.objects.variables import STOCK_UNITS, describe_sizes

FIT_FORMAT = "flpy fit"
FIT_FORMAT_VERSION = 1
QUANTITIES = ("recruitment", "ssb", "fbar")
STATUS_QUANTITIES = ("b_bmsy", "f_fmsy", "biomass", "f")  # In their place, for a model without ages.
DRAW_METHODS = ("normal", "posterior", "estimate")
_MOST_NAMED = 8


@attrs.frozen(eq=False)
class Draws:
    """A `stock` with one replicate for each draw, and the `parameters` behind it, on their natural scales.

    `effective_size` and `r_hat` are those of the last SSB. An R-hat above 1.05 means that the chains have not mixed.
    """

    stock: Stock
    parameters: xr.DataArray = attrs.field(repr=False)
    effective_size: float
    r_hat: float


@attrs.frozen(eq=False, repr=False)
class Fit:
    """The `model`, the `stock` with its estimated numbers and F, the `indices`, and the estimates as `data`.

    `data` has recruitment, SSB and Fbar over `year`, each with `_low` and `_high`, and the rest over `parameter`. A
    model with process error adds `numbers_sd` and `f_step_covariance` over ages, on the log scale, and one with several
    catch fleets adds `f_by_fleet` and the other tables of `stock_by_fleet`. A fit that has not converged has no
    numbers and no summary.

    A model without ages has a stock that is a catch by year, and `b_bmsy`, `f_fmsy`, `biomass` and `f` on 1 January.
    """

    model: Any
    stock: Stock
    indices: Mapping[str, Index]
    data: xr.Dataset

    def __repr__(self) -> str:
        sizes = describe_sizes(self.stock.data, self.stock.plus_group)
        head = f"<Fit of {type(self.model).__name__} to {self.stock.name or 'a stock'}: {sizes}>"
        return "\n  ".join([head, *dict.fromkeys([self.status, *self.warnings])])

    def _repr_html_(self) -> str:
        summary = {summary_title(self): self.summary()} if self.converged else {}
        return as_html(self, summary | {"Parameters": self.parameters()})

    @property
    def converged(self) -> bool:
        return bool(self.data.attrs["converged"])

    @property
    def message(self) -> str:
        """How the search ended."""
        return str(self.data.attrs["message"])

    @property
    def negative_log_likelihood(self) -> float:
        return float(self.data.attrs["negative_log_likelihood"])

    @property
    def largest_gradient(self) -> float:
        return float(self.data.attrs["largest_gradient"])

    @property
    def assessment_year(self) -> int:
        """The year after the last catch."""
        return self.stock.last_catch_year + 1

    @property
    def binding(self) -> list[str]:
        """The parameters that a bound holds back."""
        return self._marked("binding")

    @property
    def undetermined(self) -> list[str]:
        """The parameters that the data do not determine."""
        return self._marked("undetermined")

    def _marked(self, flag: str) -> list[str]:
        return self.data["parameter"].values[self.data[flag].values.astype(bool)].tolist()

    @property
    def status(self) -> str:
        """A sentence on whether it converged."""
        if not self.converged:
            return f"The fit failed: {self.message}."
        count = self.data.sizes["parameter"] - len(self._marked("fixed"))
        value = f"negative log-likelihood {self.negative_log_likelihood:.4f}"
        return f"The fit converged: {count} parameters, {value}, largest gradient {self.largest_gradient:.1e}."

    @property
    def warnings(self) -> list[str]:
        """A failure, parameters that the data do not determine, the model's own doubts, and those about the data."""
        of_indices = [text for index in self.indices.values() for text in index.warnings]
        of_data = dict.fromkeys([*self.stock.warnings, *of_indices])
        if not self.converged:
            return [self.status, *of_data]
        consequence = "Such a parameter has no interval, and what depends on it has a wide one"
        undetermined = f"The data do not determine {_listed(self.undetermined)}. {consequence}."
        of_model = json.loads(self.data.attrs.get("warnings", "[]"))
        return [*[undetermined] * bool(self.undetermined), *of_model, *of_data]

    @property
    def notes(self) -> list[str]:
        """What was assumed or left out, and which bounds bind."""
        bound = [name for name in self.binding if name not in self.undetermined]
        return [*json.loads(self.data.attrs["notes"]), *[f"A bound holds back {_listed(bound)}."] * bool(bound)]

    def check_converged(self) -> None:
        """Raise a `FitError` unless it has."""
        if not self.converged:
            raise FitError(f"{self.status} It has no results.")

    @property
    def stock_by_fleet(self) -> Stock:
        """The stock with each catch fleet's F, catch and weights as its `parts`. With one fleet, it is `stock`."""
        self.check_converged()
        return with_fleets_of(self.data, self.stock)

    def summary(self) -> pd.DataFrame:
        """Recruitment, SSB and Fbar by year, or else the status. `_low` and `_high` are the ends of a 95% interval."""
        self.check_converged()
        names = [name + end for name in quantities_in(self.data) for end in ("", "_low", "_high")]
        return pd.DataFrame({name: self.data[name].values for name in ("year", *names)})

    def parameters(self) -> pd.DataFrame:
        """Each estimate and its interval on the natural scale; its standard error is on the `scale` of the search."""
        flags = ("fixed", "undetermined", "binding")
        status = np.select([self.data[flag].values.astype(bool) for flag in flags], flags, "estimated")
        names = ("parameter", "estimate", "estimate_low", "estimate_high", "scale", "standard_error")
        return pd.DataFrame({name: self.data[name].values for name in names}).assign(status=status)

    def residuals(self) -> pd.DataFrame:
        """For each `fleet`, `year` and `age`: what was `observed` and `fitted`, and a standard normal `residual`."""
        self.check_converged()
        return self.model.residuals(self)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Any further tables that the model gives, by name."""
        self.check_converged()
        return self.model.tables(self) if hasattr(self.model, "tables") else {}

    def draw(self, replicates: int | Sequence[int] = 1000, *, seed: int = 1, method: str = "normal") -> Draws:
        """Stocks from the joint 'normal' of the estimates, from the 'posterior', or copies of the 'estimate'.

        `replicates` is their count, or their numbers. A draw depends only on the seed and on its number.
        """
        self.check_converged()
        if method not in DRAW_METHODS:
            raise InputError(f"'{method}' is not known. {suggest(method, DRAW_METHODS)}", "method")
        labels = np.arange(replicates) if isinstance(replicates, int | np.integer) else np.asarray(replicates)
        if not labels.size or labels.dtype.kind not in "iu" or labels.min() < 0:
            raise InputError(f"must be at least 1, or a list of whole numbers, but is {replicates!r}", "replicates")
        return self.model.draw(self, labels, seed, method)

    def simulate(self, seed: int = 1) -> tuple[Stock, dict[str, Index]]:
        """A stock and indices with new errors around the fitted values. The stock's numbers and F are the truth."""
        self.check_converged()
        return self.model.simulate(self, seed)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a netCDF file, which `flpy.open_fit` reads."""
        from flpy.storage.fit_file import write_fit

        write_fit(self, path)


def with_fleets_of(estimates: xr.Dataset, stock: Stock) -> Stock:
    """A fit's stock, with the tables by fleet of its `data`, and with the model's doubts."""
    if "f_by_fleet" not in estimates:
        return stock
    names = [name for name in STOCK_UNITS if f"{name}_by_fleet" in estimates]
    tables = {name: estimates[f"{name}_by_fleet"].reindex(year=stock.years) for name in names}
    notes = [note for note in stock.remarks.notes if not note.endswith("were pooled into its totals.")]
    doubts = [*stock.remarks.warnings, *json.loads(estimates.attrs.get("warnings", "[]"))]
    return stock.replace(**tables, remarks=Remarks(notes, doubts))


def quantities_in(table: Container[Any]) -> tuple[str, ...]:
    """Those by which a fit's data, or a table made from its summary, describe the stock."""
    return STATUS_QUANTITIES if STATUS_QUANTITIES[0] in table else QUANTITIES


def summary_title(fit: Fit) -> str:
    if quantities_in(fit.data) == QUANTITIES:
        return "Recruits (thousands), SSB (t) and Fbar"
    return "B/BMSY, F/FMSY, biomass (t) and F on 1 January"


def _listed(names: Sequence[str]) -> str:
    rest = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    return ", ".join(names[:_MOST_NAMED]) + rest
