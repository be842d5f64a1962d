"""The stand-in serves what its ledger says, as read by the product's own, separate decoders."""

import httpx2
import pytest

from conformance.comparison import Comparison
from conformance.libraries.script import ANSWER, weather_script
from conformance.loopback import serving
from conformance.standin.ledger import Input, read_ledger, write_ledger
from conformance.standin.server import StandIn
from tests.support.databases import load, new, query
from tests.wire.building import entry, har

ASKED = {"role": "user", "content": "Oslo?"}
CHAT = {"model": "gpt-5", "messages": [ASKED], "stream_options": {"include_usage": True}}


def requests(streamed):
    """For each protocol: the path, a first request, and what a tool's result adds to it."""
    method = "streamGenerateContent?alt=sse" if streamed else "generateContent"
    return {
        "anthropic": (
            "/v1/messages?beta=true",
            {"model": "claude-sonnet-4-6", "stream": streamed, "messages": [ASKED]},
            ("messages", {"role": "user", "content": [{"type": "tool_result", "content": "21C"}]}),
        ),
        "chat": (
            "/v1/chat/completions",
            CHAT | {"stream": streamed},
            ("messages", {"role": "tool", "content": "21C"}),
        ),
        "responses": (
            "/v1/responses",
            {"model": "gpt-5", "stream": streamed, "input": [ASKED]},
            ("input", {"type": "function_call_output", "output": "21C"}),
        ),
        "gemini": (
            f"/v1beta/models/gemini-2.5-pro:{method}",
            {"contents": [{"role": "user", "parts": [{"text": "Oslo?"}]}]},
            ("contents", {"role": "user", "parts": [{"functionResponse": {"response": "21C"}}]}),
        ),
    }


@pytest.fixture
def model():
    stand_in = StandIn(weather_script)
    with serving(stand_in.answer) as url, httpx2.Client(base_url=url, trust_env=False) as client:
        yield stand_in, client


@pytest.mark.parametrize("streamed", [False, True])
def test_a_recording_of_each_protocol_equals_the_ledger(model, tmp_path, streamed):
    stand_in, client = model
    entries = []
    for path, first, (history, result) in requests(streamed).values():
        for body in (first, first | {history: [*first[history], result]}):
            response = client.post(path, json=body)
            at = stand_in.ledger[-1].called_at.isoformat()
            headers = {"content-type": response.headers["content-type"]}
            entries.append(entry(str(response.url), body, response.text, at=at, headers=headers))
    db = new(tmp_path / "traffic.db", "traffic")
    load(db, har(tmp_path / "calls.har", *entries))

    comparison = Comparison("recording")
    assert len(comparison.match_calls(stand_in.ledger, query(db, "calls"))) == 8
    assert comparison.differences == []
    assert [(c.protocol, c.request.streamed, c.reply.text) for c in stand_in.ledger] == [
        (protocol, streamed, text) for protocol in requests(streamed) for text in ("", ANSWER)
    ]


def test_a_chat_stream_has_usage_only_if_asked_but_is_billed_anyway(model):
    stand_in, client = model
    body = {"model": "gpt-5", "stream": True, "messages": [ASKED]}
    assert "prompt_tokens" not in client.post("/v1/chat/completions", json=body).text
    # 401 uncached and 5,003 cached input tokens, and 83 of output, at $1.25, $0.125 and $10.
    assert stand_in.ledger[0].cost_usd == pytest.approx(0.001956625)


def test_what_is_not_a_model_call_is_refused_and_not_billed(model):
    stand_in, client = model
    assert client.post("/v1/messages/count_tokens", json={}).status_code == 404
    assert client.get("/v1/responses", headers={"upgrade": "websocket"}).status_code == 426
    refused = client.post("/v1/messages", json={"model": "claude-sonnet-4-6"})
    assert (refused.status_code, "messages" in refused.text) == (400, True)
    assert stand_in.ledger == []


def test_a_chunked_request_is_read_and_its_ledger_can_be_kept(model, tmp_path):
    stand_in, client = model
    client.post("/v1/responses", content=iter([b'{"model": "gpt-5", ', b'"input": "Oslo?"}']))
    write_ledger(tmp_path / "ledger.json", stand_in.ledger)
    [call] = read_ledger(tmp_path / "ledger.json")
    assert call == stand_in.ledger[0]
    assert call.request.inputs == [Input("text", "Oslo?")]
