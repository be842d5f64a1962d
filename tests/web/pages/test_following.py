"""The dashboard that `datasette-tracebook` opens, in Chromium, while an agent is at work."""

import pytest
from playwright.sync_api import expect

from tests.web.pages.walking import panel

PATIENT = {"timeout": 90_000}


def test_an_empty_page_fills_and_then_shows_each_new_reply(page, user):
    with user.opened() as server:
        page.goto(server.sign_in)
        expect(page.get_by_role("heading", name="Nothing here yet")).to_be_visible()
        user.converse()
        spend = page.locator(".tb-figure[data-column=cost_usd]").first
        expect(spend).to_have_text("$0.45", **PATIENT)

        page.goto(f"{server.origin}/-/tracebook/agents")
        expect(page.get_by_role("button", name="Sync")).to_be_visible()
        page.evaluate("window.unreloaded = true")
        user.converse()
        expect(spend).to_have_text("$0.90", **PATIENT)
        assert page.evaluate("window.unreloaded")

        page.goto(f"{server.origin}/-/tracebook/agents/conversation?session_id=s1")
        user.converse()
        expect(panel(page, "conversation")).to_contain_text("Reply number 3", **PATIENT)
        page.goto("about:blank")


def test_an_open_session_keeps_the_readers_place_and_grows_past_its_page(page, user):
    for _ in range(49):
        user.converse()
    with user.opened() as server:
        page.goto(server.sign_in)
        expect(page.locator(".tb-figure[data-column=calls]").first).to_have_text("49", **PATIENT)
        page.goto(f"{server.origin}/-/tracebook/agents/conversation")
        reading, items = page.locator("#at-a20"), page.locator(".tb-transcript > li")
        reading.scroll_into_view_if_needed()
        reading.evaluate("item => getSelection().selectAllChildren(item.lastElementChild)")
        top = reading.bounding_box()["y"]

        user.converse()
        user.converse()
        user.converse(session="a later one")
        expect(items).to_have_count(102, **PATIENT)
        assert reading.bounding_box()["y"] == pytest.approx(top, abs=1)
        assert page.evaluate("getSelection().toString()").strip() == "Reply number 20"
        page.get_by_role("link", name="4 new items").click()
        expect(page.get_by_text("Reply number 51")).to_be_in_viewport()

        page.reload()  # The first of two pages: what is new is announced, and not added.
        user.converse()
        page.get_by_role("link", name="2 new items").click(**PATIENT)
        expect(items.last).to_contain_text("Reply number 53")
        page.goto("about:blank")
