"""What a visitor does in Chromium: follow events, answer a question, start a job."""

import json

import pytest
from playwright.sync_api import expect

from tests.schemas.agents.routes.samples import event, question
from tests.support import databases
from tests.support.servers import bearer, live_server, plugin_config
from tests.web.pages.walking import panel, tab_to, visit

BASE = "/-/tracebook/agents"
PATIENT = {"timeout": 60_000}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("actions")
    (folder / "logs").mkdir()
    return folder


@pytest.fixture(scope="module")
def server(folder):
    config = plugin_config(filled={"sources": [{"type": "files", "path": str(folder / "logs")}]})
    files = [databases.new(folder / f"{name}.db", "agents") for name in ("agents", "filled")]
    with live_server(*files, config=config) as server:
        yield server


@pytest.fixture
def root(page):
    page.context.set_extra_http_headers(bearer())
    return page


def send(server, sent):
    server.client.post(f"{BASE}/events", json=sent, headers=bearer()).raise_for_status()


def test_events_arrive_without_a_reload_and_obey_the_filters(page, server):
    send(server, event(app="shop", prompt="the first"))
    visit(page, f"{server.url}{BASE}/live")
    page.get_by_label("App").select_option("shop")
    page.get_by_role("button", name="Apply").click()
    page.wait_for_url("**/live?source_app=shop*")
    expect(page.locator("[data-feed]")).to_have_text("Live")
    send(server, event(app="depot", prompt="from elsewhere"))
    send(server, event(app="shop", session="<i>&/?#", prompt="<b>the second</b>"))
    expect(panel(page, "latest_events")).to_contain_text("<b>the second</b>", **PATIENT)
    assert "from elsewhere" not in panel(page, "latest_events").inner_text()
    assert page.locator("main :is(b, i)").count() == 0


@pytest.mark.parametrize(
    ("asked", "control", "typed", "stored"),
    [
        ({"type": "permission"}, "button[value=false]", "\n", {"permission": False}),
        ({"type": "choice", "choices": ["a", '"<b>']}, "button >> nth=1", "\n", {"choice": '"<b>'}),
        ({"type": "question"}, "input", "not yet\n", {"response": "not yet"}),
    ],
)
def test_a_question_is_answered_by_keyboard(root, server, folder, asked, control, typed, stored):
    visit(root, f"{server.url}{BASE}/live")
    send(server, question(**asked))
    tab_to(root, root.locator(".tb-question").first.locator(control))
    with root.expect_response("**/respond"):
        root.keyboard.type(typed)
    newest = "select humanInTheLoopStatus from events order by id desc limit 1"
    status = json.loads(databases.sql(folder / "agents.db", newest)[0][0])
    assert stored.items() <= status["response"].items()


def test_a_new_event_does_not_wipe_a_half_typed_answer(root, server):
    send(server, question(type="question"))
    visit(root, f"{server.url}{BASE}/live")
    root.get_by_label("Answer", exact=True).fill("half a th")
    send(server, event(prompt="meanwhile"))
    expect(panel(root, "latest_events")).to_contain_text("meanwhile", **PATIENT)
    assert root.get_by_label("Answer", exact=True).input_value() == "half a th"


def test_a_visitor_without_leave_is_offered_no_form_and_no_jobs(page, server):
    send(server, question())
    visit(page, f"{server.url}{BASE}/live")
    assert "needs the tracebook-write permission" in panel(page, "pending_questions").inner_text()
    assert page.locator("main").get_by_role("button").all_inner_texts() == ["Apply"]


def test_sync_shows_progress_fills_the_page_and_names_what_it_skips(root, server, folder):
    visit(root, f"{server.url}/-/tracebook/filled")
    assert "datasette tracebook import filled.db" in root.locator(".tb-blank").inner_text()
    log = folder / "logs" / "hooks.jsonl"
    line = json.dumps(event(at="2026-03-01T10:00:00Z")) + "\n"
    log.write_text(line)
    root.get_by_role("button", name="Sync").click()
    expect(root.get_by_role("progressbar")).to_be_visible()
    expect(root.locator(".tb-standing")).to_contain_text("Last sync", **PATIENT)
    assert root.locator(".tb-blank").count() == 0
    log.write_text(line + '{"source_app": \n' + line)
    root.get_by_role("button", name="Sync").click()
    expect(root.locator(".tb-jobs output")).to_contain_text("hooks.jsonl: line 2", **PATIENT)
    with root.expect_event("load", **PATIENT):
        root.get_by_role("button", name="Refresh").click()
    jobs = server.client.get("/-/tracebook/filled/status.json").json()["jobs"]
    assert (jobs[0]["operation"], jobs[0]["state"]) == ("refresh", "completed")
