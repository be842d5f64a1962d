"""Every page in Chromium. The `page` fixture fails on a console error or another host."""

import re
import shutil
import sqlite3
from contextlib import closing

import pytest
from playwright.sync_api import expect

from datasette_plugins.web.pages.layout import layout_of
from datasette_plugins.web.registry import registered_schemas
from tests.support import databases
from tests.support.servers import live_server
from tests.web.pages.walking import (
    PHONE,
    SCHEMAS,
    copies,
    figure,
    panel,
    paths,
    settle,
    tab_to,
    visit,
)

HOSTILE = (
    "\"'></script></pre></title><img src=http://other.example/a.png onerror=window.ran=1 data-bad>"
    "<script>window.ran=1</script> ![x](http://other.example/b.png) [y](javascript:window.ran=1)"
    + "w"
    * 150
)
#: Columns that queries join on or compare with fixed words.
STRUCTURAL = re.compile(
    r"(^|_)(id|uuid|key|at|time|timestamp|date|day|quarter|kind|role|type|status|outcome|side|"
    r"action|level|slug|version|integrity)$"
)


@pytest.fixture(scope="module")
def files(demo_folder, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    copies(demo_folder, folder)
    return folder


@pytest.fixture(scope="module")
def site(files):
    """The demo, under a `base_url`."""
    served = sorted(files.glob("*.db"))
    with live_server(*served, "--setting", "base_url", "/under/here/") as server:
        yield f"{server.url}/under/here"


@pytest.mark.parametrize("schema", SCHEMAS)
def test_the_demo_fills_every_page_at_both_widths(page, site, schema):
    layout = layout_of(registered_schemas()[schema])
    for path, declared in zip(
        paths(schema), [layout.dashboard, *layout.pages.values()], strict=True
    ):
        page.set_viewport_size({"width": 1280, "height": 900})
        shown = visit(page, f"{site}/-/tracebook/{schema}{path}")
        # Not every trace has a score, nor every flow a stream; and nothing is unread or lost.
        optional = {"trace_scores", "flow_events", "unread", "person_usage", "lost_records"}
        assert {p.query for p in declared.panels} - set(shown) <= optional
        assert "this data is made up" in page.locator(".tb-head").inner_text()
        links = page.locator("main a").evaluate_all("all => all.map(a => a.href)")
        assert [link for link in links if not link.startswith(f"{site}/")] == []
        page.set_viewport_size(PHONE)
        settle(page)


def test_the_overview_is_reached_from_home_and_adds_up_the_databases(page, site, files):
    page.set_viewport_size(PHONE)
    page.goto(f"{site}/")
    page.locator(".tb-signposts").get_by_text("Tracebook overview").click()
    settle(page)
    calls = [call for name in SCHEMAS for call in databases.query(files / f"{name}.db", "calls")]
    assert figure(page, "calls") == f"{len(calls):,}"
    assert figure(page, "cost_usd") == f"≥${sum(call['cost_usd'] or 0 for call in calls):,.2f}"
    expect(page.get_by_text("Checks pass")).to_have_count(5, timeout=20_000)
    assert page.get_by_role("button", name="Refresh").count() == 0


def test_a_panel_links_to_its_rows_its_sql_and_its_json(page, site):
    visit(page, f"{site}/-/tracebook/agents?since=2020-01-01&tz=Asia/Tokyo")
    rows, sql, json = panel(page, "headline").locator(".tb-sources a").all()
    reply = page.request.get(site.removesuffix("/under/here") + json.get_attribute("href"))
    assert figure(page, "calls") == f"{reply.json()['rows'][0]['calls']:,}"
    assert rows.get_attribute("href").endswith("/agents/headline?since=2020-01-01&tz=Asia%2FTokyo")
    sql.click()
    expect(page.get_by_text("as active_sessions").first).to_be_visible()


def test_a_single_day_is_drawn_as_one_narrow_bar(page, site, files):
    day = databases.query(files / "traces.db", "daily_usage")[3]["day"]
    visit(page, f"{site}/-/tracebook/traces?since={day}&until={day}")
    bars = panel(page, "daily_usage").locator(".role-mark > path")
    boxes = [box for bar in bars.all() if (box := bar.bounding_box())["height"] > 50]
    assert len(boxes) == 1
    assert 20 < boxes[0]["width"] < 120


def test_curves_have_range_buttons_and_release_marks(page, site, files):
    visit(page, f"{site}/-/tracebook/forecasts")
    curves = panel(page, "performance")
    releases = [
        r["release_name"] for r in databases.query(files / "forecasts.db", "release_changes")
    ]
    assert releases
    assert curves.locator(".mark-text.role-mark text").all_text_contents() == releases
    assert "Brier score measures stake size" in panel(page, "standings").inner_text()
    curves.get_by_role("link", name="10M").click()
    page.wait_for_url("**/forecasts?range=10M#*")
    settle(page)
    assert curves.locator("[aria-current]").inner_text() == "10M"
    assert curves.locator(".mark-text.role-mark text").count() == 0


def test_by_keyboard_from_the_dashboard_through_search_to_a_tool_call(page, site):
    visit(page, f"{site}/-/tracebook/agents")
    tab_to(page, page.get_by_role("link", name="7 days"))
    page.keyboard.press("Enter")
    page.wait_for_url("**/agents?since=*")
    tab_to(page, page.get_by_role("link", name="Search", exact=True))
    page.keyboard.press("Enter")
    expect(page.get_by_label("Words")).to_be_focused()
    page.keyboard.type("pytest\n")
    page.wait_for_url("**/search?q=pytest&since=*")
    tab_to(page, page.locator(".tb-results a").first)
    page.keyboard.press("Enter")
    expect(page.locator("li:target")).to_contain_text("pytest")
    expect(page.locator("li:target")).to_be_in_viewport()
    fold = page.locator(".tb-transcript li:not(:target) > details:has(pre)").first
    expect(fold.locator("pre").first).to_be_hidden()
    tab_to(page, fold.locator("summary"))
    page.keyboard.press("Enter")
    expect(fold.locator("pre").first).to_be_visible()


def test_a_subagent_opens_from_its_parent_and_leads_back(page, site, files):
    parents = "select parent_session_id from sessions where parent_session_id is not null"
    parent = databases.sql(files / "agents.db", parents)[0][0]
    visit(page, f"{site}/-/tracebook/agents/conversation?session_id={parent}")
    page.locator(".tb-subagent a").first.click()
    page.get_by_title(parent, exact=True).click()
    page.wait_for_url(f"**/conversation?session_id={parent}")


def test_waterfall_bars_are_placed_by_time(page, site, files):
    path = files / "traces.db"
    trace = databases.query(path, "cost_by_trace")[0]["trace_id"]
    steps = databases.query(path, "trace_waterfall", trace_id=trace)
    visit(page, f"{site}/-/tracebook/traces/trace?trace_id={trace}")
    track = page.locator(".tb-track").first.bounding_box()
    per_ms = track["width"] / max(step["offset_ms"] + step["duration_ms"] for step in steps)
    assert len(steps) > 3
    for step, bar in zip(steps, page.locator(".tb-track > span").all(), strict=True):
        box = bar.bounding_box()
        assert box["x"] - track["x"] == pytest.approx(step["offset_ms"] * per_ms, abs=2)
        assert box["width"] == pytest.approx(step["duration_ms"] * per_ms, abs=2.1)


def test_the_real_files_on_every_page(page, shared_data, tmp_path):
    recordings = [shared_data / "traffic" / kind for kind in ("har", "vcr")]
    inputs = {
        "agents": [shared_data / "agents" / n for n in ("claude", "codex", "gemini", "hooks")],
        "traces": [shared_data / "traces"],
        "traffic": recordings,
        "prompts": recordings,
    }
    for schema, folders in inputs.items():
        databases.load(databases.new(tmp_path / f"{schema}.db", schema), *folders)
    shutil.copy(shared_data / "forecasts" / "forecaster.db", tmp_path / "forecasts.db")
    shutil.copy(shared_data / "forecasts/older-schema/forecaster.db", tmp_path / "older.db")
    before = databases.digest(tmp_path / "forecasts.db")
    page.set_viewport_size(PHONE)
    with live_server(*tmp_path.glob("*.db")) as server:
        for schema in SCHEMAS:
            for path in paths(schema, search="a"):
                assert visit(page, f"{server.url}/-/tracebook/{schema}{path}")
        visit(page, f"{server.url}/-/tracebook/older")
        visit(page, f"{server.url}/-/tracebook")
        expect(page.get_by_text("repeats counted once")).to_be_visible()
        page.goto("about:blank")
    assert databases.digest(tmp_path / "forecasts.db") == before


def _poison(path):
    """Put markup after every stored text that is not JSON or part of the file's structure."""
    with closing(sqlite3.connect(path)) as conn, conn:
        conn.execute("pragma ignore_check_constraints = on")
        for (name,) in conn.execute(
            "select name from sqlite_master where type = 'trigger'"
        ).fetchall():
            conn.execute(f"drop trigger {name}")
        columns = conn.execute(
            "select t.name, c.name from pragma_table_list as t, pragma_table_info(t.name) as c "
            "where t.type = 'table' and t.schema = 'main' and t.name not glob '[_]*' "
            "and t.name not glob 'sqlite_*' and c.name not in ('raw_body', 'event_data')"
        )
        for table, column in columns.fetchall():
            if not STRUCTURAL.search(column):
                conn.execute(
                    f'update or ignore "{table}" set "{column}" = "{column}" || ? '
                    f"""where typeof("{column}") = 'text' and not json_valid("{column}") """
                    f"""and "{column}" != ''""",
                    [f" {HOSTILE}"],
                )


def test_markup_in_stored_text_is_shown_as_text(page, demo_folder, tmp_path):
    served = copies(demo_folder, tmp_path)
    for path in served:
        _poison(path)
    page.set_viewport_size(PHONE)
    with live_server(*served) as server:
        for path in [*(f"/{schema}{p}" for schema in SCHEMAS for p in paths(schema)), ""]:
            visit(page, f"{server.url}/-/tracebook{path}")
            assert "<img src=" in page.locator("main").text_content(), path
            assert page.locator("img, [data-bad], a[href^=javascript]").count() == 0, path
            assert page.evaluate("window.ran") is None, path
        visit(page, f"{server.url}/-/tracebook/agents")
        bars = panel(page, "daily_model_usage").locator(".role-mark > path").all()
        max(bars, key=lambda bar: bar.bounding_box()["height"]).hover()
        expect(page.locator("#vg-tooltip-element")).to_contain_text("<img src=")
        page.goto("about:blank")


def test_a_hidden_table_takes_its_panels_and_its_figures_away(page, files):
    closed = {"allow": {"id": "root"}}
    config = {"databases": {"agents": {"tables": {"responses": closed}}, "traces": closed}}
    served = [files / f"{name}.db" for name in ("agents", "traces", "traffic")]
    with live_server(*served, config=config) as server:
        shown = visit(page, f"{server.url}/-/tracebook/agents")
        assert "score_trend" in shown
        assert not {"headline", "daily_model_usage", "session_list"} & set(shown)
        page.goto(f"{server.url}/-/tracebook")
        assert figure(page, "calls") == f"{len(databases.query(files / 'traffic.db', 'calls')):,}"
        assert "agents is not counted" in page.locator(".tb-warning").inner_text()
        assert "traces" not in page.locator("main").inner_text()
        page.goto("about:blank")
