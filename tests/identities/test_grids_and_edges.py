"""A wider grid of F changes nothing, and a value at the end of a search is not given as an estimate."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import flpy
import flpy_standard as standard
from flpy.testing import simulated_stock
from toys import quiet_pipeline, steady_stock

STOCK = simulated_stock()[0]
SHORT = {"replicates": 30, "years": 50, "kept_years": 20}


def points_up_to(top, **others):
    grid = tuple(np.arange(0, top + 0.01, 0.025))
    return flpy.LongTerm(stock=STOCK, f_grid=grid, **SHORT, **others).reference_points()


@settings(max_examples=8)
@given(
    top=st.sampled_from([0.15, 0.25, 0.35, 0.5]),
    blim=st.sampled_from([10_000, 40_000, 120_000]),
    guidelines=st.sampled_from([None, 2021]),
    seed=st.integers(0, 99),
)
def test_a_wider_grid_only_fills_blanks(top, **others):
    short, wide = points_up_to(top, **others), points_up_to(1.5, **others)
    for name, value in short.values.items():
        if np.isnan(value):
            assert name in " ".join(short.notes)
        else:
            assert value == pytest.approx(wide[name], rel=0.002, abs=0.005), name
    if wide["fmsy_capped"] < top - 0.025:
        assert short["fmsy_capped"] == pytest.approx(wide["fmsy_capped"], abs=0.005)


def test_the_end_of_the_grid_is_no_fmsy():
    points = points_up_to(0.1, blim=10_000)
    assert np.isnan([points[name] for name in ("fmsy", "msy", "fp05", "flim", "fmsy_capped")]).all()
    assert any("fmsy is at least 0.1," in note for note in points.notes)


@pytest.mark.parametrize(
    ("recruits", "edge"),
    [
        (lambda ssb: ssb**1.2 / 10, "upper"),
        (lambda ssb: 1e5 / ssb**0.2, "lower"),
        (lambda ssb: 10_000 * ssb / (ssb + 15_000), None),
    ],
)
def test_a_curve_that_the_data_do_not_determine_is_named(recruits, edge):
    stock = steady_stock(years=range(2000, 2020))
    numbers = stock["numbers"] * np.linspace(0.4, 1.6, 20)[:, None]
    numbers[1:, 0] = recruits(stock.replace(numbers=numbers).ssb.values[:-1])
    runs = flpy.LongTerm(stock=stock.replace(numbers=numbers), curves=("beverton-holt",), **SHORT)
    found = [note for note in runs.reference_points().notes if "edge" in note]
    assert [f"the {edge} edge" in note for note in found] == [True] * bool(edge)


@pytest.mark.parametrize(("between", "words"), [((0.05, 0.1), "always met"), ((0.3, 0.4), "never met")])
def test_the_end_of_a_range_is_no_tuned_value(between, words):
    with pytest.raises(flpy.InputError, match=words):
        tuned_f(between)


def tuned_f(between):
    study = flpy.Study(quiet_pipeline(rule=standard.ConstantF(0.3)), years=2, replicates=2)
    study = study.replace(periods={"end": flpy.Period(last=1)})
    return flpy.tune(study, "rule.f", between, statistic="fbar_mean", at_most=0.2, workers=1).value


@pytest.mark.parametrize("between", [(0.1, 0.33), (0.0, 1.0)])
def test_a_wider_range_gives_the_same_tuned_value(between):
    assert tuned_f(between) == pytest.approx(0.2, abs=np.ptp(between) / 486)
