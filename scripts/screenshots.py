"""Retake the manual's screenshots from the demo: `python -m scripts.screenshots`."""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Literal, NamedTuple

from playwright.sync_api import Browser, sync_playwright

from tests.support.servers import live_server
from tests.web.pages.walking import settle

IMAGES = Path(__file__).parent.parent / "docs" / "images"
_WIDTH = 1280
#: The shortest session with a subagent, an edit and more than one prompt, or the nearest to that.
_SESSION = """
select session_id from session_totals as totals
order by
  exists (select 1 from sessions where parent_session_id = totals.session_id) desc,
  session_id in (select session_id from tool_calls where tool_name = 'Edit') desc,
  prompts > 1 desc, messages + tool_calls, session_id
limit 1
"""
_TRACE = "select trace_id from observations group by 1 order by count(*) desc, 1 limit 1"


class Shot(NamedTuple):
    name: str
    path: str
    height: int
    theme: Literal["light", "dark"] = "light"
    #: What to click first, and then what to scroll to the top.
    click: str = ""
    top: str = ""


def shots(demo: Path) -> list[Shot]:
    session, trace = _value(demo / "agents.db", _SESSION), _value(demo / "traces.db", _TRACE)
    conversation = f"/agents/conversation?session_id={session}"
    return [
        Shot("overview", "", 900),
        Shot(
            "conversation",
            conversation,
            1000,
            click=".tb-tool summary:has(.tb-lines)",
            top=".tb-kind-transcript",
        ),
        Shot("waterfall", f"/traces/trace?trace_id={trace}", 1000, "dark", click="[data-jump]"),
    ]


def _value(path: Path, sql: str) -> str:
    with closing(sqlite3.connect(path)) as conn:
        return str(conn.execute(sql).fetchone()[0])


def take(browser: Browser, site: str, shot: Shot) -> None:
    page = browser.new_page(
        viewport={"width": _WIDTH, "height": shot.height},
        color_scheme=shot.theme,
        timezone_id="UTC",
    )
    page.goto(site + shot.path)
    settle(page)
    if shot.click:
        page.locator(shot.click).first.click()
        page.mouse.move(0, 0)
    page.wait_for_load_state("networkidle")
    top = page.locator(shot.top or "body")
    top.evaluate("element => { element.scrollIntoView(); scrollBy(0, -16); }")
    page.screenshot(path=IMAGES / f"{shot.name}.png")
    page.close()


def main() -> None:
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if chromium is None:
        sys.exit("chromium is not on PATH, and CHROMIUM is not set")
    with tempfile.TemporaryDirectory() as scratch:
        demo = Path(scratch) / "demo"
        subprocess.run([sys.executable, "-m", "datasette", "tracebook", "demo", demo], check=True)
        with live_server(*sorted(demo.glob("*.db"))) as server, sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium)
            for shot in shots(demo):
                take(browser, f"{server.url}/-/tracebook", shot)
                print(IMAGES / f"{shot.name}.png")


if __name__ == "__main__":
    main()
