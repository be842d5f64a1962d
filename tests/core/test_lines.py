import pytest

from datasette_plugins.core.files import lines
from datasette_plugins.core.files.lines import Line
from tests.core.test_inputs import saved


@pytest.mark.parametrize("ending", [b"\n", b"\r", b"\r\n"])
@pytest.mark.parametrize("length", [1, lines._CHUNK_BYTES - 1, lines._CHUNK_BYTES + 5])
def test_any_line_end_ends_one_line(tmp_path, ending, length):
    content = ending.join([b"x" * length, b"", b"y", b""])
    first, last = (file := saved(tmp_path, content)).lines()
    assert (len(first.data.strip()), last.data.strip(), last.number) == (length, b"y", 3)
    assert (last.finished, last.end) == (True, len(content))
    assert list(file.lines(first.end, first.number)) == [last]


@pytest.mark.parametrize(
    ("data", "parts"),
    [
        (b'{"a":1}{"b":"}{"}\n', [b'{"a":1}', b'{"b":"}{"}']),
        (b'{"a":"\xc3\xa9"}\r\xef\xbb\xbf{"b":2} {}', [b'{"a":"\xc3\xa9"}', b'{"b":2}', b"{}"]),
        (b'{"a":{"n":1},"b":"cu{"c":3}\n', [b'{"a":{"n":1},"b":"cu', b'{"c":3}']),
        (b'{"a":1}{"b":{"n":1}', [b'{"a":1}', b'{"b":{"n":1}']),
        (b'{"a": [{"n": 1}, {"n": 2}\n', []),
        (b'{"a":1}\n', []),
        (b'x{"' * 10_000, []),
    ],
    ids=["joined", "marked", "first cut", "last cut", "only cut", "one", "no object"],
)
def test_a_line_is_split_only_between_records(data, parts):
    assert [part.data.strip() for part in Line(1, data, 0).parts()] == parts
