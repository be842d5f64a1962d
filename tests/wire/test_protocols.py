import pytest

from datasette_plugins.wire.addresses import address_of
from tests.wire.building import (
    BEDROCK,
    CHAT,
    GEMINI,
    RESPONSES,
    entry,
    frame,
    har,
    read,
    sse,
    tokens,
)
from tests.wire.samples import (
    IMAGE,
    PORT,
    REQUESTS,
    STREAMS,
    candidate,
    choice,
    converse_delta,
    invoked,
)


def described(parts):
    return [(part.kind, part.text, part.tool_name, part.call_id) for part in parts]


@pytest.mark.parametrize("url", REQUESTS)
def test_every_protocol_gives_the_same_prompt(decode, url):
    prompt = decode(url, REQUESTS[url], {}).prompt
    parts = [*prompt.system, *(part for message in prompt.messages for part in message.parts)]
    assert described(parts) == [
        ("text", "Be brief.", None, None),
        ("text", "When?", None, None),
        ("tool_call", PORT, "tides", "c1"),
        ("tool_result", "06:10", "tides", "c1"),
    ]
    assert [message.role for message in prompt.messages[-3:-1]] == ["user", "assistant"]
    assert [(tool.name, "Tide times." in tool.definition) for tool in prompt.tools] == [
        ("tides", True)
    ]
    given = prompt.parameters
    assert (given.max_tokens, given.top_p, given.temperature) == (64, 0.9, None)
    assert (given.stop_sequences, given.other) == (["END"], {"seed": 7})


@pytest.mark.parametrize("name", STREAMS)
def test_every_stream_gives_the_same_reply(decode, name):
    url, start, rest = STREAMS[name]
    exchange = decode(url, {}, start + rest)
    assert described(exchange.reply.parts) == [
        ("thinking", "Look it up.", None, None),
        ("text", "One moment.", None, None),
        ("tool_call", PORT, "tides", "c1"),
    ]
    assert (tokens(exchange.usage), exchange.ok, exchange.streamed) == ((10, 0, 0, 4), True, True)


@pytest.mark.parametrize("name", STREAMS)
def test_a_stream_cut_inside_an_event_is_partial_and_keeps_what_arrived(decode, name):
    url, start, rest = STREAMS[name]
    exchange = decode(url, {}, start + rest[:45])
    assert [part.text for part in exchange.reply.parts] == ["Look it up.", "One "]
    assert (exchange.integrity, exchange.ok, exchange.reply.failure) == ("partial", False, None)


def test_a_stream_cut_between_its_finish_reason_and_its_usage_is_partial(decode):
    chat = decode(CHAT, {}, sse(choice("stop", content="Neap.")))
    converse = decode(f"{BEDROCK}/m/converse-stream", {}, frame("messageStop", {"stopReason": "x"}))
    assert (chat.integrity, converse.integrity) == ("partial", "partial")


def test_events_keep_their_order_and_names(decode):
    body = 'event:ping\nid: 1\ndata:{"a":\ndata: 1}\n\n: note\n\ndata: [DONE]'
    events = decode(CHAT, {}, body).events
    assert [(e.name, e.data) for e in events] == [("ping", '{"a":\n1}'), ("message", "[DONE]")]


def test_bedrock_frames_are_written_out_as_events(decode):
    exchange = decode(f"{BEDROCK}/m/converse-stream", {}, converse_delta(0, text="Hi"))
    assert exchange.http.response_body == (
        "event: contentBlockDelta\n"
        'data: {"contentBlockDelta":{"contentBlockIndex":0,"delta":{"text":"Hi"}}}\n\n'
    )


def test_parallel_chat_calls_are_joined_by_index_or_told_apart_by_id(decode):
    def fragment(index, arguments, **call):
        function = {"arguments": arguments} | ({"name": "tides"} if call else {})
        return choice(tool_calls=[{"index": index, "function": function} | call])

    woven = [
        fragment(0, "[1", id="a"),
        fragment(1, "[2", id="b"),
        fragment(0, "]"),
        fragment(1, "]"),
    ]
    all_at_zero = [fragment(0, "[1]", id="a"), fragment(0, "[2]", id="b")]
    for chunks in (woven, all_at_zero):
        parts = decode(CHAT, {}, sse(*chunks)).reply.parts
        assert [(part.call_id, part.text) for part in parts] == [("a", "[1]"), ("b", "[2]")]


def test_gemini_calls_without_ids_pair_by_name_and_order(decode):
    call = {"functionCall": {"name": "tides"}}
    result = {"functionResponse": {"name": "tides", "id": "made-up", "response": {"error": "no"}}}
    request = {"contents": [{"role": "model", "parts": [call]}, {"parts": [result]}]}
    exchange = decode(GEMINI, request, candidate(call))
    asked, answered = (message.parts[0] for message in exchange.prompt.messages)
    assert (asked.call_id, answered.ordinal_id, answered.is_error) == ("tides#1", "tides#1", True)
    assert exchange.reply.parts[0].call_id == "tides#2"


def test_media_is_a_label_and_not_its_data(decode):
    result = {"type": "tool_result", "content": [IMAGE], "is_error": True}
    prompt = decode(request={"messages": [{"role": "user", "content": [IMAGE, result]}]}).prompt
    assert [(part.kind, part.text, part.is_error) for part in prompt.messages[0].parts] == [
        ("media", "image/png", False),
        ("tool_result", "[image/png]", True),
    ]


def test_a_tool_that_the_provider_ran_has_its_result_in_the_reply(decode):
    search = {"type": "web_search_call", "id": "w1", "status": "failed", "action": {"query": "x"}}
    exchange = decode(RESPONSES, {}, {"output": [search], "usage": {"input_tokens": 1}})
    assert [(p.kind, p.tool_name, p.hosted, p.is_error) for p in exchange.reply.parts] == [
        ("tool_call", "web_search", True, False),
        ("tool_result", "web_search", True, True),
    ]
    assert exchange.usage.web_searches == 1


def test_invoke_takes_counts_from_headers_or_metrics_for_any_model(decode):
    headers = {"X-Amzn-Bedrock-Input-Token-Count": "6", "X-Amzn-Bedrock-Output-Token-Count": "2"}
    reply = {"outputs": [{"text": "Neap.", "stop_reason": "stop"}]}
    plain = decode(f"{BEDROCK}/mistral.small/invoke", {"prompt": "Tide?"}, reply, headers=headers)
    metrics = {"amazon-bedrock-invocationMetrics": {"inputTokenCount": 6, "outputTokenCount": 2}}
    body = invoked({"generation": "Ne"}) + invoked({"generation": "ap."} | metrics)
    streamed = decode(
        f"{BEDROCK}/meta.llama/invoke-with-response-stream", {"prompt": "Tide?"}, body
    )
    for exchange in (plain, streamed):
        said = exchange.prompt.messages[0].parts[0].text, exchange.reply.parts[0].text
        assert (said, tokens(exchange.usage), exchange.ok) == (
            ("Tide?", "Neap."),
            (6, 0, 0, 2),
            True,
        )


def test_a_background_call_counts_once_with_its_last_polls_usage(tmp_path):
    done = {"id": "resp_1", "status": "completed", "usage": {"input_tokens": 8, "output_tokens": 3}}
    later = {"method": "GET", "at": "2026-03-02T09:00:30Z", "ms": 100}
    entries = [
        entry(RESPONSES, {"background": True}, {"id": "resp_1", "status": "queued"}),
        entry(f"{RESPONSES}/resp_1", "", {"id": "resp_1", "status": "in_progress"}, **later),
        entry(f"{RESPONSES}/resp_1", "", done, **later),
        entry(f"{RESPONSES}/resp_1", "", done, **later),
    ]
    (running,) = read(har(tmp_path / "early.har", *entries[:2])).exchanges
    (ended,) = read(har(tmp_path / "late.har", *entries)).exchanges
    assert (running.integrity, running.usage.known, running.id) == ("partial", False, ended.id)
    assert (ended.ok, tokens(ended.usage), ended.duration_ms) == (True, (8, 0, 0, 3), 30_100)
    assert ended.completeness > running.completeness


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("https://api.anthropic.com:443/v1/messages?beta=true", ("anthropic", "anthropic", None)),
        ("https://api.anthropic.com/v1/messages/count_tokens", ("anthropic", None, None)),
        ("https://api.openai.com/v1/threads/t1/messages", ("openai", None, None)),
        ("https://api.groq.com/openai/v1/chat/completions", ("groq", "chat", None)),
        ("http://localhost:11434/v1/chat/completions", ("unknown", "chat", None)),
        ("https://notopenai.com/v1/responses", ("unknown", "responses", None)),
        ("https://forms.example/surveys/7/responses", ("unknown", None, None)),
        (
            "https://a.openai.azure.com/openai/deployments/gpt-4o/chat/completions",
            ("azure", "chat", "gpt-4o"),
        ),
        (
            "https://us-east5-aiplatform.googleapis.com/v1/projects/p/locations/l"
            "/publishers/anthropic/models/claude-x:streamRawPredict",
            ("vertex", "anthropic", "claude-x"),
        ),
        (GEMINI, ("gemini", "gemini", "gemini-2.5-flash")),
        (GEMINI.replace("generateContent", "countTokens"), ("gemini", None, None)),
        (
            f"{BEDROCK}/arn%3Aaws%3Abedrock%3A%3A1%3Ainference-profile%2Feu.nova-v1%3A0/converse",
            ("bedrock", "converse", "eu.nova-v1:0"),
        ),
        (
            f"{BEDROCK}/amazon.titan-embed-text-v2/invoke",
            ("bedrock", "embeddings", "amazon.titan-embed-text-v2"),
        ),
        ("https://[broken/v1/messages", ("unknown", None, None)),
    ],
)
def test_the_host_gives_the_provider_and_the_path_the_protocol(url, expected):
    address = address_of(url)
    assert (address.provider, address.protocol, address.model) == expected
