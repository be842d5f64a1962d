import json

from tests.schemas.agents.importers.conformance import (
    documents,
    start_of,
)

CALL = {"type": "tool_use", "id": "call_1", "name": "execute_command", "input": {"command": "ls"}}


def session_files(s, steps):
    at = start_of(s)
    metrics = {"inputTokens": 110, "cacheReadTokens": 100, "outputTokens": 20}
    result = {"type": "tool_result", "tool_use_id": "call_1", "content": [{"success": False}]}
    messages = [
        {"id": "a", "role": "user", "ts": at, "content": "<user_input>List them</user_input>"},
        {"id": "b", "role": "assistant", "ts": at + 1000, "content": [CALL], "metrics": metrics},
        {"id": "c", "role": "user", "ts": at + 2000, "content": [result]},
    ]
    document = {"agent": "lead", "sessionId": s, "messages": messages[:steps]}
    return {f"{s}/{s}.messages.json": document}


def request(at, provider="anthropic", say="api_req_started", **details):
    message = {"ts": at, "type": "say", "say": say, "text": json.dumps(details)}
    return message | (
        {"modelInfo": {"providerId": provider, "modelId": "gpt-5"}} if provider else {}
    )


def task_files(s, steps):
    at = start_of(s)
    usage = {"tokensIn": 10, "tokensOut": 20, "cacheReads": 100} if steps > 1 else {}
    shown = [
        {"ts": at, "type": "say", "say": "task", "text": "List them"},
        request(at + 1, **usage),
    ]
    result = "[execute_command for 'ls'] Result:\nCommand failed with exit code 2."
    history = [
        {"role": "user", "ts": at + 2, "content": "<task>List them</task>"},
        {"role": "assistant", "ts": at + 1000, "content": [CALL]},
        {"role": "user", "ts": at + 2000, "content": result},
    ]
    return {f"{s}/ui_messages.json": shown, f"{s}/api_conversation_history.json": history[:steps]}


SAMPLES = [
    documents("Cline sessions", session_files, 3, (1, 10, 0, 100, 20)),
    documents("Cline and Roo Code tasks", task_files, 3, (1, 10, 0, 100, 20)),
]
