"""The three reports, as the commands write them and as Chromium shows them."""

import base64
import contextlib
import html
import re
import shutil

import pandas as pd
import pytest

import flpy
from browser import faults
from flpy.cli import main
from flpy.formats.spreadsheets import read_csv, write_csv
from toys import write_study

NAME = "=<script>alert(1)</script>$x^$"
STUDY = f"""
[periods.all]
last = 6
[scenarios.base]
[scenarios."{NAME}"]
assessment.bias = 1.3
[procedures."{NAME}\\u001b[31m漢{"w" * 60}"]
grid.rule.rate = [0.1, 0.6]
grid.rule.trigger = [5000, 9000]
"""
PAGES = ["study", "fit", "refpoints"]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    head = f'title = "{NAME}{"W" * 80}"\nweights = {{ base = 3, "{NAME}" = 1 }}\nyears = 6'
    write_study(folder, STUDY, head=("years = 6", head))
    with contextlib.chdir(folder):
        assert main(["run", "study.toml", "--out", "study", "--workers", "1"]) == 0
        assert main(["example", "demo"]) == 0
        settings = (folder / "demo/assessment.toml").read_text().replace('= "state-space"', '= "separable"')
        (folder / "demo/assessment.toml").write_text(settings.replace("spring = {", f'"{NAME}" = {{'))
        diagnostics = ["--peels", "2", "--leave-one-out", "--jitter", "1"]
        assert main(["assess", "demo/assessment.toml", "--out", "fit", *diagnostics]) == 0
        (folder / "points.toml").write_text(f'title = "{NAME}"\nfit = "fit/fit.nc"\nyears = 30\nkept_years = 10')
        assert main(["refpoints", "points.toml", "--out", "refpoints", "--replicates", "20"]) == 0
    return folder


def text_of(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("width", [1280, 360])
@pytest.mark.parametrize("page", PAGES)
def test_a_page_fits_the_screen_loads_nothing_and_shows_names_as_text(made, browser, page, width):
    assert faults(browser, made / page / "report.html", width) == {}
    assert NAME in browser.value("document.body.innerText")
    assert browser.value("document.querySelectorAll('figure').length") >= 4


def test_the_browser_notices_each_fault(browser, tmp_path):
    (tmp_path / "bad.html").write_text('<p style="width: 900px">x</p><img src="absent.png"><script>absent()</script>')
    found = faults(browser, tmp_path / "bad.html", 360)
    assert list(found) == ["overflow", "requests", "errors", "scripts", "broken images"]


@pytest.mark.parametrize("page", PAGES)
def test_a_page_prints_within_the_paper_with_its_folded_tables(made, browser, page):
    browser.open(made / page / "report.html", 680, "print")  # A4 within its margins.
    assert browser.value("document.documentElement.scrollWidth") <= 680
    folded = "[...document.querySelectorAll('.folded table:not(.view:not([open]) *)')]"  # In the views that are chosen.
    assert browser.value(f"{folded}.every(each => each.checkVisibility())")
    printed = base64.b64decode(browser.call("Page.printToPDF")["data"])
    assert 2 <= len(re.findall(rb"/Type /Page\b", printed)) <= 30


def test_a_name_is_text_in_the_charts_and_in_what_the_script_adds(made, browser):
    browser.open(made / "study/report.html", 1280)
    browser.value("document.querySelector('#quilt tr[data-item]:not(.picked) input').click()")
    for selector in ("svg title", "#compared th", "#compared .panel b", "#controls option"):
        assert browser.value(
            f"[...document.querySelectorAll('{selector}')].some(e => e.textContent.includes('{NAME}'))"
        )
    assert browser.value("document.querySelectorAll('script').length") == 2


def test_a_studys_page_has_the_mixture_the_grid_and_the_assessment_error(made):
    page = html.unescape(text_of(made / "study"))
    assert f"the mixture of base (75%) and {NAME} (25%)" in page and "is left out: " not in page
    with (results := flpy.open_results(made / "study/results.nc")).data:
        cells = flpy.grid_table(results, "rate", "trigger").query("scenario == 'weighted'")
    grid = page.partition("<h2>Parameters</h2>")[2].partition("</table>")[0]
    assert 0 < cells["precautionary"].sum() == grid.count(">✓ ") < len(cells)
    bias, sd = re.search(r">base</td><td>([\d.]+)</td><td>([\d.]+)</td><td>[-\d.]+</td></tr>", page).groups()
    assert (float(bias), float(sd)) == pytest.approx((1, 0.2), abs=0.06)


def test_a_fits_page_has_its_status_and_the_diagnostics_that_were_run(made):
    page = text_of(made / "fit")
    for words in ("The fit converged", "Mohn", "Leaving out an index", "Other starting values", "Catch at age"):
        assert words in page
    assert "Likelihood profiles" not in page and "failed" not in page and "is left out: " not in page


@pytest.mark.parametrize("source", ["study", "fit/fit.nc"])
def test_a_report_is_remade_as_it_was(made, flpy_command, tmp_path, source):
    assert flpy_command("report", made / source, "--out", "again")[0] == 0
    assert text_of(tmp_path / "again") == text_of(made / source.partition("/")[0])


def test_diagnostics_of_another_fit_are_left_out(made, flpy_command, tmp_path):
    folder = shutil.copytree(made / "fit", tmp_path / "fit")
    summary = pd.read_csv(folder / "summary.csv")
    summary.assign(ssb=1.01 * summary["ssb"]).to_csv(folder / "summary.csv", index=False)
    status, _, errors = flpy_command("report", "fit")
    assert (status, "are left out" in errors, "Mohn" in text_of(folder)) == (0, True, False)


@pytest.mark.parametrize(
    ("source", "message"), [("absent", "no such file or folder"), (".", "has neither"), ("text.nc", "not a netCDF")]
)
def test_what_holds_no_results_is_refused(flpy_command, tmp_path, source, message):
    (tmp_path / "text.nc").write_text("year,ssb")
    status, _, errors = flpy_command("report", source)
    assert (status, message in errors, (tmp_path / "report.html").exists()) == (2, True, False)


def test_names_are_harmless_in_a_csv_and_come_back_as_they_were(tmp_path):
    names = ["=1+1", "\t@x", "a\r=1", "NA", "", "-b"]
    write_csv(pd.DataFrame({"without": names, "=c": -1.0}), tmp_path / "table.csv")
    written = pd.read_csv(tmp_path / "table.csv", keep_default_na=False).to_dict("list")
    assert written == {"without": ["'=1+1", "'\t@x", "a\r=1", "NA", "", "'-b"], "'=c": [-1] * 6}
    assert list(read_csv(tmp_path / "table.csv", ["without"])["without"]) == names


def test_a_name_neither_leaves_the_results_folder_nor_steers_the_terminal(flpy_command, tmp_path):
    head = 'name = "../../<b>$x^$"\ntitle = "\\u001b[2Jx"\nyears = 1'
    write_study(
        tmp_path, head=("years = 6", head), one=("replicates = 20", "replicates = 1"), no_blim=("blim = 8000", "")
    )
    status, printed, _ = flpy_command("run", "study.toml")
    assert (status, "\x1b" in printed, [each.name for each in tmp_path.glob("flpy-results/*")]) == (0, False, ["b-x"])
    assert "no procedure can be called precautionary" in text_of(tmp_path / "flpy-results/b-x")
    status, _, errors = flpy_command("run", "study.toml", "--procedure", "\x1b[2J")
    assert (status, "\x1b" in errors) == (2, False)


def test_objects_show_in_a_notebook_with_their_names_escaped(made):
    fit, results = flpy.open_fit(made / "fit/fit.nc"), flpy.open_results(made / "study/results.nc")
    points = flpy.ReferencePoints({"fmsy": 0.3}, pd.DataFrame({"fbar": [0.1]}), None, {}, (NAME,))
    stock, study = fit.stock.replace(name=NAME), flpy.load_study(made / "study.toml")
    plot = flpy.plots.trade_off(results, x="ssb_mean")
    for shown in (stock, fit.indices[NAME], fit, results, study, points):
        text = shown._repr_html_()
        assert "<table" in text and "<script" not in text and "&lt;script&gt;" in text
    assert plot._repr_html_().startswith('<img src="data:image/svg') and "<script" not in plot._repr_html_()
    assert "Mohn" in flpy.Retrospective(pd.read_csv(made / "fit/retrospective.csv"))._repr_html_()
    assert "recruitment" in flpy.StockRecruit.from_stock(stock)._repr_html_()
