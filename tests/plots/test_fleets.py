"""Fleets and areas in plots, in the report and in the terminal."""

import html
import re

import numpy as np
import pytest
from matplotlib.figure import Figure

import flpy
from flpy import plots
from flpy.report.blocks import tonnes
from flpy.report.study.findings import Findings
from flpy.report.study.performance import part_tables
from flpy.report.study.scores import Place
from flpy.report.study.troubles import troubles_of
from toy_fleets import Shared, fleet_study
from toys import write_study

pytestmark = pytest.mark.filterwarnings("ignore::flpy.RunWarning")
MANY = Shared({f"${number}$": 0.5**number for number in range(1, 21)})


@pytest.fixture(scope="module")
def results():
    return fleet_study(scenarios={**fleet_study().scenarios, "many": {"fishery": MANY}}).run()


def drawn(plot, results, **options):
    return plot(results, Figure().subplots(), **options)


def test_a_few_fleets_share_a_scale_and_are_those_of_the_scenario(results):
    plot = drawn(plots.breakdown, results, scenario="others", procedure="high")
    assert [text.get_text() for text in plot.ax.get_legend().get_texts()] == ["trawl", "pots"]
    catch = results.load("catch", "others", "high").values
    pots = plot.table[plot.table["fleet"] == "pots"]
    np.testing.assert_allclose(pots[["p5", "median", "p95"]].T, 0.1 * np.percentile(catch, [5, 50, 95], axis=0))
    np.testing.assert_allclose(plot.ax.lines[1].get_ydata(), pots["median"])


def test_many_fleets_get_a_strip_each_beside_their_name(results):
    plot = drawn(plots.breakdown, results, scenario="many")
    names = {label.get_text(): int(label.get_position()[1]) for label in plot.ax.get_yticklabels()}
    assert list(names) == list(MANY.shares)
    medians = [line.get_ydata() for line in plot.ax.lines if len(line.get_ydata()) == 4]
    for floor, median, scale, share in zip(names.values(), medians, plot.ax.texts, MANY.shares.values(), strict=True):
        read_off = (median - floor) / 0.85 * float(scale.get_text().replace(",", ""))
        np.testing.assert_allclose(
            read_off, share * results.load("catch", "many", "low").median("replicate"), rtol=0.01
        )


def test_one_fleet_or_area_can_be_followed(results):
    whole = drawn(plots.fan, results, variable="ssb").table.dropna(subset="median")
    north = drawn(plots.fan, results, variable="ssb_by_area", area="north").table
    np.testing.assert_allclose(north["p25"], 0.6 * whole["p25"])
    trawl = drawn(plots.trajectories, results, variable="catch_by_fleet", fleet="trawl").table
    np.testing.assert_allclose(
        trawl["median"], 0.75 * drawn(plots.trajectories, results, variable="catch").table["median"]
    )


@pytest.mark.parametrize(
    ("plot", "options", "message"),
    [
        (plots.fan, {"variable": "catch_by_fleet"}, "is by fleet; name one"),
        (plots.fan, {"variable": "catch", "fleet": "trawl"}, "'catch' is not by fleet"),
        (plots.fan, {"variable": "catch_by_fleet", "fleet": "pots"}, "'pots' is not known"),
        (plots.breakdown, {"variable": "catch"}, "catch_by_fleet"),
        (plots.breakdown, {"scenario": "plain"}, "'plain' has no catch_by_fleet"),
    ],
)
def test_a_plot_never_mixes_fleets(results, plot, options, message):
    with pytest.raises(flpy.InputError, match=message):
        drawn(plot, results, **options)


def test_each_scenario_has_tables_of_its_own_fleets_and_areas(results):
    findings = Findings(results, results.performance())
    assert list(part_tables(findings, Place("plain", "all"))) == []
    _, areas = part_tables(findings, Place("two", "all"))
    assert ["high", "south", tonnes(0.4 * results.load("ssb", "two", "high").mean().item())] in [
        row[:3] for row in areas.plain()[2]
    ]
    (many,) = part_tables(findings, Place("many", "all"))
    assert len(many.rows) == 40


def test_a_year_in_which_fleets_fall_short_counts_once(results):
    largest = 0.5 * results.load("catch", "many", "high")
    assert troubles_of(results).loc[("many", "high"), "f_capped_by_fleet"] == (largest > 2500).sum() > 0


def test_the_command_and_its_report_show_fleets_and_areas(flpy_command, tmp_path):
    (tmp_path / "shared.py").write_text(
        "import flpy\nfrom toy_fleets import Shared\n\n"
        "@flpy.hookimpl\ndef flpy_fisheries():\n    return {'shared': Shared}\n"
    )
    fishery = 'type = "shared"\nshares = { trawl = 0.8, seine = 0.2 }\nareas = { north = 1 }'
    study = write_study(tmp_path, fishery=('type = "baranov"', fishery))
    status, output, _ = flpy_command("run", study, "--plugin", "shared.py", "--out", "out")
    assert status == 0
    with flpy.open_results("out/results.nc").data as data:
        seine = tonnes(0.2 * data["catch"].isel(year=-1).mean().item())
    assert re.search(rf"base +seine +{seine} ", output)
    assert "catch_by_fleet_mean[seine]" in (tmp_path / "out/performance.csv").read_text()
    page = html.unescape((tmp_path / "out/report.html").read_text(encoding="utf-8"))
    for words in ("Fleets and areas", "Catch by fleet under", "Effort by fleet under", "SSB by area under", seine):
        assert words in page
    assert "A cap or a lack of fish kept one fleet or more from its quota" in page
    assert "Years capped" in page and "Capped: a cap or a lack of fish" in output and "Short of quota" not in page
    assert "is left out:" not in page
