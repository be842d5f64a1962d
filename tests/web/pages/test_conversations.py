"""Titles, outlines and the Markdown download of stored conversations."""

import shutil

import pytest
from markdown_it import MarkdownIt

from datasette_plugins.core.values.titles import clean_title
from datasette_plugins.web.pages.readable import download
from tests.support import databases

COMMAND = "<command-message>x</command-message>\n<command-name>/fix</command-name>"


@pytest.mark.parametrize(
    ("prompt", "title"),
    [
        ("Hi\n\n\n  there", "Hi there"),
        ("word " * 19 + "unfinished", "word " * 18 + "word…"),
        ("字" * 150, "字" * 99 + "…"),
        (
            f"{'A long first paragraph ' * 2}is enough:\n\nmore",
            f"{'A long first paragraph ' * 2}is enough",
        ),
        (COMMAND, "/fix"),
        (f"{COMMAND}\n<command-args>the\nbasket</command-args>", "/fix the basket"),
        ("<bash-input>ls</bash-input>", "! ls"),
        ("<ide_selection>a</ide_selection><system-reminder>b</system-reminder>\nWhy?", "Why?"),
        ("<user_info>a</user_info>\n<user_query>\nWhy?\n</user_query>", "Why?"),
        ("# Context from my IDE setup:\n\n## My request for Codex:\nWhy?", "Why?"),
        ("<b>bold</b> stays", "<b>bold</b> stays"),
        (" \n", None),
        (None, None),
    ],
)
def test_a_title_is_the_persons_words_on_one_line(prompt, title):
    assert clean_title(prompt) == title


def test_stored_titles_are_made_again_by_the_next_job(user, tmp_path):
    log = user.converse(prompt=f"{COMMAND}<command-args>it</command-args>")
    path = databases.new(tmp_path / "agents.db", "agents")
    databases.load(path, log)
    databases.sql(path, "update session_totals set title = null")
    databases.sql(path, "delete from _tracebook_derived_with where name = 'titles'")
    databases.load(path, log)
    assert [row["title"] for row in databases.query(path, "latest_sessions")] == ["/fix it"]


def test_a_stored_title_of_prompts_loses_its_broken_word(demo_folder, tmp_path):
    path = shutil.copy(demo_folder / "prompts.db", tmp_path)
    databases.sql(path, "update sessions set title = ?", "word " * 15 + "brok…")
    databases.sql(path, "delete from _tracebook_derived_with where name = 'titles'")
    databases.run(path, "refresh")
    assert databases.sql(path, "select distinct title from sessions") == [("word " * 14 + "word…",)]


def test_the_outline_has_prompts_and_commands_and_a_call_opens_its_page(user, tmp_path):
    prompts = [COMMAND, "<local-command-stdout>ok</local-command-stdout>", "Why?"]
    for minute, prompt in enumerate(prompts):
        log = user.converse(prompt=prompt, at=f"2026-03-01T10:0{minute}:00Z")
    path = databases.new(tmp_path / "agents.db", "agents")
    databases.load(path, log)
    outline = databases.query(path, "conversation_outline")
    assert [(row["item_id"], row["title"]) for row in outline] == [("u1", "/fix"), ("u3", "Why?")]
    (_, reply) = databases.query(path, "conversation", item_id="msg_2", limit=2)
    assert (reply["position"], reply["response_id"]) == (4, "msg_2")


async def test_the_download_has_every_page_and_no_text_breaks_it(
    serve, user, tmp_path, monkeypatch
):
    monkeypatch.setattr(download, "_ROWS_AT_ONCE", 2)
    prompts = ["<img src=x> ![a](http://e.example/a) `<b>`", "```\n<never closed>", "<!-- last"]
    for minute, prompt in enumerate(prompts):
        log = user.converse('a"b', prompt=prompt, at=f"2026-03-01T10:0{minute}:00Z")
    path = databases.new(tmp_path / "agents.db", "agents")
    databases.load(path, log)
    client, address = (await serve(path)).client, "/-/tracebook/agents/conversation.md"
    reply = await client.get(address, params={"session_id": 'a"b', "tz": "Asia/Tokyo"})
    assert reply.headers["content-disposition"] == 'attachment; filename="conversation-a-b.md"'
    html = MarkdownIt().render(reply.text)
    assert (html.count("<h2>User</h2>"), html.count("<h2>Assistant</h2>")) == (3, 3)
    assert "<img" not in html
    for text in ("&lt;img src=x&gt;", "<code>&lt;b&gt;</code>", "<code>&lt;never closed&gt;"):
        assert text in html
    assert "1 Mar 2026, 19:02 · claude-sonnet-4-5 · input tokens 100,000" in html
    assert (await client.get(f"{address}?session_id=none")).status_code == 404
