"""The dashboard that `datasette-tracebook` opens, in Chromium, while an agent is at work."""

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
