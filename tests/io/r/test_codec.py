"""R's format, on streams that are put together by hand from "R Internals", section 1.8."""

import bz2
import gzip
import lzma
import struct
import tracemalloc

import numpy as np
import pytest

from flpy.checks.errors import FlpyError
from flpy.io.r.files import read_r, write_r
from flpy.io.r.values import RCode

NULL, NA_INTEGER = struct.pack(">i", 254), -(2**31)
NA, NAN = bytes.fromhex("7ff00000000007a2"), bytes.fromhex("7ff8000000000000")
PACKERS = {"none": bytes, "gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress}


def ints(*values):
    return struct.pack(f">{len(values)}i", *values)


def header(version=2, encoding=b"UTF-8"):
    start = b"X\n" + ints(version, 0x040202, 0x020300)
    return start + ints(len(encoding)) + encoding if version == 3 else start


def char(raw, flags=0):
    return ints(9 | flags, len(raw)) + raw


def symbol(name):
    return ints(1) + char(name)


def doubles(*values):
    return ints(14, len(values)) + struct.pack(f">{len(values)}d", *values)


def pairs(*values):
    return b"".join(ints(2) + value for value in values) + NULL


def compact(form, state):
    return ints(238) + pairs(symbol(form), symbol(b"base"), ints(13, 1, 13)) + state + NULL


@pytest.fixture
def read(tmp_path):
    def from_bytes(content, **options):
        (tmp_path / "file.bin").write_bytes(content)
        return read_r(tmp_path / "file.bin", **options)

    return from_bytes


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("packer", PACKERS)
def test_a_value_and_a_workspace_in_each_version_and_compression(read, version, packer):
    pack, value = PACKERS[packer], doubles(1.5, -2)
    assert read(pack(header(version) + value)).tolist() == [1.5, -2]
    variable = ints(2 | 1 << 10) + symbol(b"x") + value + NULL
    workspace = read(pack(b"RDX%d\n" % version + header(version) + variable))
    assert {name: x.tolist() for name, x in workspace.items()} == {"x": [1.5, -2]}


@pytest.mark.parametrize("end", [b"\n", b"\r\n"])
def test_the_text_form(read, end):
    lines = b"A 2 262658 131840 19 2 14 3 1.5 NA -Inf 16 1 32777 6 a\\303\\261o\\040b".split()
    numbers, text = read(end.join([*lines, b""]))
    np.testing.assert_array_equal(numbers, [1.5, np.nan, -np.inf])
    assert text == "año b"


@pytest.mark.parametrize(
    ("start", "raw", "flags", "text"),
    [
        (header(), "año 鱈".encode(), 1 << 15, "año 鱈"),
        (header(), b"a\xf1o", 1 << 14, "año"),
        (header(), "año".encode(), 0, "año"),
        (header(), b"a\xf1o \x80", 0, "año €"),
        (header(3, b"CP1250"), b"\xb3oso\x9c", 0, "łosoś"),
        (header(3, b"CP1250"), b"a\xf1o", 1 << 14, "año"),
        (header(3, b"ANSI_X3.4-1968"), "año".encode(), 0, "año"),
    ],
)
def test_encodings(read, start, raw, flags, text):
    assert read(start + ints(16, 1) + char(raw, flags)) == text


def test_compact_vectors(read):
    start, years = header(3), compact(b"compact_intseq", doubles(3, 2001, 1))
    assert read(start + years).tolist() == [2001, 2002, 2003]
    assert read(start + compact(b"compact_realseq", doubles(3, 2, -1))).tolist() == [2, 1, 0]
    labels = compact(b"deferred_string", ints(2) + doubles(1, 0.5, 1e5) + ints(13, 1, 0))
    assert read(start + labels) == ["1", "0.5", "1e+05"]
    wrapped = compact(b"wrap_real", ints(19, 2) + doubles(4, 5) + ints(13, 2, 0, 0))
    assert read(start + wrapped).tolist() == [4, 5]


def test_na_stays_apart_from_nan(read, tmp_path):
    write_r(read(header() + ints(14, 2) + NA + NAN), tmp_path / "out.rds")
    written = gzip.decompress((tmp_path / "out.rds").read_bytes())
    assert written[:-8] == header() + ints(14, 2) + NA
    assert np.isnan(np.frombuffer(written[-8:], ">f8")) and written[-4:] == NAN[-4:]


def test_missing_integers_and_texts(read):
    np.testing.assert_array_equal(read(header() + ints(13, 2, 7, NA_INTEGER)), [7, np.nan])
    assert read(header() + ints(16, 2) + char(b"NA") + ints(9, -1)) == ["NA", None]


def test_code_is_kept_as_it_is(read):
    code = read(header() + ints(6) + symbol(b"stop") + pairs(ints(16, 1) + char(b"ran")))
    assert isinstance(code, RCode)
    assert code.text == 'stop("ran")'


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "not an R data file"),
        (b"age,year\n1,2001\n", "not an R data file"),
        (gzip.compress(b"age,year\n"), "not an R data file"),
        (b"\x28\xb5\x2f\xfd" + bytes(20), 'zstd.*compress = "xz"'),
        (header(4), "version 4"),
        (header() + doubles(1, 2)[:-3], "truncated"),
        (gzip.compress(header() + doubles(1, 2))[:-6], "truncated"),
        (header() + ints(14, -2), "negative length"),
        (header() + ints(99), "no type of value numbered 99"),
        (header() + ints(255 | 5 << 8), "refers to an item"),
        (header(3) + compact(b"vroom_dbl", NULL), "only its R package can read"),
        (header() + ints(14, 400_000_000), "truncated"),
        (header() + ints(14, 2**31 - 1), "more than 4 GiB"),
        (header() + ints(19, -1, 2**20, 0), "more than 4 GiB"),
        (header() + ints(16, 1, 9, 2**26), "truncated"),
        (header() + ints(16, 1, 9, 2**31 - 1), "the limit is 100,000,000"),
        (header(3) + compact(b"compact_intseq", doubles(2e9, 1, 1)), "more than 20,000,000"),
        (header() + ints(19, 1) * 100_000 + NULL, "nested more than 1000 levels"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_by_name_in_little_memory(read, content, words):
    tracemalloc.start()
    try:
        with pytest.raises(FlpyError, match=rf"cannot read .*file\.bin: .*{words}"):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_the_limit_on_size_can_be_moved(read):
    content = gzip.compress(header() + ints(14, 10**6) + bytes(8 * 10**6), 1)
    assert read(content, max_size=9e6).size == 10**6
    with pytest.raises(FlpyError, match="max_size"):
        read(content, max_size=7e6)


def test_nesting_within_the_limit_is_read_and_written(read, tmp_path):
    content = header() + ints(19, 1) * 990 + NULL
    write_r(read(content), tmp_path / "out.rds")
    assert gzip.decompress((tmp_path / "out.rds").read_bytes()) == content
