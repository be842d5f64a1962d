"""Prompts as each SDK writes them into a span, and the slowest step of a waterfall."""

import json

import pytest

from datasette_plugins.web.pages.readable.messages import messages_in
from datasette_plugins.web.pages.readable.steps import Waterfall, hue
from datasette_plugins.web.pages.readable.values import unescaped
from tests.support import databases, spans

ARGUMENTS = {"city": "Oslo"}
CALL = {"name": "weather", "arguments": '{"city":"Oslo"}'}
SYSTEM, USER = {"role": "system", "content": "Be brief"}, {"role": "user", "content": "Hot?"}


def says(role, key, **part):
    return {"role": role, key: [part]}


def serialised(**fields):
    return {"lc": 1, "type": "constructor", "kwargs": fields}


PROMPTS = {
    "Chat Completions": [
        *(SYSTEM, USER),
        {"role": "assistant", "tool_calls": [{"type": "function", "function": CALL}]},
        {"role": "tool", "content": "21"},
    ],
    "Responses": {
        "instructions": "Be brief",
        "input": [
            says("user", "content", type="input_text", text="Hot?"),
            {"type": "function_call", **CALL},
            {"type": "function_call_output", "output": "21"},
        ],
    },
    "Anthropic": {
        "system": [{"type": "text", "text": "Be brief"}],
        "messages": [
            USER,
            says("assistant", "content", type="tool_use", name="weather", input=ARGUMENTS),
            says("tool", "content", type="tool_result", content=[{"type": "text", "text": "21"}]),
        ],
    },
    "Gemini": {
        "config": {"system_instruction": "Be brief"},
        "contents": [
            says("user", "parts", text="Hot?"),
            says("model", "parts", functionCall={"name": "weather", "args": ARGUMENTS}),
            says("tool", "parts", function_response={"response": 21}),
        ],
    },
    "OpenTelemetry": [
        says("system", "parts", type="text", content="Be brief"),
        {"role": "user", "content": '[{"type": "text", "text": "Hot?"}]'},
        says("assistant", "parts", type="tool_call", **CALL),
        says("tool", "parts", type="tool_call_response", response="21"),
    ],
    "LangChain": {
        "messages": [
            [
                serialised(type="system", content="Be brief"),
                serialised(type="human", content="Hot?"),
                serialised(type="ai", tool_calls=[{"name": "weather", "args": ARGUMENTS}]),
                serialised(type="tool", content="21"),
            ]
        ]
    },
    "Vercel AI": {
        "system": "Be brief",
        "messages": [
            json.dumps(USER),
            says("assistant", "content", type="tool-call", toolName="weather", input=ARGUMENTS),
            says("tool", "content", type="tool-result", output="21"),
        ],
    },
}


@pytest.mark.parametrize("sdk", PROMPTS)
def test_a_prompt_is_read_as_messages(sdk):
    found = messages_in(json.dumps(PROMPTS[sdk]))
    assert [(m.role, p.kind, p.text) for m in found for p in m.parts] == [
        ("system", "text", "Be brief"),
        ("user", "text", "Hot?"),
        ("assistant", "tool_call", '{"city":"Oslo"}'),
        ("tool", "tool_result", "21"),
    ]
    assert found[2].parts[0].tool_name == "weather"


def test_a_message_that_python_printed_is_read():
    (message,) = messages_in(
        json.dumps({"messages": ["role='user' content='it\\'s\\nhot' name=None"]})
    )
    assert (message.role, message.parts[0].text) == ("user", "it's\nhot")


@pytest.mark.parametrize("value", [{"role": "user", "id": 7}, {"input": "a"}, ["a"], "a", {}])
def test_other_values_are_not_messages(value):
    assert messages_in(json.dumps(value)) == []


def test_json_is_unescaped_only_if_a_text_in_it_has_several_lines():
    assert unescaped('{"a":1.10}') == '{\n  "a": 1.10\n}'
    assert unescaped('{"a":[{"b":"x\\ny"}],"c":null}') == "a:\n  - b:\n      x\n      y\nc: null"


def steps(*listed):
    names = ("name", "kind", "depth", "offset_ms", "duration_ms", "self_ms")
    return Waterfall.of([dict(zip(names, step, strict=True)) for step in listed])


def test_a_span_that_waits_for_a_call_is_not_the_slowest_step():
    fall = steps(
        ("root", "SPAN", 0, 0, 100, 0),
        ("socket", "SPAN", 1, 0, 100, 100),
        ("wrapper", "GENERATION", 1, 10, 71, 1),
        ("chat", "GENERATION", 2, 10, 70, 1),
        ("POST", "SPAN", 3, 10, 69, 69),
    )
    assert (fall.slowest.row["name"], fall.most_self_time.row["name"]) == ("chat", "socket")
    assert [step.has_children for step in fall.steps] == [True, False, True, True, False]


def test_a_plain_span_can_be_the_slowest_step():
    root, chat = ("root", "SPAN", 0, 0, 100, 0), ("chat", "GENERATION", 1, 60, 40, 40)
    assert steps(root, ("sql", "SPAN", 1, 0, 60, 60), chat).slowest.row["name"] == "sql"
    assert steps(("untimed", "EVENT", 0, None, None, None)).slowest is None


def test_the_usual_kinds_have_colours_of_their_own():
    kinds = ("SPAN", "GENERATION", "TOOL", "AGENT", "CHAIN", "RETRIEVER", "EVENT", "GUARDRAIL")
    assert len({hue(kind) for kind in kinds}) == len(kinds)
    assert len({hue(section) for section in ("system", "tools", "history", "new")}) == 4


def test_self_time_counts_overlapping_children_once(tmp_path):
    def lasting(number, parent, start, end):
        return spans.span(number, parent, start=start, takes=end - start)

    # The children cover 2 to 6 and 9 to 10 of the parent's 1 to 10.
    children = [lasting(2, 1, 2, 5), lasting(3, 1, 3, 4), lasting(4, 1, 4, 6), lasting(5, 1, 9, 15)]
    path = databases.new(tmp_path / "traces.db", "traces")
    databases.load(path, spans.write(tmp_path / "spans.json", lasting(1, None, 1, 10), *children))
    rows = databases.query(path, "trace_waterfall")
    assert [row["self_ms"] for row in rows] == [4000, 3000, 1000, 2000, 6000]
    assert databases.query(path, "trace_waterfall", limit=1)[0]["self_ms"] == 4000
