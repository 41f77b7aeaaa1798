import pytest

import flpy


def test_only_a_scenario_that_changes_nothing_is_warned_of():
    pipeline = flpy.load_study("iceland-haddock").pipeline
    scenarios = {"base": {}, "idle": {"fishery.max_f": 99}, "cautious": {"blim": 60_000}, "over": {"fishery.bias": 1.2}}
    with pytest.warns(flpy.RunWarning):
        results = flpy.Study(pipeline, scenarios=scenarios, years=3, replicates=30).run()
    assert [each.split(",")[0] for each in results.warnings] == ["The scenario idle gives exactly the results of base"]
