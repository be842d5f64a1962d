from tests.schemas.agents.importers.conformance import database, start_of

SCHEMA = """
create table sessions (
  id primary key, source, model, parent_session_id, started_at, cwd, input_tokens, output_tokens
);
create table messages (
  id integer primary key, session_id, role, content, tool_calls, tool_call_id, timestamp
);
create table session_model_usage (
  session_id, model, api_call_count, input_tokens, output_tokens, estimated_cost_usd, last_seen,
  primary key (session_id, model)
);
"""


def total(s, calls, at, **more):
    counts = {"api_call_count": calls, "input_tokens": 10 * calls, "output_tokens": 20 * calls}
    row = {"session_id": s, "model": "gpt-5", "last_seen": at}
    return "session_model_usage", row | counts | more


def rows(s):
    at = start_of(s) / 1000

    def message(number, role, content, **more):
        row = {"id": number, "session_id": s, "role": role, "content": content}
        return "messages", row | {"timestamp": at + number} | more

    return [
        ("sessions", {"id": s, "source": "cli", "started_at": at, "cwd": "/srv/app"}),
        message(1, "user", "List the files"),
        message(2, "assistant", "Yes", tool_calls=[{"id": "c", "function": {"name": "terminal"}}]),
        message(3, "tool", {"output": "", "exit_code": 2}, tool_call_id="c"),
        total(s, 3, at + 4),
    ]


SAMPLES = [database("Hermes databases", SCHEMA, rows, (3, 30, 0, 0, 60))]
