"""R's format: what is read, what is skipped, and what is refused."""

import gzip
import struct

import numpy as np
import pytest

from flpy import InputError
from flpy.formats.r.files import is_r_file, objects_in, read_r
from flpy.formats.r.stream import R_LIMITS
from formats.r.writer import (
    COMPRESSIONS,
    S4,
    Value,
    code,
    compact,
    flstock,
    item,
    save,
    save_rds,
    serialised,
    string,
    symbol,
    words,
)


def parsed(value, **options):
    return objects_in(serialised(value, **options))[""]


@pytest.mark.parametrize("compression", COMPRESSIONS)
@pytest.mark.parametrize("version", [2, 3])
def test_both_versions_are_read_in_each_compression_whatever_the_name(tmp_path, version, compression):
    workspace = save(tmp_path / "a.dat", {"x": np.array([1.5, 2]), "y": "cod"}, version, compression)
    single = save_rds(tmp_path / "b", np.array([3, 4]), version, compression)
    assert is_r_file(workspace)
    assert is_r_file(single)
    assert {name: list(each.values) for name, each in read_r(workspace).items()} == {"x": [1.5, 2], "y": ["cod"]}
    assert read_r(single)[""].numbers().tolist() == [3, 4]


@pytest.mark.parametrize(
    "content", [b"X\n1\n2\n", b"A\n2\n3\n", b"year,age\n", gzip.compress(b"year,age\n"), b"\x1f\x8b"]
)
def test_other_files_are_not_taken_for_those_of_r(tmp_path, content):
    (tmp_path / "table.csv").write_bytes(content)
    assert not is_r_file(tmp_path / "table.csv")


def test_a_matrix_is_filled_by_column_and_na_is_nan():
    matrix = parsed(Value(np.array([1, 2, 3, -(2**31)]), dim=np.array([2, 2]), dimnames=[["a", "b"], None]))
    np.testing.assert_array_equal(matrix.numbers(), [[1, 3], [2, np.nan]])
    assert matrix.dimnames == [["a", "b"], []]


def test_arithmetic_on_the_na_of_r_gives_no_warning():
    with np.errstate(all="raise"):
        assert np.isnan(parsed(words(14, 1) + bytes.fromhex("7ff00000000007a2")).numbers() * 2).all()


def test_the_byte_order_of_the_machine_is_read():
    content = b"B\n" + struct.pack("<5i2d", 2, 0, 0, 14, 2, 1.5, 2.5)
    assert objects_in(content)[""].numbers().tolist() == [1.5, 2.5]


def test_strings_are_decoded_as_they_are_marked_or_else_as_the_writer_kept_them():
    strings = [string("ýsa"), string("þorskur", "latin-1"), string("треска", "cp1251"), string(None)]
    assert parsed(words(16, 4) + b"".join(strings), encoding="CP1251").values == ["ýsa", "þorskur", "треска", None]


def test_a_slot_that_is_null_is_absent():
    thing = parsed(Value(S4, {"class": "A", "empty": symbol("\x01NULL\x01"), "x": 2.0}))
    assert thing.class_name == "A"
    assert thing.attribute("empty").is_null
    assert thing.attribute("x").numbers() == 2


def test_compact_vectors_are_written_out():
    years = compact("compact_intseq", np.array([3.0, 1999, 1]))
    labels = compact("deferred_string", words(2) + years + item(0))
    wrapped = compact("wrap_real", [np.array([1.0, 2]), np.array([0, 0])], {"names": ["a", "b"]})
    assert parsed(compact("compact_realseq", np.array([3.0, 1, -1]))).numbers().tolist() == [1, 0, -1]
    assert parsed(labels).strings() == ["1999", "2000", "2001"]
    assert (parsed(wrapped).names, parsed(wrapped).numbers().tolist()) == (["a", "b"], [1, 2])


@pytest.mark.parametrize(
    ("name", "numbered"),
    {
        "call": 1,
        "environment": 2,
        "function": 4,
        "compiled": 1,
        "promise": 1,
        "namespace": 1,
        "pointer": 1,
        "primitive": 0,
    }.items(),
)
def test_code_is_skipped_and_later_references_find_their_symbols(name, numbered):
    reference = words((numbered + 1) << 8 | 255)
    skipped, _, again, last = parsed([code()[name], symbol("after"), reference, 7.0]).values
    assert not skipped.values
    assert again.values == ["after"]
    assert last.numbers() == 7


def test_a_workspace_of_many_objects_is_not_nested(tmp_path):
    assert len(read_r(save(tmp_path / "all.RData", {f"x{number}": None for number in range(3000)}))) == 3000


def test_nesting_is_read_up_to_its_limit_and_refused_beyond():
    limit = R_LIMITS["levels of nesting"]
    assert parsed(words(19, 1) * limit + item(None)).is_list
    with pytest.raises(InputError, match="more than 200 levels of nesting"):
        parsed(words(19, 1) * (limit + 1) + item(None))


@pytest.mark.parametrize("step", [words(2), words(4, 0), words(22), words(238), words(21, 0, 254, 1, 6, 254)])
def test_endless_nesting_of_any_kind_is_refused(step):
    with pytest.raises(InputError, match=r"nest|damaged"):
        parsed(step * 5000)


@pytest.mark.parametrize("compression", COMPRESSIONS)
def test_the_size_once_decompressed_is_limited(tmp_path, monkeypatch, compression):
    monkeypatch.setitem(R_LIMITS, "bytes once decompressed", 10_000)
    with pytest.raises(InputError, match="more than 10,000 bytes once decompressed"):
        read_r(save_rds(tmp_path / "zeros.rds", np.zeros(2000), compression=compression))


def test_the_number_of_objects_is_limited(monkeypatch):
    monkeypatch.setitem(R_LIMITS, "objects and strings", 100)
    for many in ([None] * 101, ["a"] * 101):
        with pytest.raises(InputError, match="more than 100 objects and strings"):
            parsed(many)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (words(14, 2**31 - 1), "ends too early"),
        (words(19, -1, 2**20, 0), "ends too early"),
        (words(16, -5), "length is negative"),
        (words(3 << 8 | 255), "refers to an item"),
        (words(99), "type 99"),
        (item(1.0) + b"more", "4 bytes follow"),
        (compact("compact_intseq", np.array([2e9, 1, 1])), "values in sequences"),
        (compact("compact_intseq", np.array([np.nan, 1, 1])), "impossible length"),
    ],
)
def test_a_false_claim_is_refused_before_anything_is_made_of_it(content, cause):
    with pytest.raises(InputError, match=cause):
        parsed(content)


@pytest.mark.parametrize("compression", COMPRESSIONS)
def test_a_file_that_is_cut_short_is_refused_by_name(tmp_path, compression):
    path = save(tmp_path / "cod.RData", {"cod": flstock()}, compression=compression)
    whole = path.read_bytes()
    for size in [*range(1, len(whole), len(whole) // 40), len(whole) - 1]:
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match=r"cod\.RData: .*damaged"):
            read_r(path)


@pytest.mark.parametrize(
    ("content", "cure"),
    [
        (b"RDA3\nA\n3\n262912\n", "ascii = FALSE"),
        (b"\x28\xb5\x2f\xfd....", 'compress = "xz"'),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"X\n" + words(4, 0, 0), "version 4"),
    ],
)
def test_a_form_that_is_not_read_is_named_with_its_cure(content, cure):
    with pytest.raises(InputError, match=cure):
        objects_in(content)
