"""Strategies for recordings of two calls, of which the second has one value replaced."""

import copy
import json

from hypothesis import strategies as st

from tests.wire.building import ANTHROPIC, BEDROCK, CHAT, captured_turn, entry, message, sse
from tests.wire.samples import CALL, REQUESTS, STREAMS, USE

WRONG = [None, True, -1, 10**30, 1e300, "", "x", "\ud83c", "\0", [], [None], [[]], {}, {"type": []}]
_STREAMED = [
    (url, [json.loads(line[6:]) for line in (start + rest).splitlines() if line[:7] == "data: {"])
    for url, start, rest in STREAMS.values()
    if isinstance(start, str) and "data:" in start
]
_PLAIN = [
    (ANTHROPIC, message("Neap.", {"type": "tool_use"} | USE, iterations=[{"type": "compaction"}])),
    (CHAT, {"created": 1, "choices": [{"message": {"tool_calls": [CALL]}}], "usage": {"cost": 1}}),
    (CHAT, {"error": {"code": 429, "message": "No.", "details": [{"retryDelay": "1s"}]}}),
    (f"{BEDROCK}/m/invoke", {"results": [{"outputText": "Neap.", "tokenCount": 2}]}),
    (f"{BEDROCK}/m/converse", {"output": {"message": {"content": [{"toolUse": USE}]}}}),
]


def _places(value):
    keys = (
        value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    )
    for key in keys:
        yield value, key
        yield from _places(value[key])


@st.composite
def _damaged(draw, value):
    value = copy.deepcopy(value)
    holder, key = draw(st.sampled_from(list(_places(value))))
    holder[key] = draw(st.sampled_from(WRONG))
    return value


def _any_of(samples, as_entry):
    return st.one_of(
        _damaged(value).map(lambda damaged, url=url: as_entry(url, damaged))
        for url, value in samples
    )


def damaged_archives():
    entries = st.one_of(
        _any_of(REQUESTS.items(), entry),
        _any_of(_PLAIN, lambda url, reply: entry(url, {}, reply)),
        _any_of(_STREAMED, lambda url, chunks: entry(url, {}, sse(*map(json.dumps, chunks)))),
        _damaged(entry(headers={"date": "x"})),
    )
    return entries.map(lambda damaged: {"log": {"entries": [entry(), damaged]}})


def damaged_captures():
    return _damaged(captured_turn(2)).map(
        lambda damaged: {"session_id": "s", "start_time": 1, "turns": [captured_turn(1), damaged]}
    )
