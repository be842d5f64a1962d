import pytest
from playwright.sync_api import expect

from tests.support import databases
from tests.support.servers import live_server


@pytest.fixture(scope="module")
def server(demo_folder):
    with live_server(*demo_folder.glob("*.db")) as running:
        yield running


def test_a_leaderboard_opens_with_its_chart_drawn(page, server):
    page.goto(f"{server.url}/forecasts/leaderboard")
    expect(page.locator("table.rows-and-columns tbody tr")).to_have_count(7)
    page.wait_for_selector("canvas")
    bars = """() => {
        const canvas = document.querySelector("canvas");
        const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
        let coloured = 0;
        for (let i = 0; i < pixels.length; i += 4)
            coloured += Math.abs(pixels[i] - pixels[i + 2]) > 40;
        return coloured > 1000;
    }"""
    page.wait_for_function(bars)


def test_typed_sql_shows_its_rows(page, server, demo_folder):
    sql = "select distinct role from messages order by role"
    page.goto(f"{server.url}/agents")
    page.locator(".cm-content").fill(sql)
    page.get_by_role("button", name="Run SQL").click()
    roles = [role for (role,) in databases.sql(demo_folder / "agents.db", sql)]
    expect(page.locator("table.rows-and-columns td")).to_have_text(roles)
