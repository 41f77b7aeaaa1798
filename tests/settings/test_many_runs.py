import pytest

import flpy
from flpy.settings.variations import check_runs
from toys import write_study

HUNDRED = [number / 1000 for number in range(1, 101)]


def test_scenarios_times_procedures_are_counted_from_their_tables():
    """A grid of 100 x 100 and one more scenario, times a grid of 100 x 100 that is written with quoted keys."""
    scenarios = {"base": {}, "s": {"grid": {"assessment": {"sd": HUNDRED, "rho": HUNDRED}}}}
    procedures = {"p": {"grid.rule.rate": HUNDRED, "grid": {"rule.trigger": HUNDRED}}}
    with pytest.raises(flpy.InputError, match="has 100,010,000 runs, and the limit is 100,000"):
        check_runs(scenarios, procedures)


def test_all_grids_count_together_before_any_is_built(tmp_path, monkeypatch):
    monkeypatch.setattr("flpy.settings.variations.grid", None)
    grids = [
        f"[procedures.{name}]\ngrid.rule.rate = {HUNDRED}\ngrid.rule.trigger = {HUNDRED}\n" for name in "abcdefghijk"
    ]
    with pytest.raises(flpy.InputError, match="procedures: has 110,000 runs"):
        flpy.load_study(write_study(tmp_path, "".join(grids)))


def test_ten_thousand_scenarios_times_as_many_procedures_are_refused_before_any_is_built(tmp_path, monkeypatch):
    monkeypatch.setattr("flpy.settings.variations.grid", None)
    scenarios = f"[scenarios.s]\ngrid.assessment.sd = {HUNDRED}\ngrid.assessment.rho = {HUNDRED}\n"
    procedures = f"[procedures.p]\ngrid.rule.rate = {HUNDRED}\ngrid.rule.trigger = {HUNDRED}\n"
    with pytest.raises(flpy.InputError, match="has 100,000,000 runs"):
        flpy.load_study(write_study(tmp_path, scenarios + procedures))
