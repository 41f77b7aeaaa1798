"""Every registered component keeps its contract. One without defaults needs an example from its plugin's hook."""

import pytest

import flpy
import flpy_standard
from flpy.components.registry import registry

ENTRIES = [entry for entry in registry().entries if entry.kind != "study" and entry.package == "flpy-mse"]
DRAWS_A_HISTORY = (flpy_standard.FromFit, flpy_standard.LifeHistory)
# These work only beside another component, or hand all their work to one that is checked here.
ENTRIES = [entry for entry in ENTRIES if entry.value not in (flpy_standard.FitSampling, flpy_standard.Refit)]


@pytest.mark.slow
@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: f"{entry.kind}-{entry.name}")
def test_a_built_in_component_keeps_its_contract(entry):
    components = registry().examples(entry)
    assert components
    for component in components:
        is_slow = flpy.Contract.of(component).refits or isinstance(component, DRAWS_A_HISTORY)
        flpy.testing.check(component, examples=1 if is_slow else 6)
