"""Identities of `flpy.testing.run`, and of an index's total."""

import attrs
import numpy as np
import xarray as xr
from hypothesis import given, settings

import flpy
import flpy_standard as standard

QUICK = settings(deadline=None, max_examples=10, derandomize=True, database=None)


@QUICK
@given(flpy.testing.cases(years=5))
def test_a_replicate_runs_alone_as_it_does_among_others(case):
    fishery = standard.Baranov(sd=0.2, rho=0.5)
    last = case.first_label + len(case.replicates) - 1
    alone = attrs.evolve(case, replicates=case.replicates[-1:], first_label=last)
    among = flpy.testing.run(fishery, case).data.sel(replicate=[last])
    xr.testing.assert_allclose(flpy.testing.run(fishery, alone).data, among, rtol=1e-9)


@QUICK
@given(flpy.testing.indices(at_age=True))
def test_the_total_of_an_index_is_the_same_in_two_parts_or_with_a_plus_group(index):
    age = int(index.data["age"][2])
    np.testing.assert_allclose(index.total(max_age=age) + index.total(min_age=age + 1), index.total())
    np.testing.assert_allclose(index.with_plus_group(age).total(), index.total())
