"""Lists, filters, periods and lower bounds, as the server draws them."""

import html
import re
import shutil
from urllib.parse import parse_qs, urlsplit

import pytest
from datasette.utils import StartupError

from datasette_plugins.web.pages.layout import layout_of
from tests.schemas.agents.importers.samples import HAIKU, SONNET, assistant, encoded, side, user
from tests.schemas.traces.samples import cupid_file
from tests.support import databases, langley, sharing
from tests.support.servers import live_server
from tests.web.pages.walking import SCHEMAS

BASE = "/-/tracebook/agents"


@pytest.fixture(scope="module")
def agents(tmp_path_factory):
    """Session n makes one call on day 1 + n % 10, and costs n * $0.015 for its output.

    Even ones are in `shop`, or in its worktree. Session 7's call is incomplete, 8's model has no
    price, and of 120 only a subagent was logged.
    """
    folder = tmp_path_factory.mktemp("browsing")
    for n in range(1, 121):
        place = ("/srv/shop", "/srv/till", "/srv/shop/.worktrees/fix", "/srv/till")[n % 4]
        given = {"time": f"2026-03-{1 + n % 10:02}T03:00:00Z", "session": f"s{n:03}", "cwd": place}
        model, stop = {8: "own-model", 9: HAIKU}.get(n, SONNET), None if n == 7 else "end_turn"
        lines = [
            user(f"u{n}", f"Errand {n}", **given),
            assistant(
                f"a{n}", f"m{n}", tokens=(0, 0, 0, 1000 * n), model=model, stop=stop, **given
            ),
        ]
        lines = [side(line, "helper") for line in lines] if n == 120 else lines
        (folder / f"s{n:03}.jsonl").write_bytes(encoded(lines))
    path = databases.new(tmp_path_factory.mktemp("served") / "agents.db", "agents")
    assert databases.load(path, folder).problems == []
    return path


@pytest.fixture(scope="module")
def client(agents):
    with live_server(agents) as server:
        yield server.client


@pytest.fixture
def get(client):
    def fetch(address, status=200, **headers):
        response = client.get(f"{BASE}{address}&_wait=1", headers=headers)
        assert response.status_code == status, response.text
        return response.text

    return fetch


def words(markup):
    return " ".join(
        html.unescape(re.sub(r"<script.*?</script>|<[^>]+>", " ", markup, flags=re.S)).split()
    )


def section(page, query):
    return re.search(f'data-query="{query}".*?</section>', page, re.S)[0]


def errands(page):
    return [int(n) for n in re.findall(r"Errand (\d+)</a>", page)]


def figure(page, column):
    return html.unescape(re.search(f'data-column="{column}"[^>]*>([^<]*)', page)[1])


def link(page, text):
    return html.unescape(re.search(f'<a href="([^"]*)"[^>]*>{text}</a>', page)[1])


def test_a_list_sorts_and_pages_through_every_session(get):
    # The Haiku call costs as much as the third, and ties go by id. Unknown costs come last.
    rising = [1, 2, 3, 9, 4, 5, 6, 7, *range(10, 121)]
    for sort, expected in (("cost_usd", [*rising, 8]), ("-cost_usd", [*rising[::-1], 8])):
        pages = [get(f"/sessions?sort={sort}&page={n}") for n in (1, 2, 3)]
        assert [n for page in pages for n in errands(page)] == expected
    assert "50 of 120 Page 1 of 3 Next Last" in words(pages[0])
    assert "20 of 120 First Previous Page 3 of 3" in words(get("/sessions?page=99"))
    assert link(pages[1], "Cost").endswith("/sessions?sort=cost_usd")


def test_a_session_of_which_only_a_subagent_was_logged_is_listed(get):
    address = link(get("/sessions?sort=-cost_usd"), "Subagent: Errand 120")
    assert "Errand 120" in get(address.removeprefix(BASE))


@pytest.mark.parametrize(
    ("asked", "cause"),
    [("sort=x%22", "is not one of title, project"), ("page=0", "page: '0' is not a whole number")],
)
def test_a_bad_order_or_page_is_named(get, asked, cause):
    assert cause in get(f"/sessions?{asked}", 400)


def test_a_table_says_how_many_rows_it_leaves_out(get):
    assert "8 of 120 All sessions" in words(section(get("?"), "session_list"))


def test_a_filter_narrows_every_panel_and_survives_navigation(get):
    page = get("?project=shop&since=2026-03-01")
    assert (figure(page, "active_sessions"), figure(page, "calls")) == ("60", "60")
    assert "till" not in section(page, "project_leaderboard") + section(page, "session_list")
    assert HAIKU not in section(page, "model_leaderboard")
    conversation = get(link(page, "Subagent: Errand 120").removeprefix(BASE))
    for address in (link(page, "All sessions"), link(conversation, "Dashboard"), link(page, "SQL")):
        kept = parse_qs(urlsplit(address).query)
        assert (kept["project"], kept["since"]) == (["shop"], ["2026-03-01"])
    assert link(page, "Clear filters") == f"{BASE}?since=2026-03-01"
    assert parse_qs(urlsplit(link(page, SONNET)).query)["model"] == [SONNET]


def test_a_folder_is_a_filter_and_an_unknown_one_is_named(get):
    assert figure(get("?project_dir=/srv/shop/.worktrees/fix"), "calls") == "30"
    assert "no filter called colour" in get("?colour=red")


def test_a_filter_with_no_values_is_not_offered(get):
    assert re.findall(r'<select name="(\w+)"', get("?")) == ["project", "agent", "model"]


def test_figures_show_their_change_from_the_period_before(get):
    # Sessions 4, 14 … 114 and 5, 15 … 115, against 2, 12 … 112 and 3, 13 … 113.
    page = words(section(get("?since=2026-03-05&until=2026-03-06"), "headline"))
    assert "Spend $21.42 up 3% from $20.70" in page
    assert "Model calls 24 no change" in page
    assert "the 2 days before" in page
    assert "data-change" not in get("?")


def test_an_empty_period_is_zero_dollars(get):
    assert figure(get("?since=2026-05-01"), "cost_usd") == "$0.00"


def test_totals_with_an_incomplete_call_are_lower_bounds(client, agents, get):
    page = get("?")
    assert [figure(page, c)[0] == "≥" for c in ("cost_usd", "output_tokens", "calls")] == [1, 1, 0]
    assert re.findall(
        r"(shop|till) (?:1 unpriced \+ )?(≥?)\$", words(section(page, "project_leaderboard"))
    ) == [
        ("shop", ""),
        ("till", "≥"),
    ]
    assert "≥$0.1" in get("/conversation?session_id=s007")
    for name in ("daily_usage", "model_leaderboard"):
        assert sum(row["incomplete_calls"] for row in databases.query(agents, name)) == 1
    assert figure(client.get("/-/tracebook").text, "cost_usd").startswith("≥$")
    assert client.get("/-/tracebook.json").json()["totals"]["incomplete_calls"] == 1


async def test_unlogged_usage_is_a_lower_bound_and_is_listed_as_not_understood(
    serve, agents, tmp_path
):
    path = shutil.copy(agents, tmp_path)
    stated = "'s002', '2026-03-03T04:00:00.000Z', 0, 0, 0, 5000, null, 0, 's002'"
    databases.sql(path, f"insert into stated_totals values ({stated})")
    databases.run(path, "refresh")
    page = (await (await serve(path)).client.get(f"{BASE}?project=shop&_wait=1")).text
    assert figure(page, "cost_usd").startswith("≥$")
    assert "sessions with unlogged usage" in section(page, "unread")


async def test_days_are_in_the_addresss_zone_or_else_a_remembered_one(serve, agents, get):
    def calls(address="", **cookies):
        cookie = "; ".join(f"{name}={value}" for name, value in cookies.items())
        return figure(get(f"?until=2026-02-28{address}", cookie=cookie), "calls")

    west = "America%2FLos_Angeles"  # Where the calls of 1 March were made the evening before.
    assert calls() == "0"
    assert calls(tracebook_browser_tz=west) == "12"
    assert calls(tracebook_browser_tz=west, tracebook_tz="Asia%2FTokyo") == "0"
    assert calls(f"&tz={west}", tracebook_tz="Asia%2FTokyo") == "12"
    assert calls(tracebook_tz="Nowhere") == "0"

    config = {"plugins": {"datasette-tracebook": {"time_zone": "America/Los_Angeles"}}}
    client = (await serve(agents, config=config)).client
    page = await client.get(f"{BASE}?until=2026-02-28&_wait=1")
    assert (figure(page.text, "calls"), "data-assumed-zone" in page.text) == ("12", False)
    assert (await client.get("/-/tracebook.json")).json()["tz"] == "UTC"
    with pytest.raises(StartupError, match="time_zone: 'PST' is not a time zone"):
        await serve(agents, config={"plugins": {"datasette-tracebook": {"time_zone": "PST"}}})


def test_a_mistyped_zone_can_be_corrected_on_the_page(get):
    page = get("?tz=PST&since=2026-03-10", 400, accept="text/html")
    assert "'PST' is not a time zone" in words(page)
    assert figure(page, "calls") == "12"


async def test_a_published_copy_drops_what_it_cannot_fill(serve, cli, agents, tmp_path):
    cli("publish", agents, "-o", tmp_path / "public")
    client = (await serve(tmp_path / "public" / "agents.db")).client
    page = (await client.get(f"{BASE}?model={SONNET}&_wait=1")).text
    tabs = words(re.search(r'<nav class="tb-tabs".*?</nav>', page, re.S)[0]).split()
    assert "Sessions" in tabs
    assert not {"Search", "Live"} & set(tabs)
    assert not re.search("untitled|Project", words(page))
    assert "8 of 118" in words(page)
    assert "/conversation?session_id=" in section(page, "session_list")


async def test_a_filter_needs_its_tables_only_while_it_is_set(serve, agents):
    hiding = {"databases": {"agents": {"tables": {"tool_calls": {"allow": False}}}}}
    client = (await serve(agents, config=hiding)).client
    for asked, status in (("project=shop", 200), ("tool=", 200), ("tool=Bash&tool=", 403)):
        assert (await client.get(f"/agents/daily_usage.json?{asked}")).status_code == status
    assert figure((await client.get(f"{BASE}?_wait=1")).text, "calls") == "120"
    assert "data-column" not in (await client.get(f"{BASE}?tool=Bash&_wait=1")).text


@pytest.mark.parametrize("name", [*SCHEMAS, "cupid", "langley"])
async def test_every_panels_sql_runs_in_the_editor(serve, tmp_path_factory, tmp_path, name):
    makers = {"cupid": cupid_file, "langley": langley.make_langley_file}
    path = tmp_path / f"{name}.db"
    if name in makers:
        makers[name](path)
    else:
        shutil.copy(sharing.demo(tmp_path_factory, name), path)
    client = (await serve(path, settings={"sql_time_limit_ms": 30_000})).client
    layout, offered = layout_of(databases.book(path).schema), databases.offered(path)
    panels = (p for page in (layout.dashboard, *layout.pages.values()) for p in page.panels)
    for query in {panel.query for panel in panels} & offered.keys():
        given = {"tz": "Europe/Paris"} if "tz" in offered[query].parameters else {}
        response = await client.get(
            f"/{name}/-/query.json", params={"sql": offered[query].sql} | given
        )
        assert response.status_code == 200, (query, response.text)
        assert len(str(response.url)) < 60_000, "a server refuses an address of 64 KB"
        assert len(response.json()["rows"]) == min(len(databases.query(path, query, **given)), 1000)
