"""Exports that real applications made."""

import json

import pytest

from tests.schemas.traces.samples import cupid_file, figures, state
from tests.support import databases


@pytest.fixture
def imported(shared_data, tmp_path):
    def load(pattern):
        path = databases.new(tmp_path / "real.db", "traces")
        assert databases.load(path, *(shared_data / "traces").glob(pattern)).problems == []
        return path

    return load


def test_cupids_traces_give_their_cost_with_no_observations(imported, shared_data, tmp_path):
    folder = shared_data / "traces" / "cupid"
    rows = [row for file in folder.iterdir() for row in json.loads(file.read_text())]
    for path in (imported("cupid"), cupid_file(tmp_path / "cupid.db", rows)):
        assert figures(path, "headline", "sessions traces cost_usd") == [(14, 129, 1.002565)]
        for name in ("calls", "daily_usage", "cost_by_session", "cost_by_chapter"):
            total = sum(cost for (cost,) in figures(path, name, "cost_usd"))
            assert total == pytest.approx(1.002565), name
        assert figures(path, "latest_sessions", "chapter traces", status="complete") == [(6, 23)]
        assert databases.findings(path) == []


def test_an_agent_with_two_generations_has_its_latency_once(imported):
    path = imported("*/openai-agents-*")
    assert figures(path, "agent_leaderboard", "agent_name total_latency_ms total_cost") == [
        ("Hello world", 2190, 0.000632)
    ]


def test_generations_below_plain_spans_reach_their_agent(imported):
    assert figures(imported("*/koog-*"), "agent_leaderboard", "total_cost") == [(0.0017875,), (0,)]


def test_stacked_instrumentation_is_counted_once_and_priced(imported):
    path = imported("otlp/*tempo*")
    # gpt-4.1-mini: $0.40 and $1.60 a million.
    assert figures(path, "daily_usage", "calls input_tokens output_tokens cost_usd") == [
        (2, 4648, 129, 0.0020656)
    ]
    assert databases.sql(path, "select sum(prompt_tokens) from observations") == [(13_944,)]


def test_every_file_imports_twice_and_in_any_order_with_the_same_result(shared_data, tmp_path):
    files = sorted((shared_data / "traces").glob("*/*.json"))
    assert len(files) == 16
    forwards, backwards = (databases.new(tmp_path / name, "traces") for name in ("a.db", "b.db"))
    for file in files:
        first = databases.load(forwards, file)
        once = databases.contents(forwards)
        second = databases.load(forwards, file)
        assert (first.problems, len(first.counts) > 1, second.counts) == ([], True, {"files": 1})
        assert databases.contents(forwards) == once, file.name
        assert databases.findings(forwards) == [], file.name
    for file in reversed(files):
        databases.load(backwards, file)
    assert state(backwards) == state(forwards)
    assert len(once["observations"]) == 173
    assert len(once["scores"]) == 16


def test_no_other_schemas_file_is_taken_for_traces(shared_data, tmp_path):
    others = [shared_data / name for name in ("agents", "traffic", "forecasts")]
    record = databases.load(databases.new(tmp_path / "a.db", "traces"), *others)
    assert (set(record.counts), record.problems) == ({"files_passed_over"}, [])
