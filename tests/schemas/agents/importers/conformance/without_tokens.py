"""Cursor, Copilot in VS Code and Aider."""

import os

from tests.schemas.agents.importers.conformance import (
    Sample,
    database,
    documents,
    json_lines,
    start_of,
    write_file,
)

NO_CALLS = (0, None, None, None, None)
CURSOR_SCHEMA = "create table cursorDiskKV (key primary key, value)"


def write_transcript(folder, steps, s):
    call = {"type": "tool_use", "name": "Read", "input": {"path": "/srv/my.app/a.py"}}
    lines = [
        {"role": "user", "message": {"content": "<user_query>Read it</user_query>"}},
        {"role": "assistant", "message": {"content": [{"type": "text", "text": "Yes"}, call]}},
    ]
    path = write_file(folder / f"srv-my-app/agent-transcripts/{s}/{s}.jsonl", lines[:steps])
    os.utime(path, (start_of(s) / 1000,) * 2)


def cursor_rows(s):
    order = [{"bubbleId": "a"}, {"bubbleId": "b"}]
    tool = {"name": "run_terminal_cmd", "status": "completed", "result": '{"exitCode": 2}'}
    values = {
        f"composerData:{s}": {"createdAt": start_of(s), "fullConversationHeadersOnly": order},
        f"bubbleId:{s}:a": {"type": 1, "text": "Read it"},
        f"bubbleId:{s}:b": {"type": 2, "toolFormerData": tool, "tokenCount": {"inputTokens": 9}},
    }
    return [("cursorDiskKV", {"key": key, "value": value}) for key, value in values.items()]


def journal(s):
    request = {"requestId": s, "timestamp": start_of(s), "message": {"text": "Read it"}}
    rounds = [{"response": "Yes", "toolCalls": [{"id": "c", "name": "read_file"}]}]
    notes = {"toolCallRounds": rounds, "toolCallResults": {"c": {"content": "ERROR: no file"}}}
    return [
        {"kind": 0, "v": {"sessionId": s, "creationDate": start_of(s), "requests": []}},
        {"kind": 2, "k": ["requests"], "v": [request]},
        {"kind": 2, "k": ["requests", 0, "response"], "v": [{"value": "Y"}]},
        {"kind": 1, "k": ["requests", 0, "result"], "v": {"metadata": notes}},
    ]


def aider_files(s, steps):
    passages = [
        "# aider chat started at 2026-03-01 10:00:00\n\n> Model: gpt-5 with diff edit format  \n",
        f"#### Read {s}  \n",
        "#### A heading\n> A quotation\n",
        "> Tokens: 6.9k sent, 92 received. Cost: $0.02 message, $0.05 session.  \n",
    ]
    return {f"{s}/.aider.chat.history.md": "\n".join(passages[:steps])}


SAMPLES = [
    Sample("Cursor transcripts", write_transcript, 2, NO_CALLS),
    database("Cursor databases", CURSOR_SCHEMA, cursor_rows, NO_CALLS),
    json_lines("VS Code chat sessions", journal, NO_CALLS),
    documents("Aider chat histories", aider_files, 4, (1, None, None, None, None)),
]
