"""The advice sheets, and what the pages of a fit and of reference points say."""

import contextlib
import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import flpy
import flpy_standard as standard
from browser import faults
from flpy.analysis.advice_sheet import advice_sheet
from flpy.analysis.given_points import GivenPoints
from flpy.cli import main
from flpy.report.advice import advice_page
from flpy.report.reference_points import reference_points_page, usual_title
from flpy.report.stocks.parameters import parameter_in_words, with_parameters_in_words
from toys import steady_stock

NAME = "<script>alert(1)</script>"
FILES = {
    "at-age.toml": f"""fit = "fit/fit.nc"
last_tac = 33_000
replicates = 50
reference_points = {{ bpa = 35_000, fpa = 0.45, flim = 0.6 }}
rule = {{ type = "ices", fmsy = 0.3, btrigger = 400_000 }}
options = {{ "{NAME}" = {{ f = 0.2 }} }}""",
    "catch.csv": "year,catch,advice\n"
    + "".join(f"{2015 + n},{each},100\n" for n, each in enumerate([159, 123, 97, 95, 85, 83, 88, 74, 58, 76])),
    "index.csv": "year,index\n"
    + "".join(f"{2015 + n},{each}\n" for n, each in enumerate([8.5, 6.9, 7.2, 6.1, 6.9, 6.4, 6.8, 6.9, 4.9, 6.1])),
    "index.toml": f'title = "{NAME}"\ncatch = "catch.csv"\nindices = "index.csv"\nlast_tac = 100\nrule.type = "rb"',
    "production.toml": f"""stock = {{ path = "catch.csv", name = "{NAME}" }}
indices = "index.csv"
assessment = {{ type = "production", fixed = {{ n = 2 }}, priors = {{ r = [0.5, 0.5] }} }}""",
}
SHEETS = ["at-age", "index", "production"]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sheets")
    with contextlib.chdir(folder):
        for name, text in FILES.items():
            Path(name).write_text(text)
        assert main(["example", "demo"]) == 0
        points = ["--reference-points", "blim=25000", "--reference-points", "fmsy=0.3"]
        assert main(["assess", "demo/assessment.toml", "--out", "fit", *points]) == 0
        for name in SHEETS:
            assert main(["advise", f"{name}.toml", "--out", name]) == 0
    return folder


def words_of(page):
    page = page if isinstance(page, str) else (page / "report.html").read_text(encoding="utf-8")
    return html.unescape(re.sub(r"(<style>.*?</style>|<[^>]*>)+", " ", page, flags=re.DOTALL))


@pytest.mark.slow
@pytest.mark.parametrize("name", SHEETS)
def test_a_sheet_fits_a_phone_and_paper_and_shows_names_as_text(made, browser, name):
    assert faults(browser, made / name / "report.html", 360) == {}
    shown = browser.value("document.body.innerText")
    assert NAME in shown and "should be no more than" in shown and not re.search(r"\de-\d\d|\bnan\b", shown)
    browser.open(made / name / "report.html", 680, "print")
    assert browser.value("document.documentElement.scrollWidth") <= 680


def test_each_reference_point_has_an_option_that_meets_it(made):
    options = pd.read_csv(made / "at-age/options.csv").set_index("option")
    assert " ".join(options) == "year tac catch fbar ssb next_ssb ssb_change tac_change risk tac_risk reached"
    assert options["fbar"][["F at FMSY", "F at Fpa", "F at Flim"]].tolist() == [0.3, 0.45, 0.6]
    assert options["next_ssb"][["SSB at Blim", "SSB at Bpa"]].tolist() == pytest.approx([25_000, 35_000])
    assert options.loc["Last TAC", ["tac", "tac_change"]].tolist() == [33_000, 0]
    words = words_of(made / "at-age")
    assert f"no more than {options['tac']['Rule']:,.0f} t" in words and "SSB at Btrigger (not reached)" in words
    assert "cuts F in proportion" in words and "next_ssb" not in words


def test_a_fits_status_follows_its_numbers_and_its_stored_points(made, flpy_command):
    summary, words = pd.read_csv(made / "fit/summary.csv").set_index("year"), words_of(made / "fit")
    last_catch = flpy.open_fit(made / "fit/fit.nc").stock.last_catch_year
    assert f"F in {last_catch} is {'above' if summary['fbar'][last_catch] > 0.3 else 'below'} FMSY" in words
    assert f"SSB in {summary.index[-1]} is {'above' if summary['ssb'].iloc[-1] > 25_000 else 'below'} Blim" in words
    assert "F at ages 3-6" in words and "Catch (t)" in words and "recruitment_low" not in words
    assert flpy_command("report", made / "fit", "--out", "again")[0] == 0
    assert words_of(Path("again")) == words


def test_advice_does_not_replace_another_report(made, flpy_command):
    Path("out").mkdir()
    Path("out/report.html").write_text("the fit's")
    for folder in ("out", "out", "own", "own"):
        assert flpy_command("advise", made / "index.toml", "--out", folder)[0] == 0
    assert Path("out/report.html").read_text() == "the fit's" and Path("out/advice.html").exists()
    assert not Path("own/advice.html").exists()


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("reference_points = { blin = 1 }", "blim"),
        ("reference_points = { blim = -1 }", "reference_points.blim"),
        ("reference_points = 3", "must be a table"),
        ('reference_points = "advice.toml"', "columns name and value"),
        ("blim = 2\nreference_points = { blim = 1 }", "but the reference_points have 1"),
    ],
)
def test_bad_reference_points_are_named(made, flpy_command, lines, message):
    Path("advice.toml").write_text(f"fit = '{made / 'fit/fit.nc'}'\n{lines}")
    status, _, errors = flpy_command("advise", "advice.toml")
    assert (status, message in errors) == (2, True)


def test_a_table_of_reference_points_gives_the_capped_fmsy(made, flpy_command):
    Path("points.csv").write_text("name,value\nfmsy,0.5\nfmsy_capped,0.25\nflim,\nf01,0.1\n")
    Path("advice.toml").write_text(f"fit = '{made / 'fit/fit.nc'}'\nreference_points = 'points.csv'")
    assert flpy_command("advise", "advice.toml", "--out", "out")[0] == 0
    options = pd.read_csv("out/options.csv").set_index("option")
    assert options["fbar"]["F at FMSY"] == 0.25 and "F at Flim" not in options.index
    assert "No rule was given" in words_of(Path("out"))


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        (standard.IcesRule(0.3, 1), None),
        (standard.IcesRule(0.3, 50_000), "cuts F in proportion"),
        (standard.IcesRule(0.2, 1), "own target is 0.200"),
        (standard.IcesRule(0.3, 1, blim=1e6), "would else be below Blim"),
        (standard.ChangeLimit(standard.IcesRule(0.3, 1), 0.1, 0.1), "A limit on the TAC"),
        (standard.ConstantCatch(100), "has no FMSY among"),
    ],
)
def test_the_sheet_gives_the_one_reason_why_f_is_not_fmsy(rule, reason):
    sheet = advice_sheet(flpy.ShortTerm(stock=steady_stock(), last_tac=500), rule, GivenPoints(fmsy=0.3))
    assert [reason in each for each in sheet.reasons[1:]] == [True] * bool(reason)
    assert " ".join(sheet.reasons) in words_of(advice_page(sheet, None, []))


def test_parameters_are_named_in_words(made):
    fit = flpy.open_fit(made / "fit/fit.nc")
    assert parameter_in_words("catchability[spring,3]", fit) == "catchability, of spring, at age 3"
    assert parameter_in_words("spring_change[2001]", fit) == "change in catchability, of spring, in 2001"
    assert parameter_in_words("my_own[x]", fit) == "my own, x"
    fit.data["undetermined"][:2] = True
    assert "[" in fit.warnings[0] and "[" not in with_parameters_in_words(fit.warnings[0], fit)


def test_the_curves_and_runs_on_the_page_are_those_behind_the_points(made):
    fit = flpy.open_fit(made / "fit/fit.nc")
    settings = flpy.LongTerm(fit, blim=25_000, replicates=20, years=30, kept_years=10, year_classes=(2000, 2020))
    points = settings.reference_points()
    pairs, curves, run = points.pairs.data, points.by_ssb, points.other_runs["at_blim"]
    for name in ("hockey-stick", "ricker", "beverton-holt", "at_blim"):  # Least squares leave no mean log residual.
        residuals = np.log(pairs["recruitment"].values / np.interp(pairs["ssb"], curves["ssb"], curves[name]))
        assert residuals.mean() == pytest.approx(0, abs=0.005)
    assert np.interp(points["flim"], run["fbar"], run["risk"]) == pytest.approx(0.5, abs=0.02)
    words = words_of(reference_points_page(points, settings, usual_title(settings)))
    assert f"Simulated stock: reference points The FMSY to advise on is {points['fmsy_capped']:.3f}" in words
    assert "21 year classes, 2000-2020" in words and "Ricker (" in words
