"""Hypothesis strategies for biologically valid objects. They shrink towards one steady replicate of 10,000 t.

Each corner is one of a few choices of its own, so a run of ordinary length meets them all.
"""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr
from hypothesis import strategies as st

from flpy import dynamics
from flpy.objects.advice import Advice, QuotaTerms
from flpy.objects.contract import Contract
from flpy.objects.index import Index
from flpy.objects.perceived import Perceived
from flpy.objects.stock import Stock
from flpy.objects.stock_recruit import StockRecruit
from flpy.testing.case import Case
from flpy.testing.specification import Replicate

TINY, HUGE = 1e-6, 1e10


def _one(*values: Any) -> st.SearchStrategy[Any]:
    return st.sampled_from(values)


def _rounded(low: int, high: int) -> st.SearchStrategy[float]:
    """Two digits, times a power of ten."""
    return st.builds(lambda digits, power: float(f"{digits}e{power - 1}"), st.integers(10, 99), st.integers(low, high))


_ORDINARY = _rounded(1, 6)


@st.composite
def _replicates(draw: st.DrawFn) -> Replicate:
    ssb = draw(_one(10_000.0, None, 0.0, TINY, HUGE))
    ssb = draw(_ORDINARY) if ssb is None else ssb
    share = draw(_one(0.2, 0.0, None, 0.01, 1.0))
    return Replicate(
        ssb=ssb,
        last_tac=draw(_ORDINARY) if share is None else share * ssb,
        trend=draw(_one(0.0, -0.05, 0.05, -0.3, 0.3)),
        juveniles=not ssb and draw(_one(False, False, True)),
        pattern=draw(st.integers(0, 99)),
    )


def age_spans(needed: tuple[int, int] | None, lasts: Sequence[int] = (10, 7, 16)) -> list[tuple[int, int]]:
    """First and last ages that include the needed ones, the plainest first."""
    firsts = (1, 0, 3, 2)
    if needed is None:
        return [(first, last) for first in firsts for last in lasts]
    spans = [(min(first, needed[0]), max(last, needed[1])) for first in firsts for last in lasts]
    return list(dict.fromkeys([*spans, (needed[0], needed[1])]))


def plainest_case(contract: Contract) -> Case:
    case = Case(ages=age_spans(contract.ages)[0], year=contract.first_year or Case().year)
    if contract.indices or contract.indices_at_age:
        case = attrs.evolve(case, indices=contract.indices, indices_at_age=contract.indices_at_age)
    if contract.fleets or contract.sexes or contract.groups or contract.areas or contract.seasons:
        kinds: dict[str, Any] = {name: _with_another(getattr(contract, name)) for name in ("sexes", "groups", "areas")}
        case = attrs.evolve(case, fleets=contract.fleets or ("trawl", "nets"), seasons=contract.seasons or 2, **kinds)
    return case if contract.history is None else attrs.evolve(case, history=contract.history)


def _with_another(names: tuple[str, ...]) -> tuple[str, ...]:
    """A component that names one area is tried on a stock that also has fish elsewhere."""
    return (*names, f"not {names[0]}") if len(names) == 1 else names


@st.composite
def cases_like(draw: st.DrawFn, plainest: Case, spans: Sequence[tuple[int, int]]) -> Case:
    count = draw(_one(1, 2, 3, 12))
    history = plainest.history + draw(_one(0, 1, 15))
    missing = draw(_one(None, 0, 1, 3))
    return attrs.evolve(
        plainest,
        replicates=[draw(_replicates()) for _ in range(count)],
        first_label=draw(_one(0, 0, 498)),
        ages=draw(st.sampled_from(spans)),
        plus_group=draw(_one(True, False)),
        history=history,
        years=draw(_one(1, 2, 3)),
        m=draw(_one(0.2, 0.05, 0.8)),
        f=draw(_one(0.3, 0.05, 1.2)),
        largest_weight=draw(_one(5.0, 0.03, 300.0)),
        spawning_time=draw(_one(0.0, 0.0, 0.4)),
        quota_month=draw(_one(1, 1, 9, 4)),
        discards=draw(_one(False, False, True)),
        missing=None if missing is None else min(missing, history),
        seed=draw(st.integers(0, 9)),
    )


def _cases_for(contract: Contract | None) -> st.SearchStrategy[Case]:
    contract = contract or Contract()
    return cases_like(plainest_case(contract), age_spans(contract.ages))


def stocks(contract: Contract | None = None) -> st.SearchStrategy[Stock]:
    """Assessed stocks that meet the contract's needs. The last year has numbers, but no catch or F yet."""
    return _cases_for(contract).map(Case.stock)


def perceived_stocks(contract: Contract | None = None) -> st.SearchStrategy[Perceived]:
    """What a rule is given: a stock, a last TAC, and the contract's indices or else one named 'biomass'."""
    return _cases_for(contract).map(Case.perceived)


@st.composite
def indices(draw: st.DrawFn, contract: Contract | None = None, at_age: bool | None = None) -> Index:
    """Indices of biomass or at age, some with a missing year."""
    case = draw(_cases_for(contract))
    names = ("survey",) * (draw(st.booleans()) if at_age is None else at_age)
    return attrs.evolve(case, indices=("survey",), indices_at_age=names).perceived().indices["survey"]


@st.composite
def advice_histories(draw: st.DrawFn, contract: Contract | None = None) -> Advice:
    """TACs over some years, with closures."""
    plainest = plainest_case(contract or Contract(history=0))
    years, count = plainest.history + draw(_one(1, 2, 8)), draw(_one(1, 2, 5))
    tac = st.one_of(_one(2000.0, 0.0, 0.0, TINY, HUGE), _ORDINARY)
    values = [[draw(tac) for _ in range(count)] for _ in range(years)]
    coords = {"year": np.arange(1 - years, 1) + plainest.year, "replicate": np.arange(count)}
    return Advice(xr.DataArray(values, coords), QuotaTerms(draw(_one(1, 9))))


@attrs.frozen
class _Curve:
    shape: str
    rmax: float
    width: float

    def recruits(self, ssb: xr.DataArray) -> xr.DataArray:
        return xr.apply_ufunc(getattr(dynamics, self.shape), ssb, self.rmax, self.width, keep_attrs=False)


@st.composite
def stock_recruits(draw: st.DrawFn) -> StockRecruit:
    """A hockey stick, Ricker or Beverton-Holt `curve`, with pairs scattered around it. Some have an SSB of zero."""
    width, sd = draw(_one(10_000.0, 50.0, TINY, HUGE)), draw(_one(0.0, 0.3, 1.0))
    curve = _Curve(draw(_one("hockey_stick", "ricker", "beverton_holt")), draw(_ORDINARY), width)
    count, lowest = draw(_one(5, 12, 40)), draw(_one(0.25, 0.0))
    ssb = xr.DataArray(width * np.linspace(lowest, 3, count), {"year": 2000 + np.arange(count)})
    noise = np.random.default_rng(draw(st.integers(0, 99))).standard_normal(count)
    return StockRecruit(xr.Dataset({"ssb": ssb, "recruitment": curve.recruits(ssb) * np.exp(sd * noise)}), curve, sd)
