"""Recordings that the first release got wrong, in both schemas and in its own databases."""

import json
import shutil

import pytest
from pytest import approx

from tests.support import first_release
from tests.support.databases import findings, load, new, query, run, script, sql
from tests.support.langley import make_langley_file
from tests.wire.building import CHAT, RESPONSES, entry, har, message

both_schemas = pytest.mark.parametrize("schema", ["traffic", "prompts"])
COUNTS = ("input_tokens", "cache_read_tokens", "output_tokens")
FEES = [0.038728, 0.05565, 0.03553, 0.00475, 0.045]
IMPORT_WITH_THE_RELEASE = """
import json, sys
from importlib import import_module
from pathlib import Path
from datasette_plugins.core.books import create_book
from datasette_plugins.core.jobs import NoArguments
from datasette_plugins.core.operations import SYNC
from datasette_plugins.core.running import run_operation
from datasette_plugins.core.settings import Settings

for name in ("traffic", "prompts"):
    schema = import_module(f"datasette_plugins.schemas.{name}").SCHEMA
    book = create_book(Path(sys.argv[2], f"{name}.db"), schema)
    run_operation(book, SYNC, NoArguments(), Settings(json.loads(sys.argv[1])))
"""


@pytest.fixture(scope="module")
def inputs(shared_faults):
    return shared_faults / "recordings"


@pytest.fixture
def imported(inputs, tmp_path, schema):
    def import_file(name):
        path = new(tmp_path / "a.db", schema)
        assert load(path, inputs / name).problems == []
        assert (query(path, "unread"), findings(path)) == ([], [])
        return path

    return import_file


def column(path, name):
    return [call[name] for call in reversed(query(path, "calls"))]


def totals(path):
    return [sum(filter(None, column(path, name))) for name in COUNTS]


@both_schemas
@pytest.mark.parametrize(
    ("name", "calls", "expected"),
    [
        ("websocket.har", 2, [5300, 13_000, 200]),
        ("other-endpoints.har", 5, [155_480, 0, 2042]),
        ("hosts.har", 3, [20_100, 900, 2010]),
        ("zstd.yaml", 1, [150, 0, 3]),
    ],
)
def test_every_billed_call_is_counted(imported, name, calls, expected):
    path = imported(name)
    assert (len(query(path, "calls")), totals(path)) == (calls, expected)
    sql(path, "delete from _tracebook_derived_with")
    run(path, "refresh")
    assert (totals(path), set(column(path, "ok"))) == (expected, {1})


@both_schemas
def test_media_and_fees_are_priced_and_survive_repricing(imported):
    path = imported("media-and-fees.har")
    assert column(path, "cost_usd") == approx(FEES)
    own = {"model": "gpt-audio", "input": 0, "output": 0, "other": {"input_audio_mtok": 1000}}
    run(path, "refresh", {"prices": [own]})
    assert column(path, "cost_usd") == approx([FEES[0], 0.9, *FEES[2:]])


@both_schemas
def test_a_host_is_priced_as_itself(imported):
    assert column(imported("hosts.har"), "cost_usd")[:2] == approx([0.0082, 0.037])


@both_schemas
def test_what_stays_unread_is_named(tmp_path, schema):
    usage = {"prompt_tokens": 9, "completion_tokens": 1, "hologram_tokens": 5}
    entries = [
        entry(CHAT, response={"model": "gpt-5", "choices": [], "usage": usage}),
        entry("https://a.example/think?key=1", {"steps": [{}], "model": "m"}, {}),
        entry("https://b.example/endpoints/e/invocations", {}, {}),
        entry("https://c.example/log", {"events": []}, {}),
    ]
    path = new(tmp_path / "a.db", schema)
    load(path, har(tmp_path / "a.har", *entries))
    assert [(row["kind"], row["name"]) for row in query(path, "unread")] == [
        ("request", "a.example/think"),
        ("request", "b.example/endpoints/e/invocations"),
        ("usage key", "hologram_tokens"),
    ]


def test_a_cost_that_leaves_something_out_is_not_exact(tmp_path):
    def reply(item, model="gpt-5"):
        usage = {"input_tokens": 9, "output_tokens": 1}
        return {"model": model, "output": [{"type": item}], "usage": usage}

    replies = [reply("file_search_call"), reply("image_generation_call")]
    replies.append(reply("file_search_call", "claude-sonnet-4-5"))
    path = new(tmp_path / "a.db", "traffic")
    load(path, har(tmp_path / "a.har", *(entry(RESPONSES, response=r) for r in replies)))
    sources = "select cost_source from flows order by timestamp_mono"
    assert sql(path, sources) == [("exact",), ("estimated",), ("estimated",)]
    run(path, "refresh", {"prices": [{"model": "gpt-5", "input": 1, "output": 1}]})
    assert sql(path, sources) == [("estimated",)] * 3


def test_langleys_rows_are_completed_from_their_replies(inputs, tmp_path):
    path = script(new(tmp_path / "a.db", "traffic"), (inputs / "langley-rows.sql").read_text())
    run(path, "refresh")
    calls = {
        c["call_id"]: [c[name] for name in (*COUNTS, "cost_usd")] for c in query(path, "calls")
    }
    assert calls == {
        "a": approx([42_000, 8000, 3000, 0.0835]),
        "b": [1000, None, 100, approx(49e-6)],
    }
    assert findings(path) == []


def test_langleys_responses_are_counted_in_a_file_that_is_not_adopted(inputs, tmp_path):
    path = make_langley_file(tmp_path / "a.db")
    script(path, (inputs / "langley-rows.sql").read_text())
    assert totals(path) == [43_000, 8000, 3100]


def test_cached_tokens_alone_do_not_price_langleys_row(inputs, tmp_path):
    path = script(new(tmp_path / "a.db", "traffic"), (inputs / "langley-rows.sql").read_text())
    sql(path, "update flows set response_body = substr(response_body, 30)")
    run(path, "refresh")
    assert sql(path, "select total_cost from flows where id = 'a'") == [(None,)]


def test_prompts_keeps_the_providers_id_for_a_request(tmp_path):
    entries = [entry(headers={"Request-Id": "req_7"}), entry(response=message(id="msg_9"))]
    path = new(tmp_path / "a.db", "prompts")
    load(path, har(tmp_path / "a.har", *entries))
    assert sql(path, "select request_id from llm_requests order by 1") == [("msg_9",), ("req_7",)]


@both_schemas
def test_a_stream_that_was_recorded_as_latin_1_is_mended(imported, schema):
    assert_mended(imported("latin1.har"), schema)


@pytest.mark.parametrize("schema", ["prompts"])
def test_tools_in_the_input_are_tools(imported):
    kinds = "select source, count(*) from prompt_components group by 1"
    expected = [("system_instruction", 1), ("tools", 2), ("user_input", 1)]
    assert sql(imported("additional-tools.har"), kinds) == expected


def assert_mended(path, schema):
    texts = {
        "traffic": ["response_body from flows", "event_data from events"],
        "prompts": ["content from response_spans", "raw_body from llm_responses"],
    }
    for source in texts[schema]:
        assert "Café 東京" in str(sql(path, f"select {source}"))


@pytest.fixture(scope="module")
def released(inputs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    (folder / "in").mkdir()
    for path in inputs.glob("*.har"):
        shutil.copy(path, folder / "in")
    sources = {"sources": [{"type": "files", "path": str(folder / "in")}]}
    (folder / "sync.py").write_text(IMPORT_WITH_THE_RELEASE)
    code = tmp_path_factory.mktemp("code")
    first_release.run_script(folder / "sync.py", code, json.dumps(sources), folder)
    return folder, sources


@both_schemas
@pytest.mark.xdist_group("released recordings")
def test_the_first_releases_rows_are_corrected(released, tmp_path, schema):
    folder, sources = released
    fresh, path = new(tmp_path / "fresh.db", schema), shutil.copy(folder / f"{schema}.db", tmp_path)
    run(fresh, "sync", sources)

    def figures(path):
        names = (*COUNTS, "provider", "cost_usd")
        return {call["call_id"]: [call[name] for name in names] for call in query(path, "calls")}

    right, before = figures(fresh), figures(path)
    assert sum(before[call] != right[call] for call in before) == 8
    run(path, "refresh", {"sources": []})
    assert figures(path) == {call: right[call] for call in before}
    assert_mended(path, schema)
    if schema == "prompts":
        assert query(path, "tool_overhead") == query(fresh, "tool_overhead") != []
    run(path, "sync", sources)
    assert (figures(path), findings(path)) == (right, [])
