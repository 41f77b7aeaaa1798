"""A study's page in Chromium: its filters, its sorting and its comparison, against the results' own numbers."""

import json

import numpy as np
import pytest

import flpy
import flpy_standard as standard
from browser import faults
from flpy import Objective
from toys import noisy_pipeline

pytestmark = pytest.mark.filterwarnings("ignore::flpy.RunWarning")
QUILT = "#quilt .view[open]"


@pytest.fixture(scope="module")
def results():
    rates = flpy.grid("hr", {"rule.rate": [0.1, 0.2, 0.3, 0.45, 0.6]})
    catches = flpy.grid("cc", {"rule.tac": [1000, 2500, 6000]}, fixed={"rule": standard.ConstantCatch(1000)})
    study = flpy.Study(
        noisy_pipeline(blim=20_000),
        procedures=rates | catches,
        scenarios={"base": {}, "biased": {"assessment.bias": 1.6}},
        periods={"early": flpy.Period(steps=(3, 4)), "late": flpy.Period(last=3)},
        objectives={"safe": Objective("prob3", at_most=0.2), "enough": Objective("catch_mean", at_least=2000)},
    )
    return study.run(years=8, replicates=40, workers=1)


@pytest.fixture(scope="module")
def performance(results):
    return results.performance().set_index(["statistic", "scenario", "period", "procedure"])["value"].sort_index()


@pytest.fixture(scope="module")
def path(results, tmp_path_factory):
    return flpy.write_report(results, tmp_path_factory.mktemp("filters"))


@pytest.fixture
def page(browser, path):
    browser.open(path, 1280)
    yield browser
    assert not browser.seen("Runtime.exceptionThrown", "Log.entryAdded")


def choose(page, **choices):
    for name, text in choices.items():
        page.value(
            f"""{{ const select = document.querySelector('select[name={name}]');
            select.value = [...select.options].find(each => each.text.includes({json.dumps(text)})).value;
            select.dispatchEvent(new Event('change', {{bubbles: true}})); }}"""
        )


def shown(page, selector):
    """The texts of what can be seen."""
    return page.value(
        f"[...document.querySelectorAll('{selector}')].filter(e => e.checkVisibility()).map(e => e.textContent)"
    )


def names(page):
    return shown(page, f"{QUILT} td:first-child")


@pytest.mark.slow
def test_the_procedures_that_pass_follow_the_objective_the_scenario_and_the_period(page, results, performance):
    choose(page, show="Those that pass")
    is_met = results.verdicts().groupby("procedure")["met"].all()
    assert set(names(page)) == set(is_met.index[is_met])
    assert shown(page, "#answer p")[0].startswith(f"{is_met.sum()} of 8")
    found = set()
    for scenario, period in (("base", "early"), ("biased", "early"), ("biased", "late")):
        choose(page, objective="safe", scenario=scenario, period=period)
        risks = performance["prob3", scenario, period]
        assert set(names(page)) == set(risks.index[risks <= 0.2])
        found.add(frozenset(names(page)))
    choose(page, objective="enough", show="Those that do not")
    catches = performance["catch_mean", "biased", "late"]
    assert set(names(page)) == set(catches.index[catches < 2000]) and len(found) > 1


def test_a_scenario_and_a_period_choose_the_tables_and_the_charts(page, performance):
    choose(page, scenario="biased", period="early")
    assert [each for each in shown(page, f"{QUILT} th") if each in ("base", "biased")] == ["biased"]
    assert "Catch, stock and risk: 2012-2013 (early), scenario biased" in shown(page, ".caption")
    assert not any("in scenario base" in each for each in shown(page, "figcaption"))
    table = "section:not(:has(#quilt)) .view[open] > .table:first-of-type"
    catch = page.value(f"document.querySelector('{table} tr[data-item=\"2\"]').cells[2].textContent")
    assert float(catch.replace(",", "")) == pytest.approx(performance["catch_mean", "biased", "early", "hr0.30"], 0.005)


def test_a_family_filters_the_rows_and_fades_the_other_marks(page):
    choose(page, family="cc")
    assert sorted(names(page)) == ["cc1000", "cc2500", "cc6000"] and shown(page, "#count") == ["3 of 8 shown"]
    marks = "[...document.querySelectorAll('.opening path[data-item]:not(.filtered, .leader)')]"
    assert sorted(page.value(f"{marks}.map(each => each.textContent)")) == sorted(names(page))


def test_a_heading_sorts_by_number_and_leaves_blanks_last(page):
    click = f"[...document.querySelectorAll('{QUILT} th')].find(each => each.textContent == 'rate').click()"
    rates = ["hr0.10", "hr0.20", "hr0.30", "hr0.45", "hr0.60"]
    for expected in (rates, rates[::-1]):
        page.value(click)
        assert names(page)[:5] == expected


def test_picked_procedures_are_compared_with_their_own_fans(page, results):
    page.value("document.getElementById('clear').click()")
    assert shown(page, "#compared .panel") == []
    page.value(f"document.querySelector('{QUILT} tr[data-item=\"4\"] input').click()")
    page.value(
        "document.querySelector('.opening path[data-item=\"5\"]').dispatchEvent(new Event('click', {bubbles: true}))"
    )
    choose(page, scenario="biased", show="Those picked")
    assert sorted(names(page)) == ["cc1000", "hr0.60"] and shown(page, "#compared thead th")[1:] == ["hr0.60", "cc1000"]

    panel = "document.querySelector('#compared .panel')"
    texts = f"[...{panel}.querySelectorAll('text[text-anchor=end]:not(:last-of-type)')]"
    ticks = page.value(f"{texts}.map(each => [each.textContent, each.getAttribute('y') - 4])")
    line = page.value(f"{panel}.querySelector('path[stroke-width=\"2.2\"]').getAttribute('d')")
    scale = np.polyfit([y for _, y in ticks], [float(text.replace(",", "")) for text, _ in ticks], 1)
    drawn = np.polyval(scale, np.array(line[1:].split(), float)[1::2])
    ssb = results.load("ssb", "biased", "hr0.60").values
    np.testing.assert_allclose(drawn, np.median(ssb, axis=0), atol=ssb.max() / 3900)  # Half of a stored step.


def test_without_scripts_the_page_has_its_tables_and_charts_and_no_dead_controls(browser, path):
    browser.call("Emulation.setScriptExecutionDisabled", value=True)
    try:
        assert faults(browser, path, 360) == {}
        browser.open(path, 1280)
        assert len(names(browser)) == 8 and len(shown(browser, "figure svg[role=img]")) > 15
        assert shown(browser, 'select, input, #compare, a[href="#compare"]') == []
        assert "2012-2013 (early), scenario biased" in shown(browser, "summary")
    finally:
        browser.call("Emulation.setScriptExecutionDisabled", value=False)
