"""The short cut for a column of plain numbers reads what the cells, one by one, would give."""

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from flpy.formats.numbers import decimal_mark, to_number
from flpy.formats.tables.cells import _plain_numbers

CELLS = st.text("0019.-+eENA,_ \n", max_size=6) | st.floats().map(repr) | st.sampled_from(["", "NA"])


@settings(derandomize=True, max_examples=300)
@given(st.lists(CELLS, min_size=1, max_size=3))
@example(["1e0001"])
@example(["1e999"])
@example(["1_0"])
@example(["1.234.567"])
@example(["1.234", "-.5e-3", "7."])
def test_a_plain_column_has_the_values_of_its_cells(cells):
    cells = [cell.strip() for cell in cells]
    if (values := _plain_numbers(cells)) is not None:
        assert decimal_mark(enumerate(cells)) == "."
        np.testing.assert_array_equal(values, [to_number(cell, ".", 1) for cell in cells])


def test_what_programs_write_is_plain():
    np.testing.assert_array_equal(_plain_numbers(["12", "-0.5", "1e-05", "NA", ""]), [12, -0.5, 1e-5, np.nan, np.nan])
