"""What advice says of itself agrees with its numbers."""

from pathlib import Path

import pytest

import flpy
import flpy_standard as standard
from flpy.analysis.advice_sheet import advice_sheet
from flpy.analysis.given_points import GivenPoints
from flpy.report.advice import advice_page, period_of
from flpy.report.reference_points import reference_points_page
from report.test_stock_pages import FILES, words_of
from toys import steady_stock

POINTS = GivenPoints(fmsy=0.3)


@pytest.mark.parametrize("more", [{}, {"remaining_tac": 100}, {"replicates": 20}])
def test_a_multiple_of_f_in_a_fishing_year_does_not_feed_on_its_own_tac(more):
    short = flpy.ShortTerm(stock=steady_stock(), last_tac=500, quota_month=9, **more)
    calendar = flpy.ShortTerm(
        stock=steady_stock(), last_tac=more.get("remaining_tac", 500 * 8 / 12) + 500 / 3, replicates=short.replicates
    )
    f = calendar.forecast([flpy.Target(f=0)])["fbar"][0]
    sheet = advice_sheet(short, None, POINTS, {str(each): flpy.Target(f_factor=each) for each in (0.5, 2)})
    found = sheet.options.set_index("option")["fbar"][["0.5", "F as in the assessment year", "2"]]
    assert found.tolist() == pytest.approx([f / 2, f, 2 * f])
    assert f"Multiples of that F are of {f:.3f}" in words_of(advice_page(sheet, None, []))


@pytest.mark.parametrize("rule", [standard.IcesRule(0.3, 1, blim=1e6), standard.ConstantCatch(100)])
def test_a_stochastic_sheet_gives_the_figures_that_the_rule_saw(rule):
    settings = {"stock": steady_stock(), "last_tac": 500}
    best = flpy.ShortTerm(**settings).options(rule=rule).iloc[0]
    said = " ".join(advice_sheet(flpy.ShortTerm(**settings, replicates=20), rule, GivenPoints()).reasons)
    assert f"{best['next_ssb']:,.0f} t in {best['year'] + 1}. The table has the medians of 20" in said
    assert (f"sees only {best['next_ssb']:,.0f} t" in said) == (best["tac"] == 0)


def test_a_catch_beyond_reach_is_not_said_to_be_taken():
    sheet = advice_sheet(flpy.ShortTerm(stock=steady_stock(), last_tac=500), standard.ConstantCatch(1e8), POINTS)
    (said,) = sheet.reasons
    assert "cannot give the rule's 100,000,000 t" in said and f"takes only {sheet.options['tac'][0]:,.0f} t" in said


@pytest.fixture
def advised(flpy_command):
    def advise(lines):
        for name in ("catch.csv", "index.csv"):
            Path(name).write_text(FILES[name])
        Path("advice.toml").write_text(lines)
        status, said, warned = flpy_command("advise", "advice.toml", "--out", "out")
        assert status == 0, warned
        return " ".join(said.split()), " ".join(warned.split()), words_of(Path("out"))

    return advise


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("last_tac = 100", "each of 2026 and 2027"),
        ("last_tac = 100\nplan_began = 2025", "The advice for 2025 still holds"),
        ("last_tac = 0", "multiplies the last advice, which was zero"),
        ("last_tac = 100\nrule.discard_rate = 0.2\nrule.discard_survival = 0.5", "as dead catch (t) 90"),
    ],
)
def test_advice_on_an_index_explains_itself_on_screen_and_page(advised, lines, words):
    said, _, page = advised(f'catch = "catch.csv"\nindices = "index.csv"\nrule.type = "rb"\n{lines}')
    assert words in said and words in " ".join(page.split())
    assert ("dead catch" in said, "zero" in said) == ("dead" in words, "zero" in words)


def test_the_period_runs_to_the_next_review():
    rule = standard.MultiYear(standard.ConstantCatch(1), 3)
    periods = [period_of(year, rule, 2026) for year in (2026, 2027, 2028)]
    assert periods == ["each year from 2026 to 2028", "each of 2027 and 2028", "2028"]
    assert period_of(2026, rule, None, 9) == "each of the 3 years from month 9 of 2025"
    assert period_of(2026, rule.rule, None) == "2026"


@pytest.mark.filterwarnings("ignore:The fit fails")
def test_advice_warns_of_each_failed_check_of_a_stored_fit(advised):
    for name in ("catch.csv", "index.csv", "production.toml"):
        Path(name).write_text(FILES[name])
    fit = flpy.assess("production.toml")
    fit.data.attrs["warnings"] = '["The fit is in doubt."]'
    fit.data["b_bmsy_high"][-1] *= 100
    fit.save("fit.nc")
    said, warned, page = advised('fit = "fit.nc"\nrule.type = "fractile"')
    for words in ("The fit is in doubt.", "Interval of B/BMSY, high over low is"):
        assert warned.count(words) == 1 and words not in said
        assert page.index(words) < page.index("The stock over time")


def test_the_settings_show_a_trigger_that_the_guidelines_turn_on():
    runs = {"replicates": 10, "years": 20, "kept_years": 5, "curves": ("hockey-stick",)}
    settings = flpy.LongTerm(stock=steady_stock(), guidelines=2021, autocorrelated=False, **runs)
    page = words_of(reference_points_page(settings.reference_points(), settings, "Points"))
    assert "fp05_with_trigger true" in " ".join(page.split())


def test_one_missing_cell_is_singular(flpy_command):
    Path("cod.csv").write_text("year,age,catch_numbers\n2023,1,5\n2023,2,6\n2024,1,7\n2024,2,\n")
    assert "1 cell " in flpy_command("show", "cod.csv")[1]
