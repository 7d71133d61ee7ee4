"""The standard library is the reference: the same bytes, or the same kind of failure."""

import bz2
import io
import random
import threading

import pytest

from engine.formats.common import bzip2
from engine.formats.common.bzip2 import Bzip2Stream

CONTENT = bytes(random.Random(0).choices(b"0123456789,\n", k=950_000))
PACKED = bz2.compress(CONTENT, 1)  # ten blocks


def outcome(opener, packed):
    try:
        with opener(io.BytesIO(packed)) as stream:
            return stream.read()
    except (OSError, EOFError) as error:
        return type(error)


@pytest.mark.parametrize("length", [0, 1, 99_000, 350_001, len(CONTENT)])
def test_a_whole_file_is_unpacked_block_by_block(length, monkeypatch):
    monkeypatch.delattr(bz2, "open")
    assert outcome(Bzip2Stream, bz2.compress(CONTENT[:length], 1)) == CONTENT[:length]


def test_a_mark_may_lie_across_two_reads(monkeypatch):
    monkeypatch.delattr(bz2, "open")
    packed = bz2.compress(b"ab" * 200_000, 1)
    for size in range(7, 30):
        monkeypatch.setattr(bzip2, "_READ_BYTES", size)
        assert outcome(Bzip2Stream, packed) == b"ab" * 200_000


def flipped(at):
    return PACKED[:at] + bytes([PACKED[at] ^ 16]) + PACKED[at:][1:]


ODD = {
    "two files in one": PACKED + bz2.compress(b"more"),
    "padding": PACKED + bytes(300),
    "only a header": PACKED[:4],
    "cut in a block": PACKED[:200_000],
    "cut in the checksum": PACKED[:-2],
    "a wrong bit in a block": flipped(200_000),
    "a wrong checksum": flipped(-3),
    "a wrong first mark": flipped(5),
    "a wrong level": b"BZh0" + PACKED[4:],
}


@pytest.mark.parametrize("name", ODD)
def test_odd_files_fare_as_with_the_standard_library(name):
    assert outcome(Bzip2Stream, ODD[name]) == outcome(bz2.open, ODD[name])


def test_data_that_look_like_a_mark_cost_only_time(monkeypatch):
    next_mark, calls = bzip2._next_mark, iter(range(99))
    monkeypatch.setattr(
        bzip2, "_next_mark", lambda held, at: at + 999 if next(calls) == 7 else next_mark(held, at)
    )
    assert outcome(Bzip2Stream, PACKED) == CONTENT


def test_closing_half_way_leaves_no_thread():
    before = set(threading.enumerate())
    with io.BufferedReader(Bzip2Stream(io.BytesIO(PACKED))) as stream:
        assert stream.read(250_000) == CONTENT[:250_000]
        assert set(threading.enumerate()) - before
    assert set(threading.enumerate()) <= before
