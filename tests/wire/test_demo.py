from collections import Counter
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.wire.demo.har import write_har, write_large_har
from datasette_plugins.wire.demo.tasks import month
from datasette_plugins.wire.recordings import read_exchanges

END = datetime(2026, 3, 31, 18, tzinfo=UTC)


def test_a_month_is_seeded_and_quieter_at_weekends():
    calls = month(END)
    assert calls == month(END) != month(END, seed=2)
    assert END - timedelta(days=30) < calls[0].started_at < calls[-1].started_at < END
    weekdays = Counter(call.started_at.weekday() for call in calls)
    assert max(weekdays[5], weekdays[6]) < min(weekdays[day] for day in range(5))


def test_the_decoder_reads_back_what_was_made_up(tmp_path):
    calls, path = month(END), tmp_path / "month.har"
    write_har(path, calls)
    report = SimpleNamespace(counts=Counter(), problem=pytest.fail, progress=lambda *_: None)
    for call, exchange in zip(calls, read_exchanges(InputFile.at(path), report), strict=True):
        assert (exchange.protocol, exchange.model) == (call.format, call.model)
        assert exchange.ok == (call.fault is None)
        if exchange.ok:
            usage, parts = exchange.usage, exchange.reply.parts
            assert usage.prompt_tokens == call.usage.prompt_tokens
            assert usage.output_tokens == call.usage.output_tokens
            assert [part.text for part in parts if part.kind == "text"] == [call.turn.text]
            names = [part.tool_name for part in parts if part.kind == "tool_call"]
            assert names == [use.name for use in call.turn.tool_uses]
    assert {call.format for call in calls} == {"anthropic", "chat", "responses", "gemini"}
    assert len({call.fault for call in calls}) == 5


def test_a_large_archive_stops_at_its_size(tmp_path):
    write_large_har(tmp_path / "large.har", megabytes=2)
    assert 2e6 <= (tmp_path / "large.har").stat().st_size < 2.5e6
