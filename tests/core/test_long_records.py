"""The limit on one record holds before the memory is spent, and costs only that record."""

import gzip
import io
import json
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from datasette_plugins.core import limits
from datasette_plugins.core.errors import TooLargeError
from datasette_plugins.core.values import json_stream, long_records
from datasette_plugins.core.values.json_stream import JsonCursor
from tests.core.test_inputs import saved
from tests.core.test_json_stream import VALUES

LIMIT = 12 * limits.MB


@pytest.fixture
def small_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_RECORD_BYTES", LIMIT)
    monkeypatch.setattr(long_records, "_LONG_BYTES", 100_000)
    monkeypatch.setattr(json_stream, "_CHUNK_BYTES", 100_000)


def elements(file):
    with file.open() as stream:
        cursor = JsonCursor(stream)
        return [cursor.value() for _ in cursor.elements()]


@pytest.mark.parametrize(
    "save", [bytes, lambda data: gzip.compress(data, 1)], ids=["plain", "gzip"]
)
@pytest.mark.parametrize(
    "read", [lambda file: list(file.lines()), lambda file: file.read(), elements]
)
def test_a_record_over_the_limit_is_never_held(small_limit, tmp_path, save, read):
    file = saved(tmp_path, save(b'[1, {"text": "' + b"x" * LIMIT + b'"}]\n'))
    tracemalloc.start()
    try:
        with pytest.raises(TooLargeError, match="over the limit of 12 MB"):
            read(file)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < LIMIT / 4


def test_the_lines_around_those_over_the_limit_are_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_RECORD_BYTES", 10)
    content = b"first\n" + b"x" * 10 + b"\n" + b"y" * 9 + b"\n" + b"z" * 99 + b"\nlast"
    found = []
    with pytest.raises(TooLargeError, match=r"line 2 is over .*, and 1 more"):
        found.extend(saved(tmp_path, content).lines())
    assert [(line.number, line.data, line.end) for line in found] == [
        (1, b"first\n", 6),
        (3, b"y" * 9 + b"\n", 27),
        (5, b"last", len(content)),
    ]


def test_a_long_record_within_the_limit_is_read_whole(small_limit, tmp_path):
    value = [1, {"text": 'é"\\]' * 100_000}, 2]
    file = saved(tmp_path, content := json.dumps(value, ensure_ascii=False).encode())
    assert elements(file) == value
    assert [file.read()] == [line.data for line in file.lines()] == [content]


@given(st.lists(VALUES), st.integers(1, 9), st.booleans())
def test_the_elements_around_one_over_the_limit_are_read(values, chunk, escaped):
    texts = [json.dumps(value, ensure_ascii=escaped).encode() for value in values]
    found = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_stream, "_CHUNK_BYTES", chunk)
        patch.setattr(long_records, "_LONG_BYTES", 4)
        patch.setattr(limits, "MAX_RECORD_BYTES", 500)
        huge = json.dumps([values, "\\" * 500]).encode()
        fitting = [text for text in texts if len(text) < 100]
        cursor = JsonCursor(io.BytesIO(b"[%s]" % b",".join([*fitting, huge, *fitting])))
        for _ in cursor.elements():
            try:
                found.append(cursor.value())
            except TooLargeError:
                found.append(TooLargeError)
    expected = list(map(json.loads, fitting))
    assert found == [*expected, TooLargeError, *expected]
