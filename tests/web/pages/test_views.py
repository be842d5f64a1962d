import html
import re
import shutil
from urllib.parse import unquote

import pytest

from datasette_plugins.core import queries
from datasette_plugins.core.errors import NotFoundError
from datasette_plugins.core.queries.files import QueryFile, query_files
from datasette_plugins.web import cache
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.pages import views
from tests.schemas.agents.routes.samples import event, foreign, insert
from tests.support import databases, notes
from tests.support.servers import bearer
from tests.web.pages.walking import SCHEMAS, paths


def links(page, pattern):
    return [html.unescape(link) for link in re.findall(f'href="([^"]*{pattern}[^"]*)"', page.text)]


@pytest.fixture
def agents(demo_folder, tmp_path):
    return shutil.copy(demo_folder / "agents.db", tmp_path)


@pytest.mark.parametrize("schema", SCHEMAS)
async def test_an_empty_database_says_which_command_fills_it(serve, cli, tmp_path, schema):
    client = (await serve(databases.new(tmp_path / "my file.db", schema))).client
    text = html.unescape((await client.get("/-/tracebook/my+file")).text)
    commands = re.findall(r"datasette tracebook ([\w-]+) 'my file.db'", text)
    assert commands
    for command in commands:
        cli(command, "--help")
    for path in paths(schema):
        assert (await client.get(f"/-/tracebook/my+file{path}")).status_code == 200


async def test_a_dashboard_reads_its_menus_before_its_panels(serve, agents, monkeypatch):
    client, names, rows = (await serve(agents)).client, [], cache.QueryCache.rows

    def noted(self, served, query, *rest):
        names.append(query.name)
        return rows(self, served, query, *rest)

    monkeypatch.setattr(cache.QueryCache, "rows", noted)
    await client.get("/-/tracebook/agents?_wait=1")
    assert set(names[:2]) == {"filter_options", "tool_options"}


async def test_a_schema_with_no_pages_gets_a_plain_dashboard(serve, notes_schema, tmp_path):
    client = (await serve(notes.filled(tmp_path))).client
    text = (await client.get("/-/tracebook/notes?_wait=1")).text
    assert "pencil" in text
    assert "$1.57" in text
    assert "1 unpriced" in text


async def test_a_foreign_file_gets_the_pages_that_it_can_fill(serve, tmp_path):
    path = insert(foreign(tmp_path / "theirs.db", older=True), event(prompt="hello there"))
    client = (await serve(path)).client
    live = await client.get("/-/tracebook/theirs/live", headers=bearer())
    assert "hello there" in live.text
    assert "pending_questions" not in live.text
    assert "data-operation" not in live.text
    missing = await client.get("/-/tracebook/theirs/conversation")
    assert (missing.status_code, "lacks the tables" in missing.text) == (404, True)


async def test_a_search_result_opens_the_page_that_holds_its_message(serve, tmp_path):
    client = (await serve(databases.new(tmp_path / "agents.db", "agents"))).client
    messages = [
        {
            "session_id": "a/b&c",
            "source_app": "shop",
            "role": "user",
            "uuid": f"m {n}",
            "content": "a **needle** here" if n == 230 else "hay",
            "timestamp": f"2026-03-01T10:{n // 60:02}:{n % 60:02}Z",
        }
        for n in range(250)
    ]
    sent = {"json": {"messages": messages}, "headers": bearer()}
    (await client.post("/-/tracebook/agents/transcripts", **sent)).raise_for_status()
    results = await client.get("/-/tracebook/agents/search?q=needle")
    assert "<mark>needle</mark>" in results.text
    (link,) = set(links(results, "conversation"))
    assert link.endswith("#at-m%20230")
    page = await client.get(link)
    assert 'id="at-m 230"' in page.text
    assert "<strong>needle</strong>" in page.text
    assert "201 to 250 of 250" in page.text
    earlier = await client.get(links(page, "offset=100")[0])
    assert "101 to 200 of 250" in earlier.text


@pytest.mark.parametrize("schema", SCHEMAS)
async def test_a_published_copy_has_its_pages_without_their_text(
    serve, cli, demo_folder, tmp_path, schema
):
    cli("publish", demo_folder / f"{schema}.db", "-o", tmp_path / "public")
    client = (await serve(tmp_path / "public" / f"{schema}.db")).client
    assert "A published copy" in (await client.get(f"/-/tracebook/{schema}")).text
    for path in ["?_wait=1", *paths(schema)[1:]]:
        page = await client.get(f"/-/tracebook/{schema}{path}")
        assert page.status_code == 200, path
        assert not re.findall(r".{0,60}(?:\bNone\b|tb-warning)", page.text), path


async def test_an_unknown_id_is_named(serve, agents):
    client, address = (
        (await serve(agents)).client,
        "/-/tracebook/agents/conversation?session_id=<x>",
    )
    assert (await client.get(address)).json()["error"] == "there is no conversation '<x>'"
    page = await client.get(address, headers={"Accept": "text/html"})
    assert page.status_code == 404
    assert "There is no conversation “&lt;x&gt;”" in page.text


async def test_a_request_shows_what_changed_since_the_one_before(serve, demo_folder):
    path = demo_folder / "prompts.db"
    ((request,),) = databases.sql(path, "select id from llm_requests where step = 2 limit 1")
    changes = [
        row["change"] for row in databases.query(path, "request_changes", request_id=request)
    ]
    client = (await serve(path)).client
    page = await client.get(f"/-/tracebook/prompts/request?request_id={request}")
    assert {"kept", "added"} <= set(changes)
    assert re.findall(">(kept|added|removed)</span>", page.text) == changes


async def test_hidden_text_reaches_no_page_even_after_root_has_seen_it(serve, agents):
    ((words,),) = databases.sql(
        agents, "select title from session_totals order by ended_at desc limit 1"
    )
    words = html.escape(words[:25])
    config = {"databases": {"agents": {"tables": {"messages": {"allow": {"id": "root"}}}}}}
    client = (await serve(agents, config=config)).client
    every_panel = "?_panels=" + ",".join(map(str, range(20)))
    assert words in (await client.get("/-/tracebook/agents?_wait=1", headers=bearer())).text
    for path in ("?_wait=1", every_panel):
        assert words not in (await client.get(f"/-/tracebook/agents{path}")).text
    for path in ("/conversation", f"/conversation{every_panel}", "/search?q=the"):
        assert (await client.get(f"/-/tracebook/agents{path}", headers=bearer())).status_code == 200
        assert (await client.get(f"/-/tracebook/agents{path}")).status_code == 403


async def test_a_dashboard_is_sent_before_its_slow_panels(serve, agents, monkeypatch):
    monkeypatch.setattr(views, "FIRST_PAINT_SECONDS", 0)
    client = (await serve(agents)).client
    late = re.findall(
        r'data-panel="(\d+)"[^>]*aria-busy', (await client.get("/-/tracebook/agents")).text
    )
    assert late
    fetched = await client.get(f"/-/tracebook/agents?_panels={late[-1]}")
    assert re.findall(r'data-panel="(\d+)"', fetched.text) == late[-1:]
    assert "aria-busy" not in fetched.text


async def test_a_read_that_runs_too_long_is_stopped_and_says_so(serve, agents, monkeypatch):
    monkeypatch.setattr(cache, "TIME_LIMIT_FACTOR", 0)
    monkeypatch.setattr(cache, "_STEPS", 10)
    client = (await serve(agents)).client
    for path in ("/agents?_wait=1", "/agents/conversation", ""):
        page = await client.get(f"/-/tracebook{path}")
        assert page.status_code == 200
        assert "was stopped. Choose a shorter period" in page.text


async def test_kept_reads_stay_within_their_budget(serve, agents, monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 40_000)
    datasette = await serve(agents)
    await datasette.client.get("/-/tracebook/agents?_wait=1")
    kept = registry_of(datasette).cache._entries.values()
    assert 0 < sum(cache.weigh_rows(reading.task.result()) for reading in kept) <= 40_000


async def test_the_policy_allows_no_other_host_and_no_new_script(serve, agents):
    page = await (await serve(agents)).client.get("/-/tracebook/agents/conversation")
    policy = dict(
        rule.split(" ", 1) for rule in page.headers["content-security-policy"].split("; ")
    )
    assert policy["default-src"] == "'self'"
    assert re.fullmatch(r"'self'( 'sha256-[^']+')+", policy["script-src"])


async def test_cells_are_readable_while_json_and_csv_stay_raw(serve, tmp_path):
    sent = event("PostToolUse", at="2026-03-01T10:00:05Z", duration_ms=83_000, note="<b>" * 30)
    client = (await serve(insert(databases.new(tmp_path / "agents.db", "agents"), sent))).client
    page = (await client.get("/agents/events")).text
    assert ">2026-03-01 10:00:05 UTC</data>" in page
    assert ">1 min 23 s</data>" in page
    assert re.search(r'<details class="tb-json">.*\n  &#34;note&#34;: &#34;&lt;b&gt;', page, re.S)
    (row,) = (await client.get("/agents/events.json")).json()["rows"]
    assert (row["timestamp"], row["duration_ms"]) == (1772359205000, 83_000)
    assert ",1772359205000," in (await client.get("/agents/events.csv")).text
    typed = await client.get("/agents/-/query?sql=select+0.0421+as+cost_usd,+2/3.0+as+share")
    assert 'title="0.6666666666666666">0.6667</data>' in typed.text
    assert ">$0.042</data>" in typed.text


@pytest.mark.parametrize(
    ("schema", "table", "view"),
    [
        ("agents", "messages", "conversation"),
        ("traces", "observations", "trace"),
        ("traffic", "tool_invocations", "task"),
        ("prompts", "llm_requests", "request"),
        ("forecasts", "trades", "decision"),
    ],
)
async def test_datasettes_pages_lead_to_ours(serve, demo_folder, schema, table, view):
    path, ours = demo_folder / f"{schema}.db", f"/-/tracebook/{schema}"
    client = (await serve(path)).client
    for address in ("/", f"/{schema}", f"/{schema}/{table}?_size=1&_nofacet=1"):
        assert {ours, "/-/tracebook"} <= set(links(await client.get(address), "/-/tracebook"))
    (row,) = links(await client.get(address), f"/{schema}/{table}/")[:1]
    (link,) = links(await client.get(row), f"{ours}/{view}")
    opened = await client.get(link)
    assert opened.status_code == 200
    assert "#" not in link or f'id="{unquote(link.partition("#")[2])}"' in opened.text
    exports = links(opened, "export.json")
    assert len(exports) == (view not in ("request", "decision"))
    for export in exports:
        assert (await client.get(export)).status_code == 200


async def test_a_misspelt_column_in_a_managed_files_query_is_named(serve, tmp_path, monkeypatch):
    path = databases.new(tmp_path / "agents.db", "agents")
    databases.sql(
        path,
        "insert into events (source_app, session_id, hook_event_type, payload, timestamp) "
        "values ('a', 's', 'Stop', '{}', 1)",
    )
    schema = databases.book(path).schema
    misspelt = {**query_files(schema), "headline": [QueryFile(None, "select cots from responses")]}
    monkeypatch.setattr(queries, "query_files", lambda _: misspelt)
    with pytest.raises(NotFoundError, match="no such column: cots"):
        databases.query(path, "headline")
    page = await (await serve(path)).client.get("/-/tracebook/agents?_wait=1")
    assert "The query headline cannot run: no such column: cots" in page.text
