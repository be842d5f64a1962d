"""A public copy has the original's figures and none of its text."""

import re
import sqlite3
from contextlib import closing

import pytest
import yaml
from msgspec.structs import replace

from datasette_plugins.core.database.metadata import metadata_of
from datasette_plugins.core.export import tables
from datasette_plugins.core.export.rules import Rules, rules_of
from datasette_plugins.core.publish import comparison, publishing
from tests.support import databases, notes
from tests.support.sharing import SCHEMAS, copy, demo

IDS = ("id", "_id")
MARKER = "xyzzyplugh"
KEY = "sk-ant-api03-" + "a1B2" * 12


def plant_markers(path):
    """In every column off the allow-list, numeric and unknown ones too. Returns how many."""
    rules, planted = rules_of(databases.book(path).schema), 0
    with closing(sqlite3.connect(path)) as conn, conn:
        conn.execute("pragma ignore_check_constraints = on")
        for (trigger,) in conn.execute(
            "select name from sqlite_master where type = 'trigger' and sql like '%raise%'"
        ).fetchall():
            conn.execute(f"drop trigger {trigger}")
        conn.execute(f"create table own_{MARKER} as select '{MARKER}' as note")
        conn.execute(f"create view seen_{MARKER} as select '{MARKER}'")
        listing = (
            "select name from pragma_table_list where type = 'table' and name not glob 'sqlite*'"
        )
        for (table,) in conn.execute(listing).fetchall():
            allowed = (*(rules.of(table).publish or ()), *rules.of(table).time_columns)
            for _, column, kind, _, _, key in conn.execute(
                f"pragma table_info({table})"
            ).fetchall():
                if column in allowed or (key and kind.lower() == "integer") or table[:4] == "_sql":
                    continue
                text = f"json_object('{MARKER}', '{MARKER}', 'usage', '{MARKER}', 'n', random())"
                change = f'update or ignore {table} set "{column}" = {text}'
                planted += conn.execute(f"{change} {first_of(conn, table)}").rowcount
            if rules.of(table).key:
                conn.execute(f"alter table {table} add column {MARKER} default '{MARKER}'")
    return planted


def figures(rows):
    """Rows without their ids, which may be stand-ins, in an order that does not depend on those."""
    return sorted(
        repr(
            [f"{v:.9g}" if isinstance(v, float) else v for k, v in row.items() if k[-3:] not in IDS]
        )
        for row in rows
    )


def first_of(conn, table):
    key = [row[1] for row in conn.execute(f"pragma table_info({table})") if row[5]] or ["rowid"]
    return "where ({0}) in (select {0} from {1} limit 1)".format(", ".join(key), table)


@pytest.mark.parametrize("name", SCHEMAS)
def test_no_marker_is_in_the_published_bytes(name, tmp_path, tmp_path_factory):
    original = copy(demo(tmp_path_factory, name), tmp_path / "marked.db")
    assert plant_markers(original) > 30
    list(publishing.publish([databases.book(original)], tmp_path / "public"))
    assert MARKER.encode() in original.read_bytes()
    for file in (tmp_path / "public").iterdir():
        assert b"yzzyplugh" not in file.read_bytes(), file.name


@pytest.mark.parametrize("name", SCHEMAS)
def test_the_copy_gives_the_same_answers(name, cli, tmp_path, tmp_path_factory):
    original, public = demo(tmp_path_factory, name), tmp_path / f"{name}.db"
    cli("publish", original, "-o", tmp_path)
    boards = rules_of(databases.book(original).schema).leaderboards
    for query in ("calls", "daily_usage", "model_leaderboard", *boards):
        rows = databases.query(original, query)
        assert rows, query
        assert figures(databases.query(public, query)) == figures(rows), query
    # `unread` names the user's files, so a public copy lacks it.
    assert list(databases.offered(public)) == [
        query for query in databases.offered(original) if query != "unread"
    ]
    for query in databases.offered(public):
        databases.query(public, query)
    assert databases.findings(public) == []
    assert databases.sql(public, "select * from _tracebook_demo") == [("This data is made up.",)]
    assert databases.sql(public, "pragma freelist_count") == [(0,)]
    assert public.stat().st_size < original.stat().st_size


#: Enough of what a managed file has beyond its original application's shape to make it foreign.
OURS = re.compile(r"_sqlite_migrations|_tracebook_.*|.*_fts|responses|tool_calls|response_usage")
OUR_COLUMNS = {"traces": [("observations", "agent_name")]}


@pytest.mark.parametrize("name", SCHEMAS)
def test_a_foreign_file_gives_the_same_answers(name, cli, tmp_path, tmp_path_factory):
    theirs = copy(demo(tmp_path_factory, name), tmp_path / "theirs.db")
    about = metadata_of(databases.book(theirs).schema).tables
    for kind, item in databases.sql(theirs, "select type, name from sqlite_master order by 1 desc"):
        derived = item in about and about[item].derived_from
        if kind in ("trigger", "view") or (kind == "table" and (derived or OURS.fullmatch(item))):
            databases.sql(theirs, f"drop {kind} if exists {item}")
    for table, column in OUR_COLUMNS.get(name, ()):
        databases.sql(theirs, f"alter table {table} drop column {column}")
    before = databases.digest(theirs)
    cli("publish", theirs, "-o", tmp_path / "public")
    for query in ("daily_usage", *rules_of(databases.book(theirs).schema).leaderboards):
        rows = databases.query(theirs, query)
        assert rows, query
        published = databases.query(tmp_path / "public/theirs.db", query)
        assert figures(published) == figures(rows), query
    assert databases.digest(theirs) == before


@pytest.mark.parametrize(
    ("name", "view", "table", "dropped"),
    [
        ("forecasts", "agent_benchmark_identity_v", "agents", []),
        ("traffic", "tasks_view", "flows", ["task_totals"]),
    ],
)
def test_a_files_own_definition_of_a_view_is_not_published(name, view, table, dropped, tmp_path):
    theirs = databases.script(
        databases.new(tmp_path / "theirs.db", name),
        f"""
        drop table _sqlite_migrations;
        drop view {view};
        create view {view} as select id from {table} where id != '{MARKER}';
        {"".join(f"drop table {ours};" for ours in dropped)}
        """,
    )
    (done,) = publishing.publish([databases.book(theirs)], tmp_path / "public")
    assert MARKER.encode() not in done.path.read_bytes()
    if dropped:
        assert view in databases.offered(done.path)
        assert not databases.sql(done.path, "select 1 from sqlite_master where name = ?", view)
    else:
        assert databases.sql(done.path, f"select release_slug from {view}") == []


def test_a_real_arena_keeps_its_leaderboard_and_loses_its_prompts(cli, shared_data, tmp_path):
    arena = copy(shared_data / "forecasts/forecaster.db", tmp_path / "arena.db")
    cli("publish", arena, "-o", tmp_path / "public")
    public = tmp_path / "public/arena.db"
    assert databases.query(public, "leaderboard") == databases.query(arena, "leaderboard") != []
    ((prompt,),) = databases.sql(arena, "select prompt_system from decisions limit 1")
    assert prompt[:20].encode() in arena.read_bytes()
    assert prompt[:20].encode() not in public.read_bytes()


def test_a_first_version_prompts_file_keeps_its_usage(cli, tmp_path):
    theirs = databases.script(
        tmp_path / "v1.db",
        f"""
        create table sessions (id text primary key, title text, start_time text, model text);
        create table conversation_turns (id text, session_id text, order_index integer);
        create table request_responses (id text, session_id text, timestamp text, url text,
          status_code integer, response_time_ms integer, request_body text, response_body text);
        insert into sessions values ('s', '{MARKER}', '2026-03-01T10:00:00', 'gpt-4o');
        insert into request_responses values ('r', 's', '2026-03-01T10:00:00',
          'https://api.openai.com/{MARKER}', 200, 5, '{{"model": "o3", "input": "{MARKER}"}}',
          '{{"text": "{MARKER}", "usage": {{"prompt_tokens": 30, "completion_tokens": 4}}}}');
        """,
    )
    cli("publish", theirs, "-o", tmp_path / "public")
    (row,) = databases.query(tmp_path / "public/v1.db", "model_leaderboard")
    assert (row["model"], row["input_tokens"], row["output_tokens"]) == ("o3", 30, 4)
    assert MARKER.encode() not in (tmp_path / "public/v1.db").read_bytes()


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("agents", "update messages set content = ? where id = 1"),
        ("traces", "update observations set input_json = json_quote(?) where rowid = 1"),
    ],
)
def test_text_is_included_on_request_without_secrets(name, change, cli, tmp_path, tmp_path_factory):
    original = copy(demo(tmp_path_factory, name), tmp_path / "mine.db")
    databases.sql(original, change, f"{MARKER} uses {KEY}")
    databases.run(original, "refresh")
    cli("publish", original, "-o", tmp_path / "public", "--text")
    public = tmp_path / "public/mine.db"
    assert len(databases.query(public, "search", q=MARKER)) == 1
    assert b"a1b2a1b2" not in public.read_bytes().lower()


def test_text_loses_headers_and_the_secrets_of_addresses_and_streams(cli, tmp_path):
    original = databases.new(tmp_path / "mine.db", "traffic")
    pieces = (KEY[:9], KEY[9:30], KEY[30:])
    databases.sql(
        original,
        "insert into flows (id, host, method, path, timestamp, url, request_headers, "
        "request_body, response_body) values ('f', 'h', 'POST', '/', '2026-03-01', ?, ?, ?, ?)",
        "https://h.example/v1?key=a1B2a1B2&alt=sse",
        '{"x-own": "a1B2a1B2"}',
        '{"say": "why?\\n", "link": "/a?token=a1B2a1B2", "n": 1}',
        "".join(f'data: {{"delta":{{"text":"{piece}"}}}}\n\n' for piece in pieces),
    )
    cli("publish", original, "-o", tmp_path / "public", "--text")
    public = tmp_path / "public/mine.db"
    assert databases.sql(public, "select url, request_body ->> 'n' from flows") == [
        ("https://h.example/v1?key=[REDACTED]&alt=sse", 1)
    ]
    assert b"a1B2" not in public.read_bytes()


def test_it_prints_what_it_kept_and_which_answers_differ(cli, notes_schema, tmp_path, monkeypatch):
    rules = replace(rules_of(notes_schema), leaderboards=("moods", "top_authors"))
    monkeypatch.setattr(comparison, "rules_of", lambda schema: rules)
    result = cli("publish", notes.filled(tmp_path), "-o", tmp_path / "public", exits=1)
    moods = databases.query(tmp_path / "notes.db", "moods")
    assert result.stdout.splitlines()[1:-1] == [
        "  notes: 4 rows",
        "    kept: id, written_at, tokens, mood",
        "    left out: author",
        "  no rows of: authors",
        "  the same as on the original: daily_usage, model_leaderboard, moods",
        "  names that will be public:",
        f"    mood: {', '.join(sorted({row['mood'] for row in moods} - {None}))}",
    ]
    assert "top_authors differs from the original's" in result.stderr


def test_a_schema_with_no_rules_publishes_only_structure(cli, notes_schema, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "rules_of", lambda schema: Rules())
    cli("publish", notes.filled(tmp_path), "-o", tmp_path / "public", "--text")
    assert databases.contents(tmp_path / "public/notes.db") == {"notes": [], "authors": []}


def test_only_an_earlier_copy_is_replaced(cli, notes_schema, tmp_path):
    original, public = notes.filled(tmp_path), tmp_path / "public"
    assert "is not to be replaced" in cli("publish", original, "-o", tmp_path, exits=1).stderr
    assert "rename one" in cli("publish", original, original, "-o", public, exits=1).stderr
    cli("publish", original, "-o", public)
    (public / "datasette.yml").write_text("title: Mine")
    databases.sql(original, "delete from notes where id != 'a'")
    cli("publish", original, "-o", public)
    assert databases.sql(public / "notes.db", "select id from notes") == [("a",)]
    assert (public / "datasette.yml").read_text() == "title: Mine"


@pytest.mark.parametrize("command", ["refresh", "reset", "adopt"])
def test_a_write_to_a_copy_is_sent_to_the_original(command, cli, notes_schema, tmp_path):
    cli("publish", notes.filled(tmp_path), "-o", tmp_path / "public")
    public = tmp_path / "public/notes.db"
    before = databases.digest(public)
    refusal = cli(command, public, exits=1, input="y\n").stderr
    assert "is a published copy" in refusal
    assert "adopt" not in refusal
    assert databases.digest(public) == before


@pytest.mark.parametrize("whole_folder", [True, False])
async def test_it_is_served_with_cors_and_caching_and_no_writes(
    cli, notes_schema, serve, tmp_path, whole_folder
):
    public = tmp_path / "public"
    cli("publish", notes.filled(tmp_path), "-o", public)
    if whole_folder:
        datasette = await serve(config_dir=public)
    else:
        config = yaml.safe_load((public / "datasette.yml").read_text())
        datasette = await serve(immutables=[str(public / "notes.db")], config=config)
    assert not datasette.get_database("notes").is_mutable
    for path in ("/notes/daily_usage.json", "/notes/notes.json", "/-/tracebook/notes/export.json"):
        response = await datasette.client.get(path)
        assert response.status_code == 200
        assert response.headers["access-control-allow-origin"] == "*"
        assert response.headers["cache-control"] == "max-age=3600"
    root = {"ds_actor": datasette.client.actor_cookie({"id": "root"})}
    for path in ("/-/tracebook/notes/refresh", "/-/tracebook/notes/notes", "/notes/notes/-/drop"):
        assert (await datasette.client.post(path, json={}, cookies=root)).status_code in (403, 409)
    described = (await datasette.client.get("/-/tracebook/openapi.json", cookies=root)).json()
    assert {method for item in described["paths"].values() for method in item} == {"get"}
