"""The SVG charts: a mark lies where its axis says, and no label covers another."""

import itertools
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flpy.report.charts import Axis, Chart, small_multiples
from flpy.summaries.labels import LINE, spread, width_of


def parsed(markup):
    return ElementTree.fromstring(markup)


def places(path):
    return np.array(re.findall(r"-?[\d.]+", path.get("d").replace("h0", " ")), dtype=float).reshape(-1, 2)


def texts(picture):
    return {each.text: (float(each.get("x")), float(each.get("y")) - 4) for each in picture.iter("text")}


@pytest.mark.parametrize("kind", ["number", "log"])
def test_a_line_passes_through_the_ticks_of_its_values(kind):
    chart = Chart(Axis("Year", "whole"), Axis("SSB (t)", kind))
    chart.line([2000, 2010, 2020], [1000, 5000, 2000], "#123456")
    picture = parsed(chart.drawn())
    ticks, line = texts(picture), places(picture.find(".//path[@stroke='#123456']"))
    expected = [(ticks[x][0], ticks[y][1]) for x, y in (("2000", "1,000"), ("2010", "5,000"), ("2020", "2,000"))]
    np.testing.assert_allclose(line, expected, atol=0.11)


@given(st.lists(st.floats(-1e15, 1e15).map(lambda x: round(x, 12)) | st.just(np.nan), max_size=4), st.booleans())
def test_any_values_get_a_range_that_holds_them_and_distinct_ticks(values, zero):
    axis, values = Axis(zero=zero), np.array(values)
    low, high = axis.range_for(values)
    ticks = axis.ticks(low, high, 7)
    assert not ((values < low) | (values > high)).any()
    assert 2 <= len(set(ticks.values())) == len(ticks) <= 7


def test_a_missing_value_leaves_a_gap():
    chart = Chart(Axis(), Axis())
    chart.line(range(5), [1, 2, np.nan, 2, 1], "#123456")
    chart.band(range(5), 0, [1, 2, np.nan, 2, 1], "#654321")
    picture = parsed(chart.drawn())
    for path in (picture.find(".//path[@stroke='#123456']"), picture.find(".//path[@fill='#654321']")):
        assert path.get("d").count("M") == 2 and "nan" not in path.get("d")


@given(st.lists(st.floats(0, 200), max_size=15))
def test_labels_in_a_margin_keep_their_order_and_their_distance(wanted):
    middles = np.array(spread(wanted, [13] * len(wanted), 0, 200))
    assert (np.diff(middles[np.argsort(wanted, kind="stable")]) >= 13 - 1e-9).all()
    assert ((middles >= 6.5 - 1e-9) & (middles <= 193.5 + 1e-9)).all()


def test_labels_of_crowded_points_do_not_overlap():
    x, y = np.random.default_rng(1).normal(size=(2, 30))
    chart = Chart(Axis(), Axis())
    chart.points(x, y, labels=[f"point {number}" for number in range(30)])
    to_middle = {None: 0.5, "middle": 0, "end": -0.5}
    labels = {
        each.text: (
            float(each.get("x")) + to_middle[each.get("text-anchor")] * width_of(each.text),
            float(each.get("y")),
        )
        for each in parsed(chart.drawn()).findall(".//text[@class='label']")
    }
    assert len(labels) > 20
    for (one, (x0, y0)), (other, (x1, y1)) in itertools.combinations(labels.items(), 2):
        assert abs(y0 - y1) >= LINE - 0.1 or abs(x0 - x1) >= (width_of(one) + width_of(other)) / 2 - 0.1


def test_every_text_stays_text():
    name = '<b a="&">\x1b'
    chart = Chart(Axis(name), Axis(name, names={1: name}), name)
    chart.line([0, 1], [0, 1], label=name, key=name, hint=name)
    chart.points(0.5, 0.5, labels=[name])
    chart.reference(name, x=0.2)
    chart.zone("#eeeeee", text=name)
    assert [each.text or each.tail for each in parsed(chart.drawn()).iter()].count('<b a="&"> ') == 10


def test_small_multiples_share_their_axes_and_their_legend():
    charts = [Chart(Axis(), Axis(zero=True), title) for title in "ab"]
    for chart, top in zip(charts, (1, 100), strict=True):
        chart.bars([1, 2], [top, top], key="Catch")
    picture = parsed(small_multiples(charts))
    first, second = picture.findall(".//div[@class='panel']")
    assert texts(first) == texts(second) and "100" in texts(first)
    assert len(picture.findall(".//li")) == 1
