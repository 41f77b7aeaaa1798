"""The short cuts for plain decimals read what the general way reads."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from flpy.formats.lowestoft import splitting
from flpy.formats.lowestoft.files import parse_table
from flpy.formats.numbers import to_number

WORDS = st.sampled_from(["1", "-1", "0.25", ".5", "3.", "-.5", "2020", "1.234", "1.2.3", "-", ".", "1-2", "9" * 400])
BLANKS = st.sampled_from([" ", "\t", "  ", "\t\t", " \t", "\t "])


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(WORDS | BLANKS, max_size=9), st.sampled_from(" ,;"))
def test_a_plain_line_is_split_as_any_other(pieces, separator):
    text = "".join(pieces)
    line, general = splitting.split_line(7, text, separator), splitting._any_line(7, text, separator)
    if line.text:
        assert line._replace(plain=None) == general
        assert line.is_data == general.is_data
    if line.plain:
        assert line.plain == [to_number(cell, ".", 7) for cell in general.values]


def test_a_later_line_can_show_that_the_points_of_a_plain_one_part_thousands():
    table = parse_table("Catch\n1 2\n2001 2002\n1 2\n1\n1.200 30\n1.300.000 4,5\n")
    np.testing.assert_array_equal(table.values, [[1200, 30], [1_300_000, 4.5]])
