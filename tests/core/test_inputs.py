import gzip
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from datasette_plugins.core import limits
from datasette_plugins.core.errors import InvalidInputError, TooLargeError
from datasette_plugins.core.files.inputs import InputFile, gunzip
from datasette_plugins.core.values.decoding import decode_json, decode_yaml
from tests.support.saving import SAVED_AS

TEXT = '{"a": "São 🙂"}\n{"a": 2}\n'


def saved(folder, content):
    (folder / "file").write_bytes(content)
    return InputFile.at(folder / "file")


@pytest.mark.parametrize("way", SAVED_AS)
def test_lines_are_the_same_however_the_file_was_saved(tmp_path, way):
    file = saved(tmp_path, SAVED_AS[way](TEXT))
    first, second = file.lines()
    assert [decode_json(line.data) for line in (first, second)] == [{"a": "São 🙂"}, {"a": 2}]
    assert list(file.lines(first.end, first.number)) == [second]


def test_a_last_line_without_its_end_is_unfinished(tmp_path):
    assert [line.finished for line in saved(tmp_path, b"1\n2").lines()] == [True, False]


def test_a_cut_gzip_file_is_named_as_such(tmp_path):
    with pytest.raises(InvalidInputError, match="cut short"):
        saved(tmp_path, gzip.compress(TEXT.encode())[:-10]).read()


def test_a_line_over_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_RECORD_BYTES", 10)
    with pytest.raises(TooLargeError, match="line 2"):
        list(saved(tmp_path, b"short\nmuch too long a line\n").lines())


def test_gzip_data_may_grow_only_so_far(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BODY_BYTES", 1000)
    packed = gzip.compress(b"0" * 2_000_000)
    with pytest.raises(TooLargeError, match="times its size"):
        saved(tmp_path, packed).read()
    with pytest.raises(TooLargeError, match="once decompressed"):
        gunzip(packed, 1000)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b'{"a": "caf\xe9"}', "not UTF-8"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"a": ', "truncated"),
    ],
    ids=["code page", "deep", "cut"],
)
def test_bad_json_names_its_cause(data, cause):
    with pytest.raises(InvalidInputError, match=cause):
        decode_json(data)


@pytest.mark.parametrize("text", ["[" * 200_000, "- " * 200_000 + "x"], ids=["flow", "block"])
def test_deep_yaml_is_refused(text):
    with pytest.raises(InvalidInputError, match=r"nested too deeply|nesting depth"):
        decode_yaml(text)


@given(
    st.lists(st.sampled_from(["\ud83d", "\ude42", "🙂", "\\", "\\ud83d", "a", '"'])).map("".join)
)
def test_only_lone_surrogates_are_replaced(text):
    expected = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    assert decode_json(json.dumps(text).encode()) == expected
