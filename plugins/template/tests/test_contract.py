import flpy

from flpy_sliding_rate import SlidingRate

test_contract = flpy.testing.as_tests(SlidingRate())
