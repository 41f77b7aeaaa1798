"""With no noise, the loop, `LongTerm` and `Equilibrium` give one answer."""

import attrs
import numpy as np
import pytest
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st

import flpy
import flpy_standard as standard
from toys import MATURITY, SELECTION, WEIGHT, equilibrium_numbers, quiet_pipeline, series, stock_of

YEARS = np.arange(2000, 2016)
BREAK = 6000  # Far below every SSB of the history, whose recruits are therefore constant.


@attrs.frozen(kw_only=True)
class Case:
    """A stock whose biology, pattern of fishing and recruits never change."""

    first_age: int = 1
    plus_group: bool = True
    discards: bool = False
    f_before_spawning: float = 0.0
    closed_year: int | None = None
    mature_recruits: bool = False

    def stock(self):
        f = np.where(YEARS[:, None] == self.closed_year, 0.0, 0.2 * SELECTION)
        numbers = equilibrium_numbers(10_000, 0.2)
        maturity = np.maximum(MATURITY, 0.2 * self.mature_recruits)
        variables = {"numbers": numbers, "f": f, "m": 0.2, "stock_weight": WEIGHT, "maturity": maturity}
        variables |= {"f_before_spawning": self.f_before_spawning, "m_before_spawning": 0.3}
        caught = numbers * f / (f + 0.2) * (1 - np.exp(-f - 0.2))
        if self.discards:
            kept = np.array([0.1, 0.4, 0.8, 1, 1, 1])
            variables |= {"landings_numbers": kept * caught, "discards_numbers": (1 - kept) * caught}
            variables |= {"landings_weight": 1.1 * WEIGHT, "discards_weight": 0.7 * WEIGHT}
        else:
            variables |= {"catch_numbers": caught, "catch_weight": 1.1 * WEIGHT}
        ages = self.first_age + np.arange(6)
        return stock_of(YEARS, ages, plus_group=self.plus_group, fbar_ages=(ages[2], ages[4]), **variables)


CASES = st.builds(
    Case,
    first_age=st.sampled_from([0, 1, 2]),
    plus_group=st.booleans(),
    discards=st.booleans(),
    f_before_spawning=st.sampled_from([0.0, 0.6]),
    closed_year=st.sampled_from([None, 2014, 2015]),
    mature_recruits=st.booleans(),
)
UNTIDY = Case(
    first_age=0, plus_group=False, discards=True, f_before_spawning=0.6, closed_year=2014, mature_recruits=True
)


def end_of_loop(stock, rule, curve, years=50):
    """The last year's yield and SSB."""
    pipeline = quiet_pipeline(stock, rule=rule, first_tac=1000, **{"operating.recruitment": standard.Lognormal(curve)})
    last = series(pipeline, years, workers=1).isel(year=-1)
    return last["landings" if "landings" in last else "catch"].item(), last["ssb"].item()


def end_of_long_term(stock, f, trigger=None):
    grid = (f, 1, 2, 3)
    runs = flpy.LongTerm(stock=stock, blim=BREAK, f_grid=grid, biology_years=3, replicates=10, years=60, kept_years=1)
    return tuple(runs.by_f(at_blim=True, trigger=trigger).loc[0, ["yield", "ssb"]])


@settings(max_examples=6)
@example(case=UNTIDY, f=0.3)
@given(case=CASES, f=st.floats(0.05, 0.3))
def test_a_constant_f_ends_in_the_same_state_in_all_three(case, f):
    stock, curve = case.stock(), standard.HockeyStick(10_000, BREAK)
    steady = tuple(flpy.Equilibrium(stock=stock, biology_years=3, curve=curve).table([f]).loc[0, ["yield", "ssb"]])
    assert end_of_loop(stock, standard.ConstantF(f), curve) == pytest.approx(steady, rel=1e-4)
    assert end_of_long_term(stock, f) == pytest.approx(steady, rel=1e-4)


@settings(max_examples=3)
@example(case=UNTIDY)
@given(case=CASES)
def test_the_loop_ends_in_the_equilibrium_of_a_curve_that_feels_the_ssb(case):
    stock, curve = case.stock(), standard.BevertonHolt(10_000, 2000)
    steady = tuple(flpy.Equilibrium(stock=stock, biology_years=3, curve=curve).table([0.3]).loc[0, ["yield", "ssb"]])
    assert end_of_loop(stock, standard.ConstantF(0.3), curve) == pytest.approx(steady, rel=1e-4)


@settings(max_examples=4)
@example(case=UNTIDY)
@given(case=CASES)
def test_a_trigger_ends_in_the_same_state_as_the_ices_rule(case):
    stock = case.stock()
    looped = end_of_loop(stock, standard.IcesRule(0.6, 50_000), standard.HockeyStick(10_000, BREAK), years=30)
    assert end_of_long_term(stock, 0.6, trigger=50_000) == pytest.approx(looped, rel=1e-3)


@pytest.mark.parametrize("f_before_spawning", [0.0, 0.6])
def test_a_trigger_meets_the_ssb_of_the_year_that_is_fished(f_before_spawning):
    """In the second year of a run, by hand: a lag would not show in a steady state."""
    stock = Case(f_before_spawning=f_before_spawning).stock()
    runs = flpy.LongTerm(stock=stock, blim=BREAK, f_grid=(0.9, 1, 2, 3), replicates=10, years=2, kept_years=1)
    second = runs.by_f(at_blim=True, trigger=50_000).iloc[0]

    numbers = equilibrium_numbers(10_000, 0.2)
    for _ in range(2):
        f = 0.0
        for _ in range(50):
            ssb = numbers @ (WEIGHT * MATURITY * np.exp(-f_before_spawning * f * SELECTION - 0.3 * 0.2))
            f = 0.9 * ssb / 50_000
        z = f * SELECTION + 0.2
        catch = numbers @ (1.1 * WEIGHT * f * SELECTION / z * (1 - np.exp(-z)))
        alive = numbers * np.exp(-z)
        numbers = np.array([10_000, *alive[:-2], alive[-2:].sum()])
    assert (second["yield"], second["ssb"]) == pytest.approx((catch, ssb), rel=1e-4)


@settings(max_examples=4)
@example(case=UNTIDY, lowest=0.0, count=40)
@given(case=CASES, lowest=st.sampled_from([0.0, 0.1]), count=st.integers(4, 40))
def test_an_f_gives_the_same_on_an_even_grid_as_on_another(case, lowest, count):
    """A Ricker curve through a history of one SSB may be chaotic, and would magnify the rounding."""
    even = tuple(np.linspace(lowest, 0.5, count))
    runs = flpy.LongTerm(stock=case.stock(), curves=("hockey-stick",), f_grid=even, replicates=10, years=60)
    np.testing.assert_allclose(runs.by_f(), attrs.evolve(runs, f_grid=(*even, 3)).by_f()[:-1], rtol=2e-5)


def test_an_age_without_fish_has_no_say_in_the_pattern_of_fishing():
    stock = Case().stock()
    is_empty = (stock.data["year"] == 2014) & (stock.data["age"] == 2)
    gappy = stock.replace(numbers=xr.where(is_empty, 0, stock["numbers"]), f=stock["f"].where(~is_empty))
    whole, found = (flpy.Equilibrium(stock=each, biology_years=3).table([0.3]) for each in (stock, gappy))
    np.testing.assert_allclose(found, whole)
