"""Figures by person, and what `publish`, `forget` and `prune` do with people's data."""

import json
import sqlite3
import tomllib
from contextlib import closing

import pytest

from tests.schemas.agents.importers import samples as lines
from tests.schemas.agents.telemetry.samples import (
    ADA,
    BO,
    events_file,
    load,
    logged,
    rows,
    sent,
    transcript,
)
from tests.support import databases
from tests.support.telemetry import claude_event, moment

A, B = (1000, 0, 0, 0), (2000, 0, 0, 0)  # At $3 a million.
ACCOUNT = "0b7a3c52-91de-4f60-8a1c-5d2e7f904b13"


@pytest.fixture
def team(db, tmp_path):
    """Ada's session has a transcript too, with a subagent's call that telemetry lacks."""
    events_file(
        tmp_path,
        claude_event("user_prompt", prompt="Plan the merger", **ADA),
        sent("m1", A, 1, **ADA),
        sent("m3", A, 1, session="s2", project="billing", **BO),
        sent("m4", B, 1, session="s3", **{"user.account_uuid": ACCOUNT}),
    )
    log = [lines.user("u1", "Plan the merger", moment(0)), logged("m1", A, 1)]
    transcript(tmp_path, *log, lines.side(logged("m2", B, 2), "7f"))
    return load(db, tmp_path / "events.jsonl", tmp_path / "s1.jsonl")


def bytes_of(db):
    return b"".join(path.read_bytes() for path in db.parent.glob(f"{db.name}*"))


def test_a_transcripts_calls_belong_to_the_person_of_its_events(team):
    assert rows(team, "person_usage", "person", "calls", "cost_usd") == [
        ("ada@example.com", 2, 0.009),
        (ACCOUNT, 1, 0.006),
        ("bo@example.com", 1, 0.003),
    ]
    assert rows(team, "project_usage", "project_dir") == [("/srv/shop",), (None,), ("billing",)]


async def test_the_dashboard_lists_people_where_any_are_known_and_narrows_to_one(
    team, serve, fresh, tmp_path
):
    async def dashboard(db, query=""):
        client = (await serve(db)).client
        return (await client.get(f"/-/tracebook/agents?since=2026-03-01&_wait=1{query}")).text

    # The filter's menu names everybody, so the figures show who is listed.
    everyone, one = await dashboard(team), await dashboard(team, "&person=bo@example.com")
    assert ("People" in everyone, "$0.009" in everyone) == (True, True)
    assert ("$0.003" in one, "$0.009" in one) == (True, False)
    assert "People" not in await dashboard(load(fresh(), tmp_path / "s1.jsonl"))


def test_a_public_copy_has_the_figures_of_each_person_and_none_of_their_names(team, cli, tmp_path):
    cli("publish", team, "-o", tmp_path / "public", "--text")
    copy = tmp_path / "public/agents.db"
    people = rows(copy, "person_usage", "person", "calls")
    assert [(name[:5], calls) for name, calls in people] == [("anon-", n) for n in (2, 1, 1)]
    assert not any(name.encode() in bytes_of(copy) for name in ("example.com", ACCOUNT))


def test_a_forgotten_person_is_gone_with_their_transcripts_and_stays_out(team, cli, tmp_path):
    cli("forget", team, "--person", "ada@example.com", "--yes")
    later = sent("m5", A, 9, session="s4", agent_id="7f", **ADA)
    load(team, events_file(tmp_path, later, name="later.jsonl"))
    again = transcript(tmp_path, logged("m5", A, 9, session="s4"), name="s4.jsonl")
    load(team, again, tmp_path / "events.jsonl", tmp_path / "s1.jsonl")
    assert rows(team, "person_usage", "person") == [(ACCOUNT,), ("bo@example.com",)]
    assert "ada@" not in repr(databases.contents(team))
    assert b"merger" not in bytes_of(team)
    assert "matches the person" in cli("forget", team, "--person", "cy", "--yes", exits=1).output


@pytest.mark.parametrize(
    ("what", "left"),
    [({"session": "s1"}, 2), ({"project": "billing"}, 3), ({"until": "2026-03-02"}, 0)],
)
def test_events_do_not_bring_back_what_is_forgotten(team, tmp_path, what, left):
    databases.run(team, "forget", yes=True, **what)
    load(team, tmp_path / "events.jsonl")
    assert len(databases.query(team, "calls")) == left
    assert databases.sql(team, "select count(*) from sessions") == [(left,)]


def test_pruning_drops_the_text_of_old_events(team):
    databases.run(team, "prune", {"keep_text_days": 1})
    databases.run(team, "refresh", full=True)
    assert "merger" not in repr(databases.contents(team))
    assert rows(team, "session_summary", "prompts", session_id="s1") == [(1,)]


def test_a_public_copy_from_before_telemetry_still_lists_its_calls(team, cli, tmp_path):
    cli("publish", team, "-o", tmp_path / "public")
    copy = tmp_path / "public/agents.db"
    with closing(sqlite3.connect(copy)) as conn:
        for column in ("person", "duration_ms", "has_failed"):
            conn.execute(f"alter table responses drop column {column}")
    assert sorted(rows(copy, "calls", "cost_usd")) == [(0.003,), (0.003,), (0.006,), (0.006,)]


def test_the_command_prints_settings_that_each_agent_can_read(cli):
    url = "https://team.example/-/tracebook/agents"
    output = cli("telemetry", "--url", f"{url}/", "--token", "dstok_a.b-c").output
    claude, codex, gemini, variables = (part.partition("\n")[2] for part in output.split("# ")[1:])
    assert json.loads(claude)["env"] == {
        "CLAUDE_CODE_ENABLE_TELEMETRY": "1",
        "OTEL_LOGS_EXPORTER": "otlp",
        "OTEL_EXPORTER_OTLP_PROTOCOL": "http/protobuf",
        "OTEL_EXPORTER_OTLP_ENDPOINT": url,
        "OTEL_EXPORTER_OTLP_HEADERS": "Authorization=Bearer dstok_a.b-c",
    }
    exporter = tomllib.loads(codex)["otel"]["exporter"]["otlp-http"]
    assert exporter["endpoint"] == f"{url}/v1/logs"
    assert exporter["headers"] == {"Authorization": "Bearer dstok_a.b-c"}
    assert json.loads(gemini)["telemetry"]["logPrompts"] is False
    assert variables == "OTEL_EXPORTER_OTLP_HEADERS=Authorization=Bearer%20dstok_a.b-c\n"
    only = cli("telemetry", "--url", url, "--agent", "codex", "--prompts").output
    assert tomllib.loads(only)["otel"]["log_user_prompt"] is True
    assert "--token" in cli("telemetry", "--url", url, "--token", "a,b", exits=2).output
