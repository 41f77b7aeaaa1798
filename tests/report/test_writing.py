"""A report from a script or a notebook, and from stored results whose statistics have no code at hand."""

import html
import subprocess
import sys

import attrs
import numpy as np
import pandas as pd
import pytest

import flpy
import flpy_standard as standard
from flpy.report.study.findings import Findings
from flpy.report.study.scores import Place
from flpy.report.study.statistics import Statistics
from flpy.report.study.terminal import summary
from flpy.summaries.procedures import procedures_of
from toys import noisy_pipeline, write_study

pytestmark = pytest.mark.filterwarnings("ignore::flpy.RunWarning")


@attrs.frozen
class Lean:
    def summarise(self, data):
        return {"lean_years": (data["catch"] < 3000).sum("year").assign_attrs(units="years")}


@attrs.frozen
class Wary:
    rate: float

    def advise(self, perceived, context):
        context.record("exceptional", perceived.ssb < 18_000)
        return self.rate * perceived.ssb


def study(**settings):
    procedures = {"low": Wary(0.1), "high": Wary(0.25)}
    return flpy.Study(noisy_pipeline(), procedures=procedures, years=5, replicates=30, **settings)


@pytest.fixture(scope="module")
def results():
    return study(statistics=[Lean()]).run(workers=1)


def text_of(path):
    return html.unescape(path.read_text(encoding="utf-8"))


def test_a_scripts_statistic_and_flag_have_a_column_a_plot_and_rows_in_the_file_that_is_named(tmp_path):
    results = study().run(workers=1)
    page = text_of(flpy.write_report(results, tmp_path / "new", statistics=[Lean()]))
    for words in ("Lean years (years)<", "Lean years in 2010-2014", "Exceptional (share of years)<", "performance.csv"):
        assert words in page
    written = pd.read_csv(tmp_path / "new/performance.csv").query("statistic == 'lean_years'")
    assert list(written["value"]) == pytest.approx(
        (results.data["catch"][0] < 3000).sum("year").mean("replicate").values
    )


def test_their_medians_and_ranges_are_those_of_the_replicates(results):
    statistics = Statistics(Findings(results, results.performance()))
    by_replicate = {
        "lean_years": (results.data["catch"][0] < 3000).sum("year"),
        "exceptional": results.data["exceptional"][0].mean("year"),
    }
    for name, values in by_replicate.items():
        found = statistics.measure(name, Place("base", "short"))
        np.testing.assert_allclose([found.low, found.median, found.high], np.percentile(values, [5, 50, 95], axis=1))
        assert (found.low < found.high).any()


def test_every_statistic_of_the_table_is_on_the_page(tmp_path):
    own = [Lean(), standard.Distribution("biomass", (10, 25, 50, 90)), standard.Distribution("catch", (25,))]
    results = study(statistics=own).run(workers=1)
    page = text_of(flpy.write_report(results, tmp_path))
    absent = {name for name in results.performance()["statistic"] if f'title="{name}"' not in page}
    ranges = {f"{name}_p{end}" for name in ("ssb", "catch", "fbar", "harvest_rate", "recruitment") for end in (5, 95)}
    assert absent == {*ranges, "biomass_p10", "biomass_p90", "closures", "f_capped"}
    assert "10% to 90%" in page and "never raised here: fishery closed and F capped." in page


def test_the_terminal_has_the_pages_answer_and_the_studys_own_statistics(results, tmp_path):
    *parts, answer = summary(Findings(results, results.performance()))
    box = text_of(flpy.write_report(results, tmp_path)).partition('id="answer"><p>')[2].partition("</p></section>")[0]
    assert box.replace("</p><p>", " ") == answer
    headings = [heading for part in parts if not isinstance(part, str) for heading in part.plain()[1]]
    assert {"Lean years (years)", "Exceptional (share of years)"} <= set(headings)


def test_other_objectives_and_reference_points_need_no_new_run(results, tmp_path):
    objectives = {"fat": flpy.Objective("lean_years", at_most=-1)}
    page = text_of(
        flpy.write_report(results, tmp_path, objectives=objectives, reference_points={"ssb": 15_000, "fbar": 0.2})
    )
    assert "No procedure meets all the objectives." in page and "reference points 15,000 t and F = 0.2" in page


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"statistics": Lean()}, "must be a list"),
        ({"statistics": [3]}, "statistics.1"),
        ({"objectives": {"a": flpy.Objective("absent", at_most=1)}}, "not in the performance table"),
        ({"reference_points": {"ssb": 1}}, "both 'ssb'"),
    ],
)
def test_a_wrong_argument_is_named_and_nothing_is_written(results, tmp_path, options, words):
    with pytest.raises(flpy.InputError, match=words):
        flpy.write_report(results, tmp_path / "new", **options)
    assert not (tmp_path / "new").exists()


def test_a_report_is_not_put_beside_the_results_of_another_study(results, tmp_path):
    study(seed=2).run(out=tmp_path, workers=1).data.close()
    with pytest.raises(flpy.InputError, match="another study"):
        flpy.write_report(results, tmp_path)


def test_the_command_reads_a_statistic_without_code_from_the_table_or_says_that_it_is_left_out(flpy_command, tmp_path):
    results = study(statistics=[Lean()]).run(out=tmp_path / "out", workers=1)
    status, _, errors = flpy_command("report", "out")
    assert (status, "The statistics of Lean are left out" in errors) == (0, True)
    assert "The statistics of Lean are left out" in text_of(tmp_path / "out/report.html")

    with results.data:
        flpy.write_report(results, tmp_path / "out")
    table = (tmp_path / "out/performance.csv").read_bytes()
    status, _, errors = flpy_command("report", "out")
    assert (status, "lean_years are read from performance.csv" in errors) == (0, True)
    assert "Lean years (years)<" in text_of(tmp_path / "out/report.html")
    assert (tmp_path / "out/performance.csv").read_bytes() == table

    other = pd.read_csv(tmp_path / "out/performance.csv")
    other.assign(value=1.001 * other["value"]).to_csv(tmp_path / "out/performance.csv", index=False)
    assert "are left out: their code" in flpy_command("report", "out")[2]
    assert "lean_years" in (tmp_path / "out/performance.csv").read_text()


def test_families_follow_the_components_and_the_grids():
    procedures = {
        **flpy.grid("hr", {"rule.rate": [0.1, 0.2], "rule.trigger": [9000, 12_500]}),
        **flpy.grid("late", {"rule.rate": [0.1, 0.2], "rule.trigger": [9000]}),
        "one": Wary(0.1),
        "two": Wary(0.2),
    }
    found = procedures_of(flpy.Study(noisy_pipeline(), procedures=procedures).run(years=1, replicates=1, workers=1))
    assert [(each.name, each.members, each.varied) for each in found.families] == [
        ("hr", [0, 1, 2, 3], ["rule.rate", "rule.trigger"]),
        ("late", [4, 5], ["rule.rate"]),
        ("like one", [6, 7], ["rule.rate"]),
    ]
    assert len(set(found.colours)) == 3 and found.labels[1] == "hr 0.1/12.5k"


def test_a_procedure_that_leaves_a_parameter_alone_shows_the_studys_value():
    study = flpy.Study(noisy_pipeline(), procedures={"as now": {}, "careful": {"rule.rate": 0.1}})
    found = procedures_of(study.run(years=1, replicates=1, workers=1))
    assert found.settings == [{"rule.rate": study.pipeline.rule.rate}, {"rule.rate": 0.1}] and len(found.families) == 1


def test_a_run_and_its_report_do_not_import_matplotlib(tmp_path):
    code = "import sys; from flpy.cli import main; sys.exit(main(sys.argv[1:]) or 'matplotlib' in sys.modules)"
    command = [sys.executable, "-c", code, "run", str(write_study(tmp_path)), "--out", str(tmp_path / "out")]
    assert subprocess.run(command, capture_output=True, check=False).returncode == 0
    assert (tmp_path / "out/report.html").is_file()
