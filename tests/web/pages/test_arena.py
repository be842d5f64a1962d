"""The forecasts pages in Chromium, on a file that Forecaster Arena wrote."""

import json
import shutil

import pytest
from playwright.sync_api import expect

from tests.support import databases
from tests.support.servers import live_server
from tests.web.pages.walking import panel, settle, visit


@pytest.fixture(scope="module")
def file(shared_data, tmp_path_factory):
    copy = tmp_path_factory.mktemp("arena") / "arena.db"
    return shutil.copyfile(shared_data / "forecasts" / "forecaster.db", copy)


@pytest.fixture(scope="module")
def dashboard(file):
    with live_server(file) as server:
        yield f"{server.url}/-/tracebook/arena"


def cells(page, query):
    rows = panel(page, query).locator("tbody tr").all()
    return [row.locator("td").all_inner_texts() for row in rows]


def test_the_arenas_leader_is_on_the_dashboard(page, dashboard, shared_data):
    expected = json.loads((shared_data / "forecasts" / "expected-leaderboard.json").read_text())
    names = [entry["display_name"] for entry in expected["response"]["leaderboard"]]
    assert visit(page, dashboard)[:2] == ["headline", "leaderboard"]
    expect(panel(page, "leaderboard")).to_contain_text("at the newest snapshots")
    ranking = cells(page, "leaderboard")
    assert [row[0] for row in ranking] == names
    assert ranking[0][0] == "Grok" and ranking[0][1].startswith("+$501")

    # By live values another family leads. The panel says so, and where the arena ranks it.
    expect(panel(page, "standings")).to_contain_text("at live values")
    live = cells(page, "standings")
    assert live[0][1] == "Kimi"
    assert {row[1]: int(row[-2]) for row in live} == {n: k for k, n in enumerate(names, 1)}
    # The arena's file does not say how its trades filled, so no count is shown.
    expect(panel(page, "standings").locator("thead")).not_to_contain_text("stored prices")


def test_the_list_of_decisions_pages_sorts_and_narrows(page, dashboard, file):
    decisions = databases.query(file, "calls")
    ((total,),) = databases.sql(file, "select count(*) from decisions")
    visit(page, dashboard)
    page.get_by_role("link", name="Decisions", exact=True).click()
    settle(page)
    listed = panel(page, "decision_list")
    expect(listed).to_contain_text(f"50 of {total}")
    listed.locator("thead").get_by_role("link", name="Cost").click()
    page.wait_for_url("**sort=-cost_usd*")
    costliest = max(decisions, key=lambda call: call["cost_usd"] or 0)
    listed.get_by_role("link", name=costliest["model"]).first.click()
    page.wait_for_url("**model=*")
    settle(page)
    assert {row[1] for row in cells(page, "decision_list")} == {costliest["model"]}
    listed.locator("tbody a").first.click()
    page.wait_for_url(f"**/decision?decision_id={costliest['call_id']}*")
