"""Databases and exports that the first release wrote, made here by its own code."""

import json
import shutil
from pathlib import Path

import pytest

from tests.schemas.agents.importers import samples
from tests.support import databases, first_release, spans
from tests.wire.building import CHAT, entry, har

SCHEMAS = ["agents", "forecasts", "prompts", "traces", "traffic"]
LOOK_ALIKE = samples.user("x1", session="other", type="assistant", message={"pieces": []})

pytestmark = pytest.mark.xdist_group("format 1")


def write_inputs(folder):
    for name in ("agents", "prompts", "traces", "traffic"):
        (folder / name).mkdir(parents=True)
    logs = {
        "kept": [samples.assistant("a1", "m1", tokens=(10**6, 0, 0, 0), model="house-model")],
        "gone": [samples.assistant("a2", "m2", session="s2", tokens=(7, 0, 0, 0))],
        "look-alike": [LOOK_ALIKE],
    }
    for name, lines in logs.items():
        (folder / "agents" / f"{name}.jsonl").write_bytes(samples.encoded(lines))
    usage = {"prompt_tokens": 100_000, "completion_tokens": 0}
    reply = {"model": "gpt-6.2-astra", "choices": [], "usage": usage, "service_tier": "ultrafast"}
    for name in ("prompts", "traffic"):
        har(folder / name / "a.har", entry(CHAT, response=reply, at="2026-12-15T10:00:00.000Z"))
    spans.write(
        folder / "traces" / "a.json", spans.chat(1, model="team-gpt-5", tokens=(100_000, 0))
    )


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    code, folder = tmp_path_factory.mktemp("code"), tmp_path_factory.mktemp("format-1")
    write_inputs(folder / "inputs")
    first_release.run_script(Path(__file__).with_name("write_format_1.py"), code, folder)
    shutil.rmtree(folder / "inputs" / "prompts")
    shutil.rmtree(folder / "inputs" / "traffic")
    (folder / "inputs" / "agents" / "gone.jsonl").unlink()
    return folder


def assert_same_usage(path, released, schema):
    expected = json.loads((released / f"{schema}.usage").read_text())
    found = [
        {name: row[name] for name in expected[0]} for row in databases.query(path, "daily_usage")
    ]
    assert found == [pytest.approx(row) for row in expected]


def sizes(path):
    return {table: len(rows) for table, rows in databases.contents(path).items()}


@pytest.mark.parametrize("schema", SCHEMAS)
def test_a_database_opens_whole_before_and_after_it_is_migrated(released, tmp_path, schema):
    path = shutil.copy(released / f"{schema}.db", tmp_path)
    before = sizes(path)
    assert_same_usage(path, released, schema)
    databases.run(path, "recover")
    assert databases.query(path, "unread") == []
    assert before.items() <= sizes(path).items()
    assert_same_usage(path, released, schema)
    assert databases.findings(path) == []


async def test_the_first_page_after_an_upgrade_has_the_panels_of_new_tables(
    released, tmp_path, serve
):
    client = (await serve(shutil.copy(released / "agents.db", tmp_path))).client
    page = await client.get("/-/tracebook/agents?_wait=1")
    assert 'data-query="daily_model_usage"' in page.text


@pytest.mark.parametrize("form", ["json", "ndjson"])
@pytest.mark.parametrize("schema", SCHEMAS)
def test_an_export_is_imported_whole(released, tmp_path, schema, form):
    path = databases.new(tmp_path / "new.db", schema)
    assert databases.load(path, released / f"{schema}.{form}").problems == []
    assert sizes(released / f"{schema}.db").items() <= sizes(path).items()
    assert_same_usage(path, released, schema)


@pytest.mark.parametrize("schema", SCHEMAS)
def test_a_published_copy_still_answers(released, schema):
    assert_same_usage(released / "public" / f"{schema}.db", released, schema)


def test_the_next_sync_replaces_what_was_misread_and_keeps_what_has_no_source(released, tmp_path):
    path = shutil.copy(released / "synced-agents.db", tmp_path)
    calls = "select response_id, input_tokens from responses order by 1"
    assert databases.sql(path, calls) == [("m1", 10**6), ("m2", 7), ("x1", None)]
    databases.sql(path, "update responses set output_tokens = 99 where response_id = 'm1'")
    sources = {"sources": [{"type": "files", "path": str(released / "inputs" / "agents")}]}
    databases.run(path, "sync", sources)
    assert databases.sql(path, calls) == [("m1", 10**6), ("m2", 7)]
    assert databases.sql(path, "select cost_usd from responses where response_id = 'm1'") == [(2,)]
    assert databases.sql(path, "select session_id from sessions order by 1") == [("s1",), ("s2",)]
    assert databases.run(path, "sync", sources).counts == {"files_unchanged": 2}


@pytest.mark.parametrize(
    ("schema", "before", "after"),
    [("traffic", 0.8, 2.4), ("prompts", 0.8, 2.4), ("traces", None, 0.125)],
)
def test_a_refresh_corrects_stored_calls_without_their_files(
    released, tmp_path, schema, before, after
):
    path = shutil.copy(released / f"synced-{schema}.db", tmp_path)
    assert [call["cost_usd"] for call in databases.query(path, "calls")] == pytest.approx([before])
    databases.run(path, "refresh")
    assert [call["cost_usd"] for call in databases.query(path, "calls")] == pytest.approx([after])
