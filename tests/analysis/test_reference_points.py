import numpy as np
import pytest

import flpy
from flpy.report.reference_points import reference_points_page
from flpy.testing import simulated_stock

STOCK = simulated_stock()[0]
SETTINGS = {"stock": STOCK, "blim": 25_000, "replicates": 30, "years": 50, "kept_years": 20}


def test_the_guidelines_of_2021_make_fpa_the_f_with_a_risk_of_five_percent_under_the_advice_rule():
    points = flpy.LongTerm(**SETTINGS, guidelines=2021).reference_points()
    at_fpa = flpy.LongTerm(**SETTINGS, f_grid=(points["fpa"], 4, 5, 6)).by_f(trigger=points["btrigger"])
    assert at_fpa["risk"][0] == pytest.approx(0.05, abs=0.01)
    assert points["fpa"] == points["fp05"]


@pytest.mark.parametrize(("guidelines", "words"), [(None, "Fpa is Flim exp"), (2021, "Fpa is Fp.05 with the advice")])
def test_the_notes_and_the_report_say_which_fpa_was_used(guidelines, words):
    settings = flpy.LongTerm(**SETTINGS, guidelines=guidelines)
    points = settings.reference_points()
    assert sum(words in note for note in points.notes) == 1
    assert reference_points_page(points, settings, "Title").count(words) == 1


def test_other_guidelines_are_refused():
    with pytest.raises(flpy.InputError, match="guidelines: is 2017; give 2021, or leave it out"):
        flpy.LongTerm(**SETTINGS, guidelines=2017)


@pytest.mark.parametrize(
    ("unused", "name"), [({"guidelines": 2021, "f_sigma": 0.3}, "f_sigma"), ({"ssb_sd": 1}, "ssb")]
)
def test_a_setting_that_has_no_effect_is_named(unused, name):
    notes = flpy.LongTerm(**SETTINGS, **unused).reference_points().notes
    assert any(note.startswith(name) and "no effect" in note for note in notes)


def test_a_year_class_of_no_recruits_is_left_out_and_named():
    numbers = STOCK["numbers"].copy()
    numbers[1, 0] = 0
    first = int(STOCK.years[0])
    settings = SETTINGS | {"stock": STOCK.replace(numbers=numbers)}
    points = flpy.LongTerm(**settings).reference_points()
    later = flpy.LongTerm(**settings, year_classes=(first + 1, int(points.pairs.data["year"][-1]))).reference_points()
    np.testing.assert_array_equal(list(points.values.values()), list(later.values.values()))
    assert any("left out" in note and str(first) in note for note in points.notes)
