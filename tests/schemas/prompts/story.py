"""Seven calls whose sizes are round numbers, at four characters a token.

| call | session | time on 2 March | sections | input + cached | output | ms |
| a0 | a | 09:00:00 | 1000, 100, 0, 10 | 1110 | 30 | 1000 | calls a tool
| a1 | a | 09:00:10 | 1000, 100, 14, 100 | 2428 | 50 | 2000 | answers with code
| a2 | a | 09:01:00 | 1000, 100, 124, 5 | | | 100 | is refused with 429
| a3 | a | 09:01:20 | the same | 29 + 1200 | 20 | 4000 |
| b0 | b | 09:03:00 | 1000, 100, 0, 20 | 1120 | 64 | 3000 | hits its limit
| c0 | c | 23:30:00 | 0, 0, 0, 2 | 40 + 60 | 10 | 500 | is to GPT-4o
| d0 | d | 3 March 08:00 | 0, 0, 0, 3 | 7 | 1 | 50 | is to a model with no price
"""

from tests.support import databases as db
from tests.wire.building import ANTHROPIC, CHAT, SONNET, entry, har, message

SYSTEM = "s" * 4000
TOOL = {"name": "tides", "description": "d" * 367}
ASKED = "When is high water at Oban on Monday, 2?"
USE = {"type": "tool_use", "id": "c1", "name": "tides", "input": {"port": "Oban"}}
RESULT = {"type": "tool_result", "tool_use_id": "c1", "content": "r" * 400}
ANSWER = "Run this:\n```python\nprint(6.17)\n```\nEnd."
AGAIN = "And low water, then?"
NAMES = ("a0", "a1", "a2", "a3", "b0", "c0", "d0")


def ask(*said, system=SYSTEM):
    """A request in which the user and the model speak in turn."""
    messages = [
        {"role": ("user", "assistant")[n % 2], "content": s if isinstance(s, str) else [s]}
        for n, s in enumerate(said)
    ]
    settings = {"model": SONNET, "max_tokens": 64, "temperature": 0.5}
    return settings | {"system": system, "tools": [TOOL], "messages": messages}


def _chat(url, model, asked, usage, **options):
    choice = {"message": {"content": "Yes."}, "finish_reason": "stop"}
    request = {"model": model, "messages": [{"role": "user", "content": asked}]}
    return entry(url, request, {"id": model, "choices": [choice], "usage": usage}, **options)


def _claude(clock, ms, request, reply, **options):
    return entry(ANTHROPIC, request, reply, at=f"2026-03-02T{clock}Z", ms=ms, **options)


_LATER = ask(ASKED, USE, RESULT, ANSWER, AGAIN)
ENTRIES = [
    _claude(
        "09:00:00",
        1000,
        ask(ASKED),
        message(USE, id="m0", stop="tool_use", input_tokens=1110, output_tokens=30),
    ),
    _claude(
        "09:00:10",
        2000,
        ask(ASKED, USE, RESULT),
        message(ANSWER, id="m1", input_tokens=2428, output_tokens=50),
    ),
    _claude(
        "09:01:00",
        100,
        _LATER,
        {"error": {"type": "rate_limit_error", "message": "Slow down."}},
        status=429,
        headers={"retry-after": "15"},
    ),
    _claude(
        "09:01:20",
        4000,
        _LATER,
        message("Noon", id="m3", input_tokens=29, cache_read_input_tokens=1200, output_tokens=20),
    ),
    _claude(
        "09:03:00",
        3000,
        ask("b" * 80),
        message("Well", id="m4", stop="max_tokens", input_tokens=1120, output_tokens=64),
    ),
    _chat(
        CHAT,
        "gpt-4o",
        "Spring?",
        {"prompt_tokens": 100, "completion_tokens": 10}
        | {"prompt_tokens_details": {"cached_tokens": 60}},
        at="2026-03-02T23:30:00Z",
        ms=500,
    ),
    _chat(
        "http://localhost:8080/v1/chat/completions",
        "homemade",
        "Neap tide?",
        {"prompt_tokens": 7, "completion_tokens": 1},
        at="2026-03-03T08:00:00Z",
        ms=50,
    ),
]
#: Sonnet costs $3, $0.30 and $15 for a million input, cached and output; GPT-4o $2.50, $1.25, $10.
COSTS = {"a0": 0.00378, "a1": 0.008034, "a3": 0.000747, "b0": 0.00432, "c0": 0.000275}

#: The columns that TigerHill's schema v2 has, beside `id`, `metadata` and `created_at`.
V2_COLUMNS = {
    "sessions": "title start_time end_time duration_seconds status total_turns primary_model "
    "primary_provider",
    "turns": "session_id turn_number timestamp",
    "llm_requests": "turn_id request_id timestamp provider endpoint_url protocol model method "
    "temperature top_p frequency_penalty presence_penalty max_tokens top_k stop_sequences "
    "other_params headers raw_body",
    "prompt_components": "request_id component_type role content content_json order_index "
    "token_count source template_id",
    "llm_responses": "request_id timestamp finish_reason error_type error_message error_code "
    "is_success estimated_cost_usd status_code response_time_ms input_tokens output_tokens "
    "total_tokens cached_tokens retry_after headers raw_body",
    "response_spans": "response_id span_type order_index content timestamp tool_name tool_call_id "
    "language is_executable stream_index start_char end_char token_count content_json tool_input "
    "tool_output",
}


def imported(folder, *entries):
    path = db.new(folder / "prompts.db", "prompts")
    assert db.load(path, har(folder / "calls.har", *(entries or ENTRIES))).problems == []
    return path


def as_tigerhill_writes_it(managed, path):
    """The same calls with TigerHill's columns alone, and with the gaps that it leaves in them."""
    script = f"attach '{managed}' as ours;"
    for table, columns in V2_COLUMNS.items():
        listed = ", ".join([*columns.split(), "metadata", "created_at"])
        script += f"create table main.{table} (id text primary key, {listed});"
        script += f"insert into main.{table} select id, {listed} from ours.{table};"
    return db.script(
        path,
        f"""{script}
        detach ours;
        update llm_responses set cached_tokens = null, estimated_cost_usd = null;
        update llm_responses set input_tokens = null, output_tokens = null, total_tokens = null
        where raw_body like '%stop_reason%';
        update llm_requests
        set timestamp = strftime('%Y-%m-%dT%H:%M:%S-05:00', timestamp, '-5 hours')
        where model = 'gpt-4o';
        update prompt_components set source = 'messages';
        update response_spans set span_type = 'code' where span_type = 'code_block';
        """,
    )
