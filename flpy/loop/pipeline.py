"""One component of each kind, and the few settings that outlive a change of component."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError, under_key
from flpy.components.changes import apply_changes
from flpy.components.kinds import STAGES, check_kind
from flpy.components.protocols import Assessment, Fishery, ObservationModel, OperatingModel, QuotaStep, Rule
from flpy.objects.advice import QuotaTerms
from flpy.objects.conventions import biomass_share_above, fbar_span
from flpy.objects.parameters import Number, parameter
from flpy.objects.results import Results
from flpy.objects.stock import Stock
from flpy.objects.variables import describe_span

if TYPE_CHECKING:
    from flpy.objects.perceived import Outlook
    from flpy.objects.population import Population

WEIGHTS = ("stock_weight", "catch_weight", "spawning_weight")


@attrs.frozen(kw_only=True)
class Biomass:
    """A part of the stock's biomass: all of it, some ages, or the fish above a length."""

    min_age: int | None = parameter(None, at_least=0, doc="Youngest age that counts")
    max_age: int | None = parameter(None, at_least=0, doc="Oldest age that counts")
    min_length: Number | None = parameter(None, above=0, units="cm", doc="Length above which fish count")
    weight: str = parameter("stock_weight", choices=WEIGHTS, doc="Which weights to use")

    def of(self, stock: "Stock | Population | Outlook") -> xr.DataArray:
        return stock.biomass(self.min_age, self.max_age, min_length=self.min_length, weight=self.weight)  # type: ignore[arg-type]


@attrs.frozen(kw_only=True)
class Pipeline:
    """A closed loop: a true stock, how it is observed and assessed, a rule, and the fishery that follows it."""

    operating: OperatingModel = parameter(doc="The true stock")
    observation: ObservationModel = parameter(doc="The data that are collected")
    assessment: Assessment = parameter(doc="How the stock is perceived")
    rule: Rule = parameter(doc="How the TAC is set")
    fishery: Fishery = parameter(doc="How the TAC is taken")
    first_tac: Number | None = parameter(
        None, at_least=0, units="t", doc="TAC in force at the start; by default, the catch of the year before"
    )
    blim: Number | None = parameter(None, above=0, units="t", doc="SSB below which the stock is at risk")
    reference_biomass: Biomass = parameter(Biomass(), doc="What the recorded harvest rate is a share of")
    biomasses: Mapping[str, Biomass] = parameter(attrs.Factory(dict), doc="More to record, each as biomass_NAME")
    quota: Mapping[str, QuotaStep] = parameter(
        attrs.Factory(dict), doc="Steps from the agreed TAC to the allowed catch, such as banking, in their order"
    )
    advice_lag: int = parameter(
        1, at_least=0, at_most=10, units="years", doc="From an assessment to the year of its TAC; 0 is the same year"
    )
    assess_every: int = parameter(1, at_least=1, units="years", doc="Between assessments, the stock is projected")

    def __attrs_post_init__(self) -> None:
        for stage in STAGES:
            check_kind(getattr(self, stage), stage, stage)
        self._check_quota()
        stock = getattr(self.operating, "stock", None)
        if not isinstance(stock, Stock) or not callable(getattr(self.operating, "start", None)):
            raise InputError("needs an attribute `stock`, which is a flpy.Stock, and a method start()", "operating")
        with under_key("operating.stock"):
            fbar_span(stock)
        if not stock.years[0] <= self.first_year <= stock.years[-1] + 1:
            wanted = f"in the stock's years, {describe_span(stock.years)}, or in the next"
            raise InputError(f"is {self.first_year}, but the simulation must start {wanted}", "operating.first_year")
        with under_key("fishery"):
            _ = self.terms
        _ = self.tac_at_start
        biomasses = {f"biomasses.{name}": each for name, each in self.biomasses.items()}
        for key, biomass in {"reference_biomass": self.reference_biomass, **biomasses}.items():
            with under_key(key):
                if not isinstance(biomass, Biomass):
                    raise InputError("must be a flpy.Biomass")
                if not key.rpartition(".")[2].replace("_", "").isalnum():
                    raise InputError("use letters, digits and underscores in the name")
                stock.layout().rows(biomass.min_age, biomass.max_age)
                if biomass.min_length is not None:
                    biomass_share_above(stock, np.ones(1), 1.0)

    def _check_quota(self) -> None:
        if not isinstance(self.quota, Mapping):
            raise InputError("must give each step a name, such as {'banking': Banking(...)}", "quota")
        for name, step in self.quota.items():
            check_kind(step, "quota", f"quota.{name}")

    @property
    def first_year(self) -> int:
        """The first simulated year."""
        given = getattr(self.operating, "first_year", None)
        return self.operating.stock.first_unfished_year if given is None else int(given)

    @property
    def terms(self) -> QuotaTerms:
        """When the fishery's TAC starts to hold, and what it limits."""
        month, limits = getattr(self.fishery, "quota_month", 1), getattr(self.fishery, "limits", "catch")
        return QuotaTerms(month, limits, advice_lag=self.advice_lag)

    @property
    def tac_at_start(self) -> Number:
        """`first_tac`, or else the catch or landings of the year before the first."""
        if self.first_tac is not None:
            return self.first_tac
        stock = self.operating.stock
        year = self.first_year - 1
        try:
            taken = stock.landings if self.terms.limits == "landings" and "landings_numbers" in stock else stock.catch
            last = taken.sel(year=year, drop=True)
        except (InputError, KeyError):
            last = xr.DataArray(np.nan)
        if last.isnull().any():
            problem = f"the stock has no catch for {year} to stand in; give the TAC in force in {year + 1}, in tonnes"
            raise InputError(problem, "first_tac")
        return last

    def replace(self, changes: Mapping[str, Any] | None = None, /, **components: Any) -> Self:
        """A copy with other components, or other parameters: `replace({"rule.rate": 0.3}, fishery=...)`."""
        return apply_changes(self, {**(changes or {}), **components})

    def run(self, *, years: int = 20, replicates: int = 1000, seed: int = 1, **options: Any) -> Results:
        """Simulate it as a study of one scenario and one procedure, both named 'base'. See `Study.run`."""
        from flpy.runs.study import Study

        return Study(self, years=years, replicates=replicates, seed=seed).run(**options)
