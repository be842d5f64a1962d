"""One call from all the spans that record it, and no more than one."""

import json

import pytest

from tests.schemas.traces.samples import add, call, figures, span, state
from tests.support import databases, spans

COUNTS = "input_tokens cache_write_tokens cache_read_tokens output_tokens"
SONNET = "claude-sonnet-4-5"
AGENT = {"gen_ai__operation__name": "invoke_agent", "gen_ai__agent__name": "planner"}


@pytest.fixture
def path(tmp_path):
    return databases.new(tmp_path / "a.db", "traces")


def load(path, *sent):
    record = databases.load(path, spans.write(path.with_suffix(".json"), *sent))
    assert (record.problems, databases.findings(path)) == ([], [])
    return record


@pytest.mark.parametrize("inner_input", [100, 20])
def test_a_wrapper_gives_the_cache_counts_that_the_inner_span_lacks(path, inner_input):
    wrapper = spans.chat(1, model=SONNET, gen_ai__usage__cache_read__input_tokens=80)
    load(path, wrapper, spans.chat(2, 1, model=SONNET, tokens=(inner_input, 20)))
    # $3, $0.30 and $15 a million.
    assert figures(path, "calls", f"{COUNTS} cost_usd") == [(20, None, 80, 20, 0.000384)]


def test_a_wrapper_of_two_calls_gives_them_its_question_and_nothing_else(path):
    words = {"input__value": "Why?", "output__value": "Because."}
    wrapper = spans.chat(
        1, takes=9, tokens=(200, 40), gen_ai__usage__cache_read__input_tokens=80, **words
    )
    load(path, wrapper, spans.chat(2, 1, start=1), spans.chat(3, 1, start=3))
    assert figures(path, "calls", COUNTS) == [(100, None, None, 20)] * 2
    assert figures(path, "conversation", "text") == [("Why?",), (None,), (None,)]


def test_a_span_that_litellm_overwrote_with_its_last_call_pays_for_that_one_alone(path):
    def raw(number, prompt):
        used = repr({"prompt_tokens": prompt, "completion_tokens": 100})
        reply = {"llm__openai__usage": used, "llm__openai__model": "gpt-4o"}
        return spans.span(number, 1, start=number, **reply) | {"name": "raw_gen_ai_request"}

    last = {"gen_ai__cost__total_cost": 0.5, "output__value": "Done."}
    load(path, spans.chat(1, takes=9, tokens=(2000, 100), **last), raw(2, 1000), raw(3, 2000))
    assert figures(path, "calls", "input_tokens cost_usd") == [(2000, 0.5), (1000, 0.0035)]
    assert figures(path, "conversation", "text") == [(None,), ("Done.",)]


def test_a_call_that_litellm_overwrote_and_kept_nowhere_is_in_unread(path):
    raw = [spans.span(n, 1, start=n) | {"name": "raw_gen_ai_request"} for n in (2, 3)]
    load(path, spans.chat(1, takes=9), *raw)
    assert figures(path, "unread", "kind count") == [("lost call", 1)]


def test_a_failed_try_does_not_part_a_call_from_its_wrapper(path):
    failed = spans.chat(2, 1, tokens=None, gen_ai__system="openai") | {"status": {"code": 2}}
    load(path, spans.chat(1, takes=9, output__value="Yes."), failed, spans.chat(3, 1, start=3))
    assert figures(path, "conversation", "text ok") == [(None, 0), ("Yes.", 1)]


def test_a_tools_arguments_are_not_the_words_of_a_call_in_it(path):
    tool = spans.span(1, gen_ai__tool__name="lookup", input__value="Oslo", output__value="21C")
    load(path, tool, spans.chat(2, 1))
    assert figures(path, "conversation", "text") == [(None,)]


def test_siblings_with_one_response_id_pool_their_usage_cost_and_words(path):
    one = {"gen_ai__response__id": "r"}
    load(
        path,
        spans.chat(1, takes=3, tokens=None, gen_ai__usage__cost=0.5, **one),
        spans.chat(2, start=0.1, takes=2, tokens=(100, 21), output__value="Hello", **one),
        spans.chat(3, start=0.2, **one),
    )
    assert figures(path, "calls", "output_tokens cost_usd") == [(20, 0.5)]
    assert figures(path, "conversation", "text") == [("Hello",)]


@pytest.mark.parametrize(("ids", "calls"), [(("a", None), 1), (("a", "b"), 2), ((None, None), 2)])
def test_equal_counts_side_by_side_are_one_call_only_if_one_span_lacks_the_id(path, ids, calls):
    named = [{"gen_ai__response__id": id_} if id_ else {} for id_ in ids]
    load(path, spans.chat(1, **named[0]), spans.chat(2, start=0.1, takes=0.5, **named[1]))
    assert len(databases.query(path, "calls")) == calls


@pytest.mark.parametrize(("tokens", "calls"), [((200, 40), 2), ((200, 41), 3)])
def test_an_agent_that_adds_up_unlinked_calls_within_it_is_no_call(path, tokens, calls):
    outer = spans.chat(1, takes=9, tokens=tokens, **AGENT)
    load(path, outer, spans.chat(2, start=1), spans.chat(3, start=3), spans.chat(4, start=20))
    assert len(databases.query(path, "calls")) == calls + 1
    assert databases.sql(path, "select calls, total_tokens from agent_runs") == [
        (2, 240) if calls == 2 else (1, 241)
    ]


def test_a_models_name_alone_is_no_call_but_names_the_usage_below_it(path):
    usage = {"gen_ai__usage__input_tokens": 1000, "gen_ai__usage__output_tokens": 100}
    load(path, spans.chat(1, tokens=None), spans.span(2, model="gpt-4o"), spans.span(3, 2, **usage))
    assert figures(path, "calls", "model cost_usd") == [("gpt-4o", 0.0035)]


def in_trace(number, *sent):
    return [each | {"traceId": f"{number:032x}"} for each in sent]


def test_traces_that_share_span_ids_keep_their_own_trees_in_any_order(path, tmp_path):
    tree = [spans.span(1, **AGENT), spans.chat(2, 1)]
    sent = [each for number in (1, 2, 3) for each in in_trace(number, *tree)]
    load(path, *sent)
    assert databases.sql(path, "select calls from agent_runs") == [(1,)] * 3
    assert figures(path, "trace_waterfall", "depth", trace_id=f"{3:032x}") == [(0,), (1,)]
    other = databases.new(tmp_path / "b.db", "traces")
    for each in reversed(sent):
        load(other, each)
    assert state(other) == state(path)
    assert load(path, *sent).counts == {"files": 1}

    databases.sql(path, "delete from observations where trace_id = ?", f"{1:032x}")
    load(path, *sent[2:])
    assert databases.sql(path, "select calls from agent_runs") == [(1,)] * 2


ASKED = {"role": "user", "content": "Why?"}
RESULT = {"type": "tool_result", "content": [{"type": "text", "text": "21C"}]}


@pytest.mark.parametrize(
    "sent",
    [
        "Why?",
        {"contents": "Why?", "config": {"system_instruction": "Be brief"}},
        {"contents": [{"parts": [{"text": "Why?"}]}]},
        {"args": ["Why?"], "kwargs": {}},
        {"system": "Be brief", "prompt": "Why?"},
        {"messages": [{"type": "human", "content": "Why?"}]},
        [{"role": "user", "content": "Before"}, {"role": "assistant", "content": "Yes"}, ASKED],
        [ASKED, {"role": "user", "content": [RESULT]}],
        [ASKED, {"role": "user", "content": json.dumps([RESULT])}],
        [ASKED, {"role": "user", "parts": [{"functionResponse": {"response": {"text": "21C"}}}]}],
    ],
)
def test_the_question_is_found_in_each_shape_of_input(path, sent):
    add(path, [call("g", input=sent)])
    assert figures(path, "conversation", "text") == [("Why?",), (None,)]


@pytest.mark.parametrize(
    "thought",
    [
        {"type": "reasoning", "content": "Hmm"},
        {"type": "thinking", "thinking": [{"type": "text", "text": "Hmm"}]},
        {"type": "reasoning", "content": [{"type": "reasoning_text", "text": "Hmm"}]},
        {"type": "reasoning", "summary": [{"type": "summary_text", "text": "Hmm"}]},
        {"thought": True, "text": "Hmm"},
        {"reasoningContent": {"reasoningText": {"text": "Hmm"}}},
    ],
)
def test_thinking_is_not_the_reply(path, thought):
    add(path, [call("g", output={"output": [thought, {"type": "text", "text": "Yes."}]})])
    assert figures(path, "conversation", "text") == [("Yes.",)]


def test_a_trace_with_no_session_has_a_conversation_beside_the_sessions(path):
    rows = [call("g", input="One", sessionId="s"), span("x", trace="alone", start=5, input="Two")]
    add(path, [*rows, call("h", "x", trace="alone", start=6, output="Three")])
    assert figures(path, "conversation", "text") == [("One",), (None,)]
    assert figures(path, "conversation", "text", trace_id="alone") == [("Two",), ("Three",)]
    assert figures(path, "conversation", "text", session_id="absent") == []
