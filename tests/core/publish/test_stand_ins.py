"""A public copy names no person, and still joins and adds up as the original does."""

import json
import stat

import pytest

from datasette_plugins.core.publish.stand_ins import StandIns
from tests.support import databases

ACCOUNT = "5f0c1c0e-6b0a-4a51-9d53-0d6f1f3b7c11"
GOOGLE_KEY = "AIza" + "Zq7Xw2Lp9Vb4Nc8Rt1Ym6Kd3Hf5Gj0SaUe2"
CUPID = """
create table sessions (id text primary key, created_at text, environment text);
create table traces (id text primary key, session_id text, user_id text, name text, timestamp text,
  total_cost real, latency real, metadata_json text, tags_json text, chapter text);
create table observations (id text primary key, trace_id text, parent_observation_id text,
  type text, name text, start_time text, end_time text, latency_ms real, model text,
  total_tokens integer, prompt_tokens integer, completion_tokens integer,
  calculated_total_cost real, input_json text, output_json text, metadata_json text, level text%s);
"""


def recording(path, users):
    """One call for each user, the later ones with more tokens."""

    def entry(number, user):
        request = {"model": "claude-opus-4-6", "messages": [], "metadata": {"user_id": user}}
        usage = {"input_tokens": 100 * number, "output_tokens": 1}
        reply = {"id": f"reply for {user} {number}", "type": "message", "usage": usage}
        return {
            "startedDateTime": f"2026-03-01T10:00:0{number}Z",
            "request": {
                "method": "POST",
                "url": "https://api.anthropic.com/v1/messages",
                "postData": {"text": json.dumps(request)},
            },
            "response": {"status": 200, "content": {"text": json.dumps(reply | {"content": []})}},
        }

    entries = [entry(number, user) for number, user in enumerate(users, 1)]
    path.write_text(json.dumps({"log": {"version": "1.2", "entries": entries}}))
    return path


def cupid(path, names, more_columns=""):
    databases.script(path, CUPID % more_columns)
    databases.sql(path, "insert into traces (id, session_id) values ('t-ann', 'ann@example.com')")
    for number, name in enumerate(names):
        databases.sql(
            path,
            "insert into observations (id, trace_id, type, name, calculated_total_cost) "
            "values (?, 't-ann', 'AGENT', ?, ?)",
            *(f"ann-{number}", name, number + 1),
        )
    return path


def test_stand_ins_keep_the_ranking_and_the_join_between_databases(cli, tmp_path):
    calls = recording(
        tmp_path / "calls.har", ["ann@example.com", ACCOUNT, "ann@example.com", "bo-b"]
    )
    originals = [tmp_path / "traffic.db", tmp_path / "prompts.db"]
    for db in originals:
        cli("import", db, calls, "--schema", db.stem)
    cli("publish", *originals, "-o", tmp_path / "public")
    traffic, prompts = (tmp_path / "public" / db.name for db in originals)
    for copy in (traffic, prompts):
        for private in ("ann@", ACCOUNT, "bo-b"):
            assert private.encode() not in copy.read_bytes()
    tasks = databases.query(traffic, "top_tasks")
    assert [(task["flow_count"], task["total_input_tokens"]) for task in tasks] == [
        (2, 400),
        (1, 400),
        (1, 200),
    ]
    assert {call["session_id"] for call in databases.query(traffic, "calls")} == {
        task["id"] for task in tasks
    }
    replies = sorted(databases.sql(traffic, "select response_id from flows"))
    assert len(set(replies)) == 4
    assert (
        sorted(databases.sql(prompts, "select provider_response_id from llm_responses")) == replies
    )


def test_stand_ins_last_as_long_as_the_key(cli, tmp_path):
    original = cupid(tmp_path / "theirs.db", ["one"])

    def session(folder, *options):
        cli("publish", original, "-o", tmp_path / folder, *options)
        return databases.sql(tmp_path / folder / "theirs.db", "select session_id from traces")

    assert session("a") == session("b") != session("c", "--key", tmp_path / "other.key")
    assert stat.S_IMODE((tmp_path / "other.key").stat().st_mode) == 0o600
    key = (tmp_path / "other.key").read_bytes().strip()
    assert not any(key in file.read_bytes() for file in (tmp_path / "c").iterdir())


@pytest.mark.parametrize(("file", "cause"), [("short.key", "at least 32"), ("out/k", "elsewhere")])
def test_a_key_that_would_not_protect_is_refused(file, cause, cli, tmp_path):
    (tmp_path / "short.key").write_text("guess me")
    original = cupid(tmp_path / "theirs.db", [])
    result = cli("publish", original, "-o", tmp_path / "out", "--key", tmp_path / file, exits=1)
    assert cause in result.stderr


@pytest.mark.parametrize("options", [(), ("--text",)])
def test_names_lose_their_secrets_and_stay_apart(options, cli, tmp_path):
    names = [f"fetch POST https://llm.example/v1?key={GOOGLE_KEY}{end}" for end in "ab"]
    original = cupid(
        tmp_path / "theirs.db", [*names, "mail ann@example.com", "mail bo@example.com"]
    )
    printed = cli("publish", original, "-o", tmp_path / "public", *options).stdout
    public = tmp_path / "public/theirs.db"
    assert b"Zq7Xw2" not in public.read_bytes()
    assert b"example.com" not in public.read_bytes()
    agents = databases.query(public, "agent_leaderboard")
    assert [agent["total_cost"] for agent in agents] == [4, 3, 2, 1]
    assert agents[3]["agent_name"] == "fetch POST https://llm.example/v1?key=[REDACTED]"
    assert all(agent["agent_name"] in printed for agent in agents)


def test_a_long_list_of_names_is_cut_unless_all_are_asked_for(cli, tmp_path):
    original = cupid(tmp_path / "theirs.db", [])
    databases.sql(
        original,
        "with recursive n (i) as (select 100 union all select i + 1 from n where i < 302) "
        "insert into traces (id, name) select i, 'step' || i from n",
    )
    printed = cli("publish", original, "-o", tmp_path / "public").stdout
    assert "step299" in printed and "step300" not in printed and "and 3 more" in printed
    assert "step302" in cli("publish", original, "-o", tmp_path / "public", "--all-names").stdout


def test_a_foreign_file_may_have_a_column_with_one_of_our_names(cli, tmp_path):
    original = cupid(tmp_path / "theirs.db", ["one"], ", agent_name text")
    cli("publish", original, "-o", tmp_path / "public")
    (agent,) = databases.query(tmp_path / "public/theirs.db", "agent_leaderboard")
    assert (agent["agent_name"], agent["total_cost"]) == ("one", 1)


@pytest.mark.parametrize(
    ("file", "private", "public"),
    [
        ("account-id.har", ["made-up-device", "made-up-account"], "claude-opus-4-6"),
        ("span-names.json", ["someone@", "111122223333"], "handle request"),
    ],
)
def test_accounts_and_addresses_are_not_published(
    file, private, public, cli, shared_faults, tmp_path
):
    cli("import", tmp_path / "a.db", shared_faults / "reliability" / file)
    printed = cli("publish", tmp_path / "a.db", "-o", tmp_path / "public").stdout
    assert public in printed
    for text in private:
        assert text.encode() in (tmp_path / "a.db").read_bytes()
        assert text.encode() not in (tmp_path / "public/a.db").read_bytes()


@pytest.mark.parametrize(
    ("value", "is_kept"),
    [
        (ACCOUNT, True),
        ("msg_01Zq7Xw2Lp9Vb4Nc8Rt1Ym6K", True),
        ("", True),
        (f"ann-{ACCOUNT}", False),
        ("annexampleandherlongname", False),
        ("4915112345678", False),
        (GOOGLE_KEY, False),
    ],
)
def test_only_a_machine_made_id_is_kept(value, is_kept):
    assert (StandIns(b"key").of_id(value) == value) is is_kept
