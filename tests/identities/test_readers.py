"""The same numbers give the same stock, whichever format holds them."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import flpy


@settings(max_examples=15)
@given(st.lists(st.integers(0, 10**11), min_size=2, max_size=8))
def test_intercatch_in_fish_is_a_taf_table_in_thousands(tmp_path_factory, fish):
    folder, ages = tmp_path_factory.mktemp("formats"), range(1, len(fish) + 1)
    header = f"Catch category:All\nstock\n1 2\n2020 2020\n1 {len(fish)}\n1\nin numbers\n"
    (folder / "canum.txt").write_text(header + "  ".join(f"{each:,}" for each in fish))
    (folder / "taf" / "data").mkdir(parents=True)
    rows = [["Year", *ages], [2020, *(each / 1000 for each in fish)]]
    (folder / "taf" / "data" / "catage.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    for path in ("canum.txt", "taf"):
        np.testing.assert_allclose(flpy.read_stock(folder / path)["catch_numbers"][0] * 1000, fish, rtol=1e-12)
