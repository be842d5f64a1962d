"""Errands of browsing and narrowing, in Chromium on real logs and recordings."""

import sys
from collections import Counter
from urllib.parse import parse_qs, urlsplit

import pytest

from tests.support import databases
from tests.support.servers import live_server
from tests.web.pages.walking import PHONE, figure, panel, settle, visit

#: 20:48 on 10 February in Los Angeles, three days after the logs' costliest session.
NOW = "2026-02-11T04:48:00Z"
SERVER = [
    *(sys.executable, "-c"),
    "from datasette.cli import cli; from datasette_plugins.core.values import times; "
    f"times.now = lambda: times.parse_time({NOW!r}); cli()",
]


@pytest.fixture(scope="module")
def files(shared_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("real")
    agents, traffic = (databases.new(folder / f"{n}.db", n) for n in ("agents", "traffic"))
    databases.load(agents, *(shared_data / "agents" / n for n in ("claude", "codex", "gemini")))
    databases.load(traffic, *(shared_data / "traffic" / n for n in ("har", "vcr")))
    return {"agents": agents, "traffic": traffic}


@pytest.fixture(scope="module")
def site(files):
    with live_server(*files.values(), command=SERVER) as server:
        server.client.get("/-/tracebook/-/vega.js")  # The first request for it is slow.
        yield f"{server.url}/-/tracebook"


def click(page, locator):
    with page.expect_navigation(wait_until="commit"):
        locator.click()
    settle(page)


def asked(page):
    return {name: value for name, (value,) in parse_qs(urlsplit(page.url).query).items()}


def first_cells(page, query):
    return panel(page, query).locator("tbody td:first-child").all_inner_texts()


def test_the_tool_that_fails_most(page, site, files):
    failed = "select tool_name from tool_calls where outcome = 'failure'"
    failures = Counter(name for (name,) in databases.sql(files["agents"], failed))
    ((worst, count),) = failures.most_common(1)
    visit(page, f"{site}/agents")
    shown = first_cells(page, "tool_reliability")
    assert (shown[0], "WebFetch" in shown) == (worst, True)
    click(page, panel(page, "tool_reliability").get_by_role("link", name=worst, exact=True))
    assert first_cells(page, "tool_reliability") == [worst]
    click(page, panel(page, "tool_errors").get_by_role("link", name="Show more"))
    assert len(first_cells(page, "tool_errors")) == count
    click(page, panel(page, "tool_errors").locator("tbody a").first)
    assert worst in page.locator(":target").inner_text()


def test_one_projects_last_week_in_the_browsers_days(browser, site):
    with browser.new_context(timezone_id="America/Los_Angeles", viewport=PHONE) as context:
        page = context.new_page()
        page.goto(f"{site}/agents")
        page.wait_for_url("**tz=America*")
        settle(page)
        assert "since=2026-02-10" in page.get_by_role("link", name="Today").get_attribute("href")
        click(page, panel(page, "project_leaderboard").get_by_text("workspace/cli", exact=True))
        click(page, page.get_by_role("link", name="7 days", exact=True))
        assert asked(page) == {
            "project": "workspace/cli",
            "since": "2026-02-04",
            "tz": "America/Los_Angeles",
        }
        assert figure(page, "cost_usd") == "≥$5.61"
        assert page.locator("[data-change=cost_usd]").inner_text() == "up from $0.00"

        click(page, page.locator(".tb-chart .role-mark path[aria-label*='$']").first)
        assert (asked(page)["since"], asked(page)["until"]) == ("2026-02-07", "2026-02-07")
        click(page, page.get_by_role("link", name="Sessions", exact=True))
        assert first_cells(page, "session_list") == ["draft PR please"]

        page.get_by_label("Zone").fill("Asia/Tokyo")
        click(page, page.get_by_role("button", name="Apply"))
        visit(page, site)
        assert "are in Asia/Tokyo" in page.locator(".tb-foot").inner_text()


def test_the_costliest_task(page, site, files):
    task, cost = databases.sql(
        files["traffic"],
        "select task_id, sum(total_cost) from flows group by 1 order by 2 desc limit 1",
    )[0]
    first = "select model, request_body from flows where task_id = ? order by timestamp limit 1"
    ((model, body),) = databases.sql(files["traffic"], first, task)
    visit(page, f"{site}/traffic")
    prompt, _, shown_model, *_, spent = (
        panel(page, "task_list").first.locator("tbody tr").first.locator("td").all_inner_texts()
    )
    assert (prompt[:15] in body, shown_model) == (True, model)
    assert float(spent.removeprefix("$")) == pytest.approx(cost, abs=0.005)
    click(page, page.get_by_role("link", name="Tasks", exact=True))
    click(page, page.get_by_role("link", name="Cost", exact=True))
    click(page, panel(page, "task_list").locator("tbody a").first)
    assert asked(page)["id"] == task
