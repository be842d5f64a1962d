"""Two errands on real transcripts, each within three clicks of the dashboard."""

import re

import pytest
from playwright.sync_api import expect

from tests.support import databases
from tests.support.servers import live_server
from tests.web.pages.walking import panel, settle, visit

SESSION = "53ea1606-cf60-417b-928a-068324ecc7b3"


@pytest.fixture(scope="module")
def dashboard(shared_data, tmp_path_factory):
    path = databases.new(tmp_path_factory.mktemp("explaining") / "agents.db", "agents")
    databases.load(path, shared_data / "agents" / "claude")
    with live_server(path) as server:
        yield f"{server.url}/-/tracebook/agents"


def follow(page, link):
    with page.expect_navigation():
        link.click()
    settle(page)


def row(page, query, text):
    return panel(page, query).locator("tbody tr", has_text=text).first


def expect_the_costliest_reply(page):
    """It cost $1.22, and wrote 121,021 tokens to the cache."""
    expect(page.locator(":target")).to_contain_text("$1.22")
    expect(page.locator(":target")).to_be_in_viewport()


def test_why_a_session_was_costly(page, dashboard):
    visit(page, dashboard)
    costliest = page.locator("[data-panel]", has=page.get_by_role("heading", name="Costliest"))
    follow(page, costliest.locator("tbody a").first)
    assert SESSION in page.url
    # 342,348 tokens at $10 a million, and 4,251,085 at $0.50.
    expect(row(page, "session_costs", "Cache writes")).to_contain_text("$3.42")
    expect(row(page, "session_costs", "Cache reads")).to_contain_text("$2.13")
    expect(row(page, "session_costs", "Output")).to_contain_text("≥$0.06")
    expect(row(page, "session_savings", "cause unknown")).to_contain_text("$1.05")

    bars = panel(page, "session_calls").locator(".role-mark.mark-rect").first.locator("path")
    boxes = bars.evaluate_all("all => all.map(bar => bar.getBoundingClientRect().toJSON())")
    assert len(boxes) == 50
    tallest = max(boxes, key=lambda box: box["height"])
    with page.expect_navigation():
        page.mouse.click(tallest["x"] + tallest["width"] / 2, tallest["bottom"] - 5)
    settle(page)
    expect_the_costliest_reply(page)


def test_the_dashboards_savings_lead_to_their_moments(page, dashboard):
    visit(page, f"{dashboard}?model=claude-opus-4-6")
    total = row(page, "possible_savings", "cause unknown")
    expect(total).to_contain_text("$1.05")
    follow(page, total.get_by_role("link").first)
    expect(panel(page, "cache_misses").locator("tbody tr")).to_have_count(1)
    follow(page, panel(page, "cache_misses").locator("tbody a").first)
    expect_the_costliest_reply(page)


def test_find_and_resume_a_conversation(page, dashboard):
    visit(page, dashboard)
    page.keyboard.press("/")
    expect(page.get_by_label("Words")).to_be_focused()
    with page.expect_navigation():
        page.keyboard.type("resolving merge conflicts\n")
    settle(page)
    best = page.locator(".tb-results > li").first
    expect(best.locator(".tb-passages a").first).to_contain_text(re.compile("^\\s*(prompt|reply)"))
    resume = best.locator("code").inner_text()
    assert resume.endswith(f"claude --resume {SESSION}")
    follow(page, best.locator(".tb-passages a").first)
    expect(page.locator(":target")).to_contain_text("conflict")
    expect(page.locator("main")).to_contain_text(resume)


def test_a_slash_reaches_search_from_the_overview_and_is_text_in_a_box(page, dashboard):
    visit(page, dashboard.removesuffix("/agents"))
    page.keyboard.press("/")
    words = page.get_by_label("Words")
    expect(words).to_be_focused()
    with page.expect_navigation():
        page.keyboard.type("cmd/entire\n")
    settle(page)
    page.keyboard.press("/")
    expect(words).to_be_focused()
    expect(words).to_have_value("cmd/entire")
