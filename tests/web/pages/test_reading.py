"""Reading the real files in Chromium: transcripts, waterfalls, both themes, and axe-core."""

import re
import shutil
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support import databases
from tests.support.servers import bearer, live_server
from tests.web.pages.walking import PHONE, SCHEMAS, paths, settle, tab_to, visit

RECORDER = "7acd37a8-2745-4b58-a8a9-46164b22ad9e"
LONG_SESSION = "53ea1606-cf60-417b-928a-068324ecc7b3"
HELM_TRACE = "dd547580319ab0312cee07f1def50dad"


@pytest.fixture(scope="module")
def files(shared_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reading")
    inputs = {
        "agents": ["agents/claude", "agents/codex", "agents/hooks"],
        "traces": ["traces/otlp/genai-adk-tempo-export.json", "traces/ui-trace-download"],
        "traffic": ["traffic/har"],
        "prompts": ["traffic/har"],
    }
    for schema, names in inputs.items():
        path = databases.new(folder / f"{schema}.db", schema)
        databases.load(path, *(shared_data / name for name in names))
    shutil.copy(shared_data / "forecasts" / "forecaster.db", folder / "forecasts.db")
    return folder


@pytest.fixture(scope="module")
def site(files):
    with live_server(*sorted(files.glob("*.db"))) as server:
        server.client.get("/-/tracebook/-/vega.js")  # A page would not wait for it to be built.
        yield f"{server.url}/-/tracebook"


def test_errand_a_traces_slow_step(page, site):
    visit(page, f"{site}/traces")
    slowest = page.locator("[data-panel]", has_text="Slowest traces")
    slowest.get_by_role("link", name="POST /api/a2a").click()
    page.get_by_role("link", name="Slowest step: openai.chat 2.7 s").click()
    step = page.locator("details:target")
    expect(step.locator("summary").first).to_be_in_viewport()
    expect(step.locator("[data-role=user]").first).to_contain_text("list all helm releases")
    assert "\\n" not in step.inner_text()


def test_a_waterfall_folds_and_filters(page, site):
    visit(page, f"{site}/traces/trace?trace_id={HELM_TRACE}")
    steps = page.locator(".tb-span:visible")
    expect(steps).to_have_count(86)
    tab_to(page, page.locator(".tb-twisty").first)
    page.keyboard.press("Enter")
    expect(steps.filter(has_text="http receive")).to_have_count(0)
    page.get_by_label("Filter steps").fill("OPENAI.chat")
    expect(page.get_by_text("2 of 86 steps")).to_be_visible()
    expect(steps).to_have_count(9)  # With the seven that hold them.
    page.get_by_role("link", name="Most self time").click()
    expect(page.locator("details:target > summary")).to_be_focused()
    expect(steps).to_have_count(86)
    page.get_by_role("button", name="Fold all", exact=True).click()
    expect(steps).to_have_count(page.locator(".tb-span[data-depth='0']").count())


def test_a_transcript_shows_no_storage_format(page, site):
    visit(page, f"{site}/agents/conversation?session_id={RECORDER}")
    transcript = page.locator(".tb-transcript")
    expect(transcript.locator(".tb-person .tb-typed").first).to_have_text("/init")
    page.get_by_role("button", name="Open tool calls").click()
    expect(transcript.locator(".tb-diff del").first).to_be_visible()
    expect(transcript.locator(".tb-terminal kbd").nth(1)).to_have_text("$ ls -la")
    expect(transcript.locator(".tb-todos [data-state=done]").first).to_be_visible()
    assert not re.findall(r'<command-|"old_string"|"todos"', transcript.inner_text())
    for name in transcript.locator(".tb-subagent a").all_inner_texts():
        assert RECORDER not in name
    assert " ".join(transcript.locator("header .tb-tokens").first.inner_text().split()) == (
        "input 10 cache write 16,376 cache read 0 output 417"
    )


def test_the_outline_leads_to_a_later_page_where_tool_calls_stay_hidden(page, site):
    visit(page, f"{site}/agents/conversation?session_id={LONG_SESSION}")
    page.get_by_role("button", name="Hide tool calls").click()
    expect(page.locator(".tb-tool:visible")).to_have_count(0)
    page.locator(".tb-outline a").last.click()
    expect(page.locator("li.tb-person:target")).to_be_in_viewport()
    expect(page.locator(".tb-pager").first).to_contain_text("101 to")
    assert page.locator(".tb-tool").count()
    expect(page.locator(".tb-tool:visible")).to_have_count(0)


def test_a_session_is_copied_and_downloaded(page, site):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visit(page, f"{site}/agents/conversation?session_id={RECORDER}")
    page.get_by_role("button", name="Copy: Resume").click()
    expect(page.get_by_text("Copied")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()") == (
        f"cd /Users/dev01/workspace/JSSoundRecorder && claude --resume {RECORDER}"
    )
    with page.expect_download() as started:
        page.get_by_role("link", name="Download as Markdown").click()
    text = Path(started.value.path()).read_text()
    assert all(part in text for part in ("```diff\n", "```console\n$ ls -la\n", "- [x] "))
    assert page.get_by_role("button", name="Forget").count() == 0


def test_a_recorded_call_is_shown_as_messages(page, site, files):
    streamed = "select id from flows where is_sse and status_code = 200 order by id limit 1"
    visit(page, f"{site}/traffic/flow?id={databases.sql(files / 'traffic.db', streamed)[0][0]}")
    roles = page.locator(".tb-kind-messages [data-role]").evaluate_all(
        "all => all.map(message => message.dataset.role)"
    )
    assert ("user" in roles, roles[-1]) == (True, "assistant")
    assert "data:" not in page.locator(".tb-kind-messages").inner_text()


def test_the_theme_follows_the_system_until_another_is_chosen(page, site):
    def is_dark():
        colour = page.evaluate("getComputedStyle(document.body).backgroundColor")
        return int(re.findall(r"\d+", colour)[0]) < 128

    page.emulate_media(color_scheme="dark")
    page.goto(f"{site}/prompts/session")
    assert is_dark()
    page.get_by_role("button", name="Light theme").click()
    page.goto(f"{site}/prompts/request")
    assert not is_dark()


def findings(page):
    """Run axe-core's rules in the light theme, and those on colour in the dark one too."""
    # Datasette's search dialog hides the DOM's own `matches`, which axe-core calls.
    page.evaluate("delete document.querySelector('navigation-search').matches")
    page.evaluate(Axe().axe_script)
    runs = {
        "light": {"rules": {"label-content-name-mismatch": {"enabled": True}}},
        "dark": {"runOnly": ["color-contrast", "link-in-text-block"]},
    }
    run = "options => axe.run({...options, resultTypes: ['violations']}).then(r => r.violations)"
    found = []
    for theme, options in runs.items():
        page.emulate_media(color_scheme=theme)
        found += [
            (page.url, theme, v["id"], v["nodes"][0]["html"]) for v in page.evaluate(run, options)
        ]
    return found


#: Leaves one row of each kind, since axe-core takes time for each, and opens every fold.
THIN = """() => {
  for (const rows of ["tbody > tr", ".tb-span", ".tb-results > li", ".tb-transcript > li"]) {
    const seen = new Map();
    for (const row of document.querySelectorAll(rows)) {
      const parts = [row, ...row.querySelectorAll("*")].map((e) => e.tagName + e.className);
      const kind = row.closest("[data-panel]")?.id + [...new Set(parts)].sort();
      if (seen.has(kind)) row.remove();
      seen.set(kind);
    }
  }
  for (const fold of document.querySelectorAll("main details")) fold.open = true;
}"""


@pytest.mark.parametrize("schema", ["", *SCHEMAS])
def test_axe_core_finds_nothing_in_either_theme(page, site, schema):
    page.set_extra_http_headers(bearer())
    keys = {"/conversation": f"?session_id={RECORDER}", "/trace": f"?trace_id={HELM_TRACE}"}
    found = []
    for path in paths(schema, search="a") if schema else [""]:
        page.set_viewport_size({"width": 1280, "height": 900})
        page.goto(f"{site}/{schema}{path}{keys.get(path, '')}")
        settle(page)
        page.evaluate(THIN)
        found += findings(page)
        page.set_viewport_size(PHONE)
        settle(page)
    assert found == []


def test_root_forgets_a_session_after_seeing_what_goes(page, site, files):
    session, path = "94604a7b-062f-4369-bdf0-da948381c3e5", files / "agents.db"
    count = "select count(*) from messages where session_id = ?"
    page.set_extra_http_headers(bearer())
    visit(page, f"{site}/agents/conversation?session_id={session}")
    page.get_by_role("button", name="Forget…").click()
    expect(page.get_by_role("dialog")).to_contain_text("messages 2", timeout=60_000)
    assert findings(page) == []
    assert databases.sql(path, count, session) == [(2,)]
    page.get_by_role("button", name="Forget for good").click()
    page.wait_for_url(re.compile(r"/agents(\?.*)?$"), timeout=60_000)
    assert databases.sql(path, count, session) == [(0,)]
