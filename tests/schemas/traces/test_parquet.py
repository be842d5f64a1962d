"""Langfuse's blob exports in Parquet, with the column types that ClickHouse writes."""

from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from datasette_plugins.schemas.traces.importers.files import parquet_rows
from tests.schemas.traces.samples import MORNING, at, figures
from tests.support import databases


def observations(text):
    def strings(*values):
        return pa.array(values, text)

    usage = [("input", 100), ("input_cached_tokens", 900), ("output", 7), ("total", 1007)]
    return {
        "id": strings("root", "g"),
        "trace_id": strings("t", "t"),
        "project_id": strings("p", "p"),
        "parent_observation_id": strings("", "root"),
        "type": strings("AGENT", "GENERATION"),
        "name": strings("Planner", "chat"),
        "start_time": pa.array([MORNING] * 2, pa.timestamp("ns", "UTC")),
        "end_time": pa.array([None, MORNING.replace(second=2, tzinfo=None)], pa.timestamp("us")),
        "session_id": strings("s", "s"),
        "tags": pa.array([["beta"], []], pa.list_(text)),
        "metadata": pa.array([[], [("attributes.gen_ai.system", "openai")]], pa.map_(text, text)),
        "input": strings("", '[{"role": "user", "content": "Blåbær?"}]'),
        "provided_model_name": strings("", "own-model"),
        "usage_details": pa.array([[], usage], pa.map_(text, pa.uint64())),
        "cost_details": pa.array(
            [[], [("total", Decimal("0.25"))]], pa.map_(text, pa.decimal128(18, 12))
        ),
    }


@pytest.fixture
def path(tmp_path):
    return databases.new(tmp_path / "a.db", "traces")


def write(folder, name, columns):
    folder.mkdir(exist_ok=True)
    pq.write_table(pa.table(columns), folder / name)
    return folder / name


@pytest.mark.parametrize("text", [pa.string(), pa.binary()])
def test_a_folder_of_observations_and_scores_is_read(path, tmp_path, text):
    folder = tmp_path / "export"
    write(folder, "observations", observations(text))
    score = {"id": "c", "name": "quality", "value": 0.5, "data_type": "NUMERIC", "trace_id": "t"}
    write(folder, "scores", {key: [v] for key, v in (score | {"timestamp": MORNING}).items()})
    write(folder, "other", {"id": [1], "colour": ["red"]})
    record = databases.load(path, folder)
    assert (record.problems, record.counts["files_passed_over"]) == ([], 1)
    columns = "called_at session_id provider input_tokens cache_read_tokens cost_usd duration_ms"
    assert figures(path, "calls", columns) == [(at(0), "s", "openai", 100, 900, 0.25, 2000)]
    assert figures(path, "conversation", "text agent_name") == [
        ("Blåbær?", None),
        (None, "Planner"),
    ]
    assert figures(path, "score_summary", "name mean") == [("quality", 0.5)]


def test_a_file_that_is_cut_short_is_named(path, tmp_path):
    file = write(tmp_path, "cut", observations(pa.string()))
    file.write_bytes(file.read_bytes()[:-20])
    [problem] = databases.load(path, file).problems
    assert "cut: not valid Parquet" in problem


def test_without_pyarrow_the_message_names_the_extra(path, tmp_path, monkeypatch):
    monkeypatch.setattr(parquet_rows, "find_spec", lambda name: None)
    [problem] = databases.load(path, write(tmp_path, "a", observations(pa.string()))).problems
    assert "datasette-tracebook[parquet]" in problem
