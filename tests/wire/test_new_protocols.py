"""A protocol is one module, and a better one reaches the calls that were stored before it."""

import json
from dataclasses import replace

import pytest

from datasette_plugins.wire import addresses, protocols
from datasette_plugins.wire.protocols import anthropic
from tests.support import databases
from tests.support.manual import example
from tests.wire.building import entry, har, message

pytestmark = pytest.mark.parametrize("schema", ["traffic", "prompts"])


@pytest.fixture
def reload_protocols():
    def reload():
        protocols.parsers.cache_clear()
        addresses.address_of.cache_clear()

    yield reload
    reload()


def tokens(path):
    return [(c["input_tokens"], c["output_tokens"]) for c in databases.query(path, "calls")]


def test_the_manuals_protocol_reads_a_folder_that_was_synced_before_it_existed(
    tmp_path, schema, reload_protocols, monkeypatch
):
    (tmp_path / "in").mkdir()
    chunks = [{"word": "High "}, {"word": "tide.", "done": True, "read": 12, "written": 3}]
    body = "".join(json.dumps(chunk) + "\n" for chunk in chunks)
    asked = {"model": "oracle-1", "question": "When?"}
    har(tmp_path / "in" / "a.har", entry("https://oracle.example/api/ask", asked, body))
    path = databases.new(tmp_path / "a.db", schema)
    sources = {"sources": [{"type": "files", "path": str(tmp_path / "in")}]}
    databases.run(path, "sync", sources)
    assert [row["name"] for row in databases.query(path, "unread")] == ["oracle.example/api/ask"]

    (tmp_path / "oracle.py").write_text(example("architecture.md", "Adding a provider protocol"))
    monkeypatch.setattr(protocols, "__path__", [*protocols.__path__, str(tmp_path)])
    reload_protocols()
    databases.run(path, "sync", sources)
    assert (tokens(path), databases.query(path, "unread")) == ([(12, 3)], [])


def test_a_new_version_corrects_stored_calls(tmp_path, schema, reload_protocols, monkeypatch):
    path = databases.new(tmp_path / "a.db", schema)
    databases.load(
        path, har(tmp_path / "a.har", entry(response=message(input_tokens=9, output_tokens=8)))
    )

    def halved(body):
        return anthropic.read_reply(body | {"usage": body["usage"] | {"output_tokens": 4}})

    better = replace(anthropic.PARSER, version=anthropic.PARSER.version + 1, read_reply=halved)
    monkeypatch.setattr(anthropic, "PARSER", better)
    reload_protocols()
    databases.run(path, "refresh")
    assert (tokens(path), databases.findings(path)) == ([(9, 4)], [])


def test_decoding_real_calls_again_changes_no_figure(shared_data, tmp_path, schema):
    path = databases.new(tmp_path / "a.db", schema)
    databases.load(path, shared_data / "traffic")
    before, sizes = databases.query(path, "calls"), databases.contents(path)
    databases.sql(path, "delete from _tracebook_derived_with")
    databases.run(path, "refresh")
    assert sorted(map(repr, databases.query(path, "calls"))) == sorted(map(repr, before))
    assert list(map(len, databases.contents(path).values())) == list(map(len, sizes.values()))
