"""Refits without the latest years."""

import warnings

import attrs
import numpy as np
import pandas as pd

from flpy._errors import FitWarning, InputError, suggest
from flpy.analysis.refits import refit, without_values
from flpy.objects.display import as_html
from flpy.objects.fit import Fit, quantities_in
from flpy.objects.index import Index

_CAUGHT = ("catch_numbers", "landings_numbers", "discards_numbers")


@attrs.frozen(eq=False, repr=False)
class Retrospective:
    """The `table` of each `peel`'s estimates by year. Peel 0 is the whole fit. Those that `failed` have no rows."""

    table: pd.DataFrame
    failed: tuple[int, ...] = ()

    def __repr__(self) -> str:
        rho = ", ".join(f"{name} {value:.3f}" for name, value in self.mohn_rho().items())
        return f"<Retrospective of {self.table['peel'].max()} peels: Mohn's rho {rho}>"

    def _repr_html_(self) -> str:
        return as_html(self, {"Each peel's last estimate over the whole fit's": self.ratios().reset_index()})

    def ratios(self) -> pd.DataFrame:
        """By year: the estimate of the peel that ends in it, over that of the whole fit; blank if that is zero."""
        whole = self.table[self.table["peel"] == 0].set_index("year")
        last = self.table[self.table["peel"] > 0].sort_values("year").groupby("peel").tail(1).set_index("year")
        names = [name for name in quantities_in(last) if name in last]
        return last[names] / whole.loc[last.index, names].replace(0, np.nan)

    def mohn_rho(self) -> dict[str, float]:
        """The mean of (peel - whole) / whole in each peel's last year (Mohn 1999). A year with F = 0 is left out."""
        return {str(name): float(values.mean() - 1) for name, values in self.ratios().items()}

    def error(self, quantity: str = "ssb") -> dict[str, float]:
        """The `bias`, `sd` and `rho` of the peels' errors, for `Shortcut(**error)`. They need 15 or more peels.

        The whole fit stands for the truth, though its latest years have errors too. So the sd is on the low side.
        """
        from flpy.analysis.assessment_error import describe_errors  # It brings in all of the results' modules.

        if quantity not in (known := quantities_in(self.table)):
            raise InputError(f"'{quantity}' is not known. {suggest(quantity, known)}", "quantity")
        ratios = self.ratios()[quantity]
        years = range(ratios.index.min(), ratios.index.max() + 1) if len(ratios) else range(0)
        return describe_errors(np.log(ratios.reindex(years).to_numpy())[None])


def retrospective(fit: Fit, peels: int = 5) -> Retrospective:
    """Refit with 1, 2, ... years dropped from the end of the catch and of each index."""
    if "age" not in fit.stock.data.dims:
        return _peels_by_time(fit, peels)
    catch = fit.stock["catch_numbers"]
    most = int(catch.notnull().any("age").sum()) - 5
    if not 1 <= peels <= most:
        raise InputError(f"must be from 1 to {most} for this stock, but is {peels}", "peels")
    tables, failed, start = [fit.summary().assign(peel=0)], [], fit
    for peel in range(1, peels + 1):
        is_kept = catch["year"] <= fit.stock.last_catch_year - peel
        stock = fit.stock.replace(**{name: fit.stock[name].where(is_kept) for name in _CAUGHT if name in fit.stock})
        indices = {name: _peeled(index, peel) for name, index in fit.indices.items()}
        try:
            peeled = refit(fit, stock, indices, start=start)
        except InputError as error:  # Settings that suit the whole data may not suit fewer years.
            warnings.warn(f"Peel {peel} cannot be fitted, and is left out: {error}", FitWarning, stacklevel=2)
            peeled = None
        if peeled is not None and peeled.converged:
            tables, start = [*tables, peeled.summary().assign(peel=peel)], peeled
        else:
            failed.append(peel)
    found = Retrospective(pd.concat(tables, ignore_index=True), tuple(failed))
    closed = tables[0].query("fbar == 0")["year"]
    if years := ", ".join(str(year) for year in closed if year in found.ratios().index):
        warnings.warn(f"Fbar is zero in {years}, which Mohn's rho of Fbar leaves out.", FitWarning, stacklevel=2)
    return found


def _peels_by_time(fit: Fit, peels: int) -> Retrospective:
    """Without ages, all series lose the same span of time, so an index that ended long ago stays whole."""
    if peels < 1:
        raise InputError(f"must be at least 1, but is {peels}", "peels")
    series = [fit.stock.catch, *(index.index for index in fit.indices.values())]
    last_year = max(int(each["year"].where(each > 0).max().fillna(0)) for each in series)
    tables, failed, start = [fit.summary().assign(peel=0)], [], fit
    for peel in range(1, peels + 1):
        catch = fit.stock.catch.where(fit.stock.catch["year"] <= fit.stock.last_catch_year - peel)
        indices = {name: without_values(index, last_year - peel + 1) for name, index in fit.indices.items()}
        try:
            peeled = refit(fit, fit.stock.replace(reported_catch=catch), indices, start=start)
        except InputError as error:
            raise InputError(f"can be at most {peel - 1}, as with more {error.problem}", "peels") from None
        if peeled.converged:
            tables, start = [*tables, peeled.summary().assign(peel=peel)], peeled
        else:
            failed.append(peel)
    return Retrospective(pd.concat(tables, ignore_index=True), tuple(failed))


def _peeled(index: Index, peel: int) -> Index:
    years = index.index.dropna("year", how="all")["year"].values
    return without_values(index, years[-1] - peel + 1) if years.size else index
