"""A rule applied to a real stock that has only a catch by year, indices, and perhaps lengths."""

from collections.abc import Iterator, Mapping
from typing import NoReturn

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.analysis.applying import Application, Decided
from flpy.analysis.given_points import years_held
from flpy.components.protocols import Rule
from flpy.objects.advice import Advice, QuotaTerms
from flpy.objects.contract import Contract
from flpy.objects.index import Index, Indices
from flpy.objects.layout import Layout
from flpy.objects.parameters import parameter
from flpy.objects.perceived import Perceived
from flpy.objects.population import Population
from flpy.objects.removals import Removals
from flpy.objects.stock import Stock

_LAYOUT = Layout(np.zeros(1, dtype=int), np.zeros(1, dtype=int))


class _NoAges(Population):
    def array(self, name: str) -> NoReturn:
        raise InputError("needs an assessed stock, but there is only a catch by year; use one on an index", "rule")


@attrs.frozen(kw_only=True)
class IndexAdvice:
    """The rule is asked as the loop asks it, in the year before the advice year."""

    catch: Stock = parameter(doc="A table by year of the catch, and any landings, discards and advice")
    indices: Mapping[str, Index] = parameter(attrs.Factory(dict), doc="The indices")
    lengths: Index | None = parameter(None, doc="A table of year, length and numbers; or of year and mean_length")
    rule: Rule = parameter(doc="The rule to apply")
    year: int | None = parameter(None, at_least=0, doc="The advice year; by default, the second after the last catch")
    last_tac: float | None = parameter(None, at_least=0, units="t", doc="In place of the table's last advice")
    plan_began: int | None = parameter(None, at_least=0, doc="Year of the rule's first advice; by default, this one")

    def __attrs_post_init__(self) -> None:
        if "age" in self.catch.data.dims or "replicate" in self.catch.data.dims:
            raise InputError("must be one catch by year; give a stock at age as `stock` or `fit`", "catch")
        if self.plan_began is not None and self.plan_began > self.advice_year:
            raise InputError(f"is after the advice year, {self.advice_year}", "plan_began")

    @property
    def advice_year(self) -> int:
        return self.catch.last_catch_year + 2 if self.year is None else self.year

    @property
    def last_advice(self) -> float:
        """That of the year before the advice year. It is NaN if it is not known."""
        return self._of_year("advised_catch", self.advice_year - 1) if self.last_tac is None else self.last_tac

    @property
    def notes(self) -> list[str]:
        parts = [self.catch, *self.indices.values(), self.lengths, self.rule]
        notes = [note for part in parts for note in getattr(part, "notes", ())]
        latest = max((int(each.index["year"][-1]) for each in self.indices.values()), default=0)
        last_read = self.advice_year - 1 - Contract.of(self.rule).lag
        if latest > last_read:
            notes.append(f"The indices run to {latest}, but the rule reads none after {last_read}.")
        if self.lengths is not None and (last := int(self.lengths.index["year"][-1])) < self.advice_year - 2:
            notes.append(f"The lengths end in {last}. Later years count as years without lengths.")
        return list(dict.fromkeys([*notes, *self._notes_on_landings()]))

    def _notes_on_landings(self) -> Iterator[str]:
        if "reported_landings" not in self.catch:
            return
        if "reported_discards" in self.catch:
            is_lost = self.catch.landings.notnull() & self.catch.discards.isnull() & self.catch.catch.isnull()
            if count := int(is_lost.sum()):
                yield f"{count} years have landings but no discards, so their catch counts as missing."
        elif "reported_catch" not in self.catch:
            yield "The table has only landings. Where the rule needs a catch, it raises them by any discard_rate."

    def decide(self) -> Decided:
        last_year = self.advice_year - 1
        began = self.plan_began or self.advice_year
        tacs = {year: self._of_year("advised_catch", year) for year in range(began - 1, last_year)}
        if lacking := [year for year, tac in tacs.items() if np.isnan(tac)]:
            raise InputError(f"needs the advice of {lacking[0]}; add it to the table of the catch", "plan_began")
        if not np.isnan(self.last_advice):
            return self._decided(tacs | {last_year: self.last_advice}, began)
        # By trial: a rule that starts from the catch gives the same, whatever the last advice was.
        low, high = (self._decided(tacs | {last_year: trial}, began) for trial in (1e-9, 1e12))
        if low.tac != high.tac:
            cure = "give it here or in a column 'advice', or let the rule start from the catch"
            raise InputError(f"the rule needs the advice for {last_year}; {cure}", "last_tac")
        return low

    def reasons(self, decided: Decided) -> Iterator[str]:
        """Why the advice is the last one over again, or is zero."""
        first, _ = years_held(self.rule, decided.year, self.plan_began)
        recorded = decided.recorded
        if first < decided.year:
            yield f"The advice for {first} still holds, as {decided.year} is not a year of review."
        elif decided.tac:
            return
        elif 0 in (recorded.get(name) for name in ("index", "index_recent")):
            yield "It is zero because the latest index is zero."
        elif self.last_advice == 0 and attrs.evolve(self, last_tac=1.0).decide().tac > 0:
            yield (
                "It is zero because the rule multiplies the last advice, which was zero; no rise in the index can "
                "lift it. To start again, give a last_tac, or let the rule start from the catch."
            )
        elif recorded.get("previous") == 0:
            yield "It is zero because the rule multiplies the recent catch, which was zero."

    def _decided(self, tacs: Mapping[int, float], began: int) -> Decided:
        return Application(
            rule=self.rule,
            steps={},
            terms=QuotaTerms(),
            layout=_LAYOUT,
            seed=1,
            tacs=tacs,
            began=began,
            suspended_years=None,
            perceive=self._perceived,
            finish=self._with_advised_discards,
        ).decided()

    def _perceived(self, year: int) -> Perceived:
        indices = Indices(self.indices, {} if self.lengths is None else {"lengths": _up_to(self.lengths, year)})
        return Perceived(_NoAges(_LAYOUT, year), _no_forecast, self.catch, indices=indices)

    def _with_advised_discards(self, perceived: Perceived) -> Perceived:
        discards = self._of_year("advised_discards", perceived.year)
        if np.isnan(discards):
            discards = self.last_advice - self._of_year("advised_landings", perceived.year)
        if np.isnan(discards) or self.last_tac is not None:
            return perceived
        data = perceived.advice.data.assign(discards=xr.DataArray([discards], {"year": [perceived.year]}))
        return attrs.evolve(perceived, advice=Advice(data, perceived.terms))

    def _of_year(self, name: str, year: int) -> float:
        is_known = name in self.catch and year in self.catch.years
        return float(self.catch[name].sel(year=year)) if is_known else np.nan


def _up_to(lengths: Index, year: int) -> Index:
    """Years after the last sample are years without lengths, as gaps are."""
    years = lengths.index["year"].values
    return attrs.evolve(lengths, data=lengths.data.reindex(year=np.arange(years[0], max(years[-1], year) + 1)))


def _no_forecast(removals: Removals) -> NoReturn:
    raise InputError("needs a forecast, but there is only a catch by year", "rule")
