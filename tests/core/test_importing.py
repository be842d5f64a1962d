"""Each file is claimed by its own schemas alone: in another, it would import as nothing."""

import json

import pytest

from benchmarks import agents_corpus, traces
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.runner.importing import importers_of, schema_for
from datasette_plugins.web.registry import registered_schemas
from datasette_plugins.wire.demo.har import write_large_har

RECORDINGS = {"traffic", "prompts"}


def claimants(path):
    file = InputFile.at(path)
    return {
        name
        for name, schema in registered_schemas().items()
        if file.head and any(importer.recognises(file) for importer in importers_of(schema))
    }


@pytest.mark.parametrize(
    ("folder", "owners"),
    [("agents", {"agents"}), ("traces", {"traces"}), ("traffic", RECORDINGS), ("forecasts", set())],
)
def test_no_real_file_is_claimed_by_another_schema(shared_data, folder, owners):
    files = [path for path in (shared_data / folder).rglob("*") if path.is_file()]
    assert set().union(*map(claimants, files)) == owners


def test_each_real_observation_is_a_trace_when_it_starts_a_file_of_lines(shared_data, tmp_path):
    page = json.loads(next((shared_data / "traces" / "api-v2").glob("*.json")).read_bytes())
    for row in page["data"]:
        (tmp_path / "rows.jsonl").write_text(json.dumps(row | {"sessionId": "s1"}) + "\n")
        assert claimants(tmp_path / "rows.jsonl") == {"traces"}


def test_a_trace_that_quotes_a_captures_words_is_still_a_trace(tmp_path):
    row = next(traces.observations(5)) | {"metadata": {"conversation_flow": []}}
    (tmp_path / "rows.json").write_text(json.dumps({"data": [row], "meta": {}}))
    assert claimants(tmp_path / "rows.json") == {"traces"}


def test_a_new_database_gets_the_schema_of_its_files(tmp_path):
    write_large_har(tmp_path / "calls.har", 0.05, bulk=1)
    paths = [
        agents_corpus.write_corpus(tmp_path, 0.05),
        traces.write_corpus(tmp_path / "observations.jsonl", 20),
        tmp_path / "calls.har",
    ]
    chosen = [schema_for([path], registered_schemas().values()).name for path in paths]
    assert chosen == ["agents", "traces", "traffic"]
