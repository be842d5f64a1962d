"""Files of spans that were joined, or hold a record over the limit."""

import json

import pytest

from datasette_plugins.core import limits
from tests.support import databases, spans

FIRST, LAST = (json.dumps(spans.request(spans.chat(n))) for n in (1, 2))
HUGE = json.dumps(spans.request(spans.span(3, text="x" * 3000)))


@pytest.mark.parametrize(
    ("content", "problems"),
    [
        (f"{FIRST}{LAST}\n", 0),
        (f"{FIRST}\r{LAST}\r", 0),
        (f"{FIRST}\n{HUGE}\n{LAST}\n", 1),
        (f"[{FIRST},\n{HUGE},\n{LAST}]", 1),
    ],
    ids=["joined", "CR", "line too long", "element too long"],
)
def test_every_other_span_is_read(tmp_path, monkeypatch, content, problems):
    monkeypatch.setattr(limits, "MAX_RECORD_BYTES", 2000)
    (tmp_path / "spans.json").write_bytes(content.encode())
    path = databases.new(tmp_path / "traces.db", "traces")
    assert databases.load(path, tmp_path / "spans.json").problem_count == problems
    assert databases.sql(path, "select name from observations order by 1") == [
        ("span 1",),
        ("span 2",),
    ]
