import io

import attrs
import numpy as np
import pytest
from matplotlib.figure import Figure

import flpy
from flpy import plots
from flpy.summaries.futures import percentiles
from flpy.summaries.style import COLOURS
from toys import MATURITY, WEIGHT, equilibrium_numbers, noisy_pipeline, quiet_pipeline, steady_stock


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


@pytest.fixture(scope="module")
def grid():
    """Twenty procedures in a grid, and one that shares a cell's numbers but differs in something else."""
    procedures = flpy.grid("g", {"rule.rate": [0.1, 0.2, 0.3, 0.4, 0.5], "rule.trigger": [4000, 8000, 12_000, 16_000]})
    odd = {"_odd $x^$": {"rule.rate": 0.2, "rule.trigger": 8000, "rule.biomass_year": "assessment"}}
    study = flpy.Study(noisy_pipeline(blim=20_000), procedures=odd | procedures, periods={"end": flpy.Period(last=4)})
    return study.run(years=8, replicates=40, workers=1)


@pytest.fixture(scope="module")
def performance(grid):
    return grid.performance()


@pytest.fixture(scope="module")
def ladder():
    """In both years, the 101 replicates have SSBs of 0, 1,000, ... 100,000 t. Blim is 8,000 t."""
    results = quiet_pipeline().run(years=2, replicates=101)
    ssb = results.data["ssb"] * 0 + 1000.0 * results.data["replicate"]
    data = results.data.assign(ssb=ssb, perceived_ssb=2 * ssb, advice=ssb / 5, fbar=ssb * 0 + 0.4)
    return attrs.evolve(results, data=data)


def test_a_fan_has_the_percentiles_after_the_stocks_history(ladder, ax):
    table = plots.fan(ladder, ax).table.set_index("year")
    assert list(table.index) == list(range(2000, 2012))
    np.testing.assert_allclose(table.loc[:2009, "history"], equilibrium_numbers(10_000, 0.3) @ (WEIGHT * MATURITY))
    assert list(table.loc[2011].dropna() / 1000) == pytest.approx([5, 25, 50, 75, 95, 0, 50, 100])
    assert [each.get_text() for each in ax.texts] == ["Blim"] and ax.get_ylabel() == "SSB (t)"


def test_each_scenario_has_its_own_history_and_their_mixture_none(ax):
    scenarios = {"light": {"operating.stock": steady_stock(f=0.1)}, "heavy": {"operating.stock": steady_stock(f=0.5)}}
    results = flpy.Study(quiet_pipeline(), scenarios=scenarios, weights={"light": 1, "heavy": 1}).run(
        years=1, replicates=2
    )
    for scenario, f in {"light": 0.1, "heavy": 0.5}.items():
        assert plots.fan(results, ax, variable="fbar", scenario=scenario).table["history"][0] == pytest.approx(f)
    assert "history" not in plots.fan(results, ax).table and "weighted" in ax.get_title("left")


def test_risks_count_the_replicates_below_blim(ladder, ax):
    assert list(plots.risk_by_year(ladder, ax).table["risk"]) == [8 / 101] * 2
    table = plots.risk_by_replicates(ladder, ax).table
    np.testing.assert_allclose(table["prob3"], np.minimum(1, 8 / table["replicates"]))
    assert table["replicates"].iloc[-1] == 101


def test_the_last_risk_against_replicates_is_that_of_the_performance_table(grid, performance, ax):
    name = "g_rate0.5_trigger4000"
    last = plots.risk_by_replicates(grid, ax, procedure=name).table.iloc[-1]
    own = performance[performance["procedure"] == name].set_index("statistic")
    expected = [own["value"]["prob1"], own["value"]["prob3"], own["mc_error"]["prob3"]]
    assert list(last[["prob1", "prob3", "mc_error"]]) == pytest.approx(expected) and last["prob3"] > 0


def test_kobe_counts_the_quadrants(ladder, ax):
    row = plots.kobe(ladder, ax, ssb_reference=20_000).table.iloc[0]  # The rule's F of 0.3 is the other reference.
    assert list(row) == pytest.approx([2010, 50_000, 0.4, 20 / 101, 1, 20 / 101])


def test_the_rules_shape_and_the_perceived_follow_what_was_recorded(ladder, ax):
    shape, seen = plots.rule_shape(ladder, ax).table, plots.perceived_against_true(ladder, ax).table
    np.testing.assert_allclose(shape["median"], shape["perceived_ssb"] / 10)
    np.testing.assert_allclose(seen["median"], 2 * seen["ssb"])
    assert shape["count"].sum() == 202 and len(shape) > 5


def test_a_line_joins_only_procedures_that_differ_in_nothing_else(grid, performance, ax):
    table = plots.yield_by_parameter(grid, ax, parameter="rate", performance=performance).table.set_index("procedure")
    assert len(table) == 20 and "_odd $x^$" not in table.index
    assert [each.get_text() for each in ax.get_legend().get_texts()][:2] == ["trigger 4,000", "trigger 8,000"]
    name = "g_rate0.3_trigger8000"
    assert table["catch_mean"][name] == pytest.approx(grid.load("catch", "base", name)[:, -4:].mean().item())


def test_the_grid_hatches_the_cells_that_are_not_precautionary(grid, performance, ax):
    table = plots.yield_and_risk_grid(grid, ax, performance=performance).table
    unsafe = table[table["risk"] > 0.05]
    places = {(round(10 * rate) - 1.5, trigger / 4000 - 1.5) for rate, trigger in unsafe[["rate", "trigger"]].values}
    assert {tuple(patch.get_xy()) for patch in ax.patches} == places and 0 < len(unsafe) < len(table) == 20


@pytest.mark.parametrize("plot", [plots.trade_off, plots.trajectories, plots.risk_by_year])
def test_many_procedures_share_their_familys_colour_and_the_outermost_are_labelled(grid, plot, ax):
    drawn = plot(grid, ax)
    drawn.figure.savefig(io.BytesIO())
    assert [each.get_text() for each in ax.get_legend().get_texts()] == ["_odd $x^$", "g"]
    colours = [each.get_color() for each in ax.lines if each.get_color() in COLOURS]
    assert colours == [COLOURS[0]] + [COLOURS[1]] * 20
    assert sum(each.get_text().startswith("g 0.") for each in ax.texts) == 2


def test_a_few_procedures_differ_in_style_and_are_all_named_as_they_are(grid, ax):
    names = list(grid.data["procedure"].values[:5])
    box = plots.trajectories(grid, ax, procedures=names).ax.get_legend()
    assert [each.get_text() for each in box.get_texts()] == names
    assert len({(each.get_color(), each.get_linestyle()) for each in box.legend_handles}) == 5


@pytest.mark.parametrize(
    "plot", [plots.trade_off, plots.risk_by_year, plots.risk_by_parameter, plots.risk_by_replicates]
)
@pytest.mark.parametrize(
    ("objective", "marked"),
    [(flpy.Objective("prob3", at_most=0.125), ["12.5%"]), (flpy.Objective("ssb_mean", at_least=1), [])],
)
def test_a_plot_of_risk_marks_the_studys_own_limit(grid, performance, plot, objective, marked, ax):
    options = {"performance": performance} if plot in (plots.trade_off, plots.risk_by_parameter) else {}
    plot(attrs.evolve(grid, objectives={"one": objective}), ax, **options)
    assert [each.get_text() for each in ax.texts if each.get_text().endswith("%")] == marked


def test_kobe_has_quadrants_at_the_studys_reference_points(ax):
    study = flpy.Study(noisy_pipeline(), reference_points={"ssb": 1000, "fbar": 0.3})
    results = study.run(years=4, replicates=50)
    table = plots.kobe(results, ax).table
    is_high = results.load("fbar", "base", "base").values > 0.3
    np.testing.assert_allclose(table["high_f"], is_high.mean(axis=0))
    shares = [each.get_text() for each in ax.texts[:4]]
    assert shares == [f"{1 - is_high[:, -1].mean():.0%}", "0%", f"{is_high[:, -1].mean():.0%}", "0%"]
    assert ax.get_xscale() == "log"  # The stock is so far above the reference that it would lie on the edge.


@pytest.mark.parametrize("points", [{"ssb": 1000}, {"ssb": 1000, "f": 0.2}, {"ssb": 0, "fbar": 0.2}])
def test_wrong_reference_points_are_refused(points):
    with pytest.raises(flpy.InputError, match="reference_points"):
        flpy.Study(quiet_pipeline(), reference_points=points)


@pytest.mark.parametrize("replicates", [1, 2, 37])
def test_the_percentiles_are_numpys(replicates):
    values = np.random.default_rng(replicates).lognormal(size=(replicates, 4))
    values[0, 1] = np.nan
    levels = [0, 5, 50, 95, 100]
    np.testing.assert_allclose(percentiles(values, levels), np.percentile(values, levels, axis=0), rtol=1e-12)


@pytest.mark.parametrize(
    ("plot", "options", "message"),
    [
        (plots.fan, {"variable": "sbb"}, "Did you mean 'ssb'"),
        (plots.fan, {"variable": "blim"}, "no such plot"),
        (plots.kobe, {"scenario": "bse"}, "Did you mean 'base'"),
        (plots.risk_by_replicates, {"period": "long"}, "not known"),
        (plots.yield_by_parameter, {}, "no parameter"),
        (plots.yield_and_risk_grid, {}, "no grid"),
        (plots.trade_off, {"y": "profit"}, "not in the performance table"),
    ],
)
def test_what_the_results_lack_is_named(ladder, plot, options, message, ax):
    with pytest.raises(flpy.InputError, match=message):
        plot(ladder, ax, **options)
