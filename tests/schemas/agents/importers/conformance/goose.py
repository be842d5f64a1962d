from tests.schemas.agents.importers.conformance import database, iso_at, start_of

SCHEMA = """
create table sessions (
  id primary key, working_dir, created_at, accumulated_input_tokens, accumulated_output_tokens,
  accumulated_cache_read_tokens
);
create table messages (
  id integer primary key, message_id, session_id, role, content_json, created_timestamp,
  metadata_json
);
create table usage_ledger (
  id integer primary key, session_id, created_timestamp, model, input_tokens, output_tokens,
  cache_read_tokens, cache_write_tokens, cost, cost_source
);
"""


def rows(s):
    at = start_of(s) // 1000

    def message(number, role, block, **notes):
        row = {"id": number, "message_id": f"m{number}", "session_id": "20260301_1", "role": role}
        content = {"content_json": [block], "metadata_json": notes, "created_timestamp": at + 1}
        return "messages", row | content

    call = {"id": 1, "session_id": "20260301_1", "created_timestamp": at + 2, "model": "gpt-5"}
    usage = {"inputTokens": 110, "cacheReadTokens": 100, "outputTokens": 20}
    tool = {"type": "toolRequest", "id": "c", "toolCall": {"value": {"name": "shell"}}}
    result = {"type": "toolResponse", "id": "c", "toolResult": {"value": {"isError": True}}}
    return [
        ("sessions", {"id": "20260301_1", "working_dir": "/srv/app", "created_at": iso_at(s, 0)}),
        message(1, "user", {"type": "text", "text": "List the files"}),
        (
            "usage_ledger",
            call | {"input_tokens": 110, "cache_read_tokens": 100, "output_tokens": 20},
        ),
        message(2, "assistant", tool, usage=usage),
        message(3, "user", result),
    ]


SAMPLES = [database("Goose databases", SCHEMA, rows, (1, 10, 0, 100, 20))]
