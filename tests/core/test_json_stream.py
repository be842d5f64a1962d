import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.values import json_stream
from datasette_plugins.core.values.json_stream import JsonCursor

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(-1e30, 1e30) | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    max_leaves=12,
)


def walked(cursor, depth):
    if depth and cursor.peek() == "{":
        return {name: walked(cursor, depth - 1) for name in cursor.members()}
    if depth and cursor.peek() == "[":
        return [walked(cursor, depth - 1) for _ in cursor.elements()]
    return cursor.value()


@given(VALUES, st.integers(1, 9), st.integers(0, 3), st.booleans())
def test_a_walk_finds_what_a_parser_finds_wherever_the_reads_end(value, chunk, depth, escaped):
    stream = io.BytesIO(json.dumps(value, ensure_ascii=escaped, indent=1).encode())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_stream, "_CHUNK_BYTES", chunk)
        cursor = JsonCursor(stream)
        assert (walked(cursor, depth), cursor.peek()) == (value, "")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'[1,\n"cut', "line 2: the JSON is cut short"),
        (b"[1,\n\n2 3]", "line 3: not valid JSON: expected ','"),
        (b"[" * 5000, "nested too deeply"),
        (b'["caf\xe9"]', "not UTF-8"),
    ],
    ids=range(4),
)
def test_damage_is_named(content, message):
    with pytest.raises(InvalidInputError, match=message):
        walked(JsonCursor(io.BytesIO(content)), 1)


@pytest.mark.parametrize("text", ['"\\ud83d"', '["\\ud83d", NaN]', '["\\ud83d", 1e999]'])
def test_half_an_emoji_is_mended(text):
    assert "\ufffd" in JsonCursor(io.BytesIO(text.encode())).value()


@pytest.mark.parametrize(
    "text",
    [
        '[{"a": 1}, {"a": "é, {\\"a\\""},\n{"a": 3}, 4]',
        '[{"a": 1}, {"a": [0, {"a": 2}]}]',
        '[{"a": 1}, {"a": Infinity}, {"a": 3}, {"a": 123456789012345678901234567890}]',
    ],
)
def test_values_are_the_same_however_many_are_decoded_at_once(text):
    assert list(JsonCursor(io.BytesIO(text.encode())).values()) == json.loads(text)
