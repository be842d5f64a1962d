"""Billed calls that are not a chat at a well-known path."""

import json

import pytest
from pytest import approx

from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.wire.pricing import cost_of
from tests.wire.building import (
    BEDROCK,
    CHAT,
    GEMINI,
    RESPONSES,
    entry,
    har,
    message,
    read,
    sse,
    tokens,
)

OPENAI = "https://api.openai.com/v1"
GOOGLE = "https://generativelanguage.googleapis.com/v1beta/models"
VERTEX = "https://us-central1-aiplatform.googleapis.com/v1/projects/p/publishers/google/models"
COHERE = "https://api.cohere.com"
OLLAMA = "http://127.0.0.1:11434/api"
ASKED = [{"role": "user", "content": "Tide?"}]
USED = {"prompt_tokens": 20, "completion_tokens": 4, "total_tokens": 24}
BILLED = {"billed_units": {"input_tokens": 20, "output_tokens": 4}, "tokens": {"input_tokens": 90}}
ANSWERED = {"model": "m", "choices": [{"message": {"content": "Neap."}}], "usage": USED}


def lines(*chunks):
    return "".join(json.dumps(chunk) + "\n" for chunk in chunks)


def cohere_event(kind, **message):
    return {"type": kind, "delta": {"message": message}}


def said(parts):
    return [(part.kind, part.text) for part in parts]


def price(exchange):
    return cost_of(exchange, PriceList())


@pytest.mark.parametrize(
    ("protocol", "url", "asked", "response"),
    [
        (
            "completions",
            f"{OPENAI}/completions",
            {"prompt": ["Tide?"]},
            sse(
                {"choices": [{"text": "Ne"}]},
                {"choices": [{"text": "ap.", "finish_reason": "stop"}], "usage": USED},
            ),
        ),
        ("completions", "https://api.mistral.ai/v1/fim/completions", {"prompt": "Tide?"}, ANSWERED),
        ("chat", "https://api.writer.com/v1/chat", {"messages": ASKED}, ANSWERED),
        (
            "chat",
            "https://gateway.example/ask",
            {"messages": ASKED},
            sse(
                {"choices": []},
                {
                    "model": "m",
                    "choices": [{"delta": {"content": "Neap."}, "finish_reason": "stop"}],
                    "usage": USED,
                },
            ),
        ),
        ("cohere", f"{COHERE}/v1/chat", {"message": "Tide?"}, {"text": "Neap.", "meta": BILLED}),
        (
            "cohere",
            "https://gateway.example/v1/generate",
            {"prompt": "Tide?"},
            {"generations": [{"text": "Neap."}], "meta": BILLED},
        ),
        (
            "cohere",
            f"{COHERE}/v1/chat",
            {"message": "Tide?"},
            lines(
                {"text": "Neap."},
                {"is_finished": True, "response": {"text": "Neap.", "meta": BILLED}},
            ),
        ),
        (
            "cohere",
            f"{COHERE}/v2/chat",
            {"messages": ASKED},
            sse(
                cohere_event("message-start", content=[], tool_calls=[]),
                *(cohere_event("content-delta", content={"text": t}) for t in ("Ne", "ap.")),
                {"type": "message-end", "delta": {"finish_reason": "COMPLETE", "usage": BILLED}},
            ),
        ),
        (
            "ollama",
            f"{OLLAMA}/generate",
            {"prompt": "Tide?"},
            lines(
                {"model": "m", "response": "Ne", "done": False},
                {"response": "ap.", "done": True, "prompt_eval_count": 20, "eval_count": 4},
            ),
        ),
        (
            "assistants",
            f"{OPENAI}/threads/runs",
            {"thread": {"messages": ASKED}},
            sse(
                {
                    "object": "thread.message.delta",
                    "delta": {"content": [{"text": {"value": "Neap."}}]},
                },
                {"object": "thread.run", "id": "run_1", "status": "completed", "usage": USED},
            ),
        ),
    ],
)
def test_text_is_read_in_every_protocol(decode, protocol, url, asked, response):
    call = decode(url, {"model": "m"} | asked, response)
    assert (call.protocol, call.model, call.ok, tokens(call.usage)) == (
        protocol,
        "m",
        True,
        (20, 0, 0, 4),
    )
    assert said(call.prompt.messages[-1].parts) == [("text", "Tide?")]
    assert (said(call.reply.parts), call.reply.unplaced) == ([("text", "Neap.")], ())


@pytest.mark.parametrize(
    ("url", "asked", "response", "cost"),
    [
        (
            f"{OPENAI}/embeddings",
            {"model": "text-embedding-3-small", "input": ["Tide?"]},
            {"usage": {"prompt_tokens": 1000, "total_tokens": 1000}},
            0.02,
        ),
        (
            "https://api.voyageai.com/v1/embeddings",
            {"model": "voyage-3.5", "input": "Tide?"},
            {"usage": {"total_tokens": 1000}},
            0.06,
        ),
        (
            f"{COHERE}/v2/embed",
            {"model": "embed-v4.0", "texts": ["Tide?"]},
            {"meta": {"billed_units": {"input_tokens": 1000}}},
            0.12,
        ),
        (
            f"{GOOGLE}/gemini-embedding-001:batchEmbedContents",
            {"requests": [{"content": {"parts": [{"text": "Tide?"}]}}]},
            {"usageMetadata": {"promptTokenCount": 1000}},
            0.15,
        ),
        (
            f"{VERTEX}/gemini-embedding-001:predict",
            {"instances": [{"content": "Tide?"}]},
            {
                "predictions": [
                    {"embeddings": {"statistics": {"token_count": n}}} for n in (400, 600)
                ]
            },
            0.15,
        ),
        (
            f"{BEDROCK}/amazon.titan-embed-text-v2%3A0/invoke",
            {"inputText": "Tide?"},
            {"inputTextTokenCount": 1000},
            0.02,
        ),
        (
            "https://api.voyageai.com/v1/rerank",
            {"model": "house-ranker", "query": "Tide?"},
            {"usage": {"total_tokens": 1000}},
            None,
        ),
        (
            f"{OLLAMA}/embed",
            {"model": "house-embedder", "input": "Tide?"},
            {"prompt_eval_count": 1000},
            None,
        ),
    ],
)
def test_embeddings_and_reranking_are_billed_for_their_input(decode, url, asked, response, cost):
    call = decode(url, asked, response)
    assert (tokens(call.usage), call.reply.unplaced) == ((1000, 0, 0, 0), ())
    assert said(call.prompt.messages[0].parts) == [("text", "Tide?")]
    assert price(call) == (cost and approx(cost / 1000))


def test_bedrock_counts_an_embedding_in_its_headers(decode):
    headers = {"X-Amzn-Bedrock-Input-Token-Count": "7"}
    call = decode(f"{BEDROCK}/cohere.embed-v4%3A0/invoke", {"texts": ["a"]}, {}, headers=headers)
    assert (call.model, tokens(call.usage)) == ("cohere.embed-v4:0", (7, 0, 0, 0))


def form(**fields):
    parts = [f'name="{name}"\r\n\r\n{value}'.encode() for name, value in fields.items()]
    parts.append(b'name="file"; filename="a.wav"\r\nContent-Type: audio/wav\r\n\r\nRIFF\x00\xff')
    start = b"--b0\r\nContent-Disposition: form-data; "
    return b"".join(start + part + b"\r\n" for part in parts) + b"--b0--\r\n"


DRAWN = {"input_tokens": 100, "input_tokens_details": {"image_tokens": 60}, "output_tokens": 1000}


@pytest.mark.parametrize(
    ("url", "asked", "response", "cost"),
    [
        (
            f"{OPENAI}/audio/transcriptions",
            form(model="whisper-1"),
            {"text": "Neap.", "usage": {"type": "duration", "seconds": 600}},
            0.06,
        ),
        (f"{OPENAI}/audio/translations", form(model="whisper-1"), {"duration": 30.0}, 0.003),
        (f"{OPENAI}/audio/transcriptions", form(model="whisper-1"), "[Music] Neap.", None),
        (f"{OPENAI}/audio/speech", {"model": "tts-1", "input": "a" * 2000}, b"ID3\x00\xff", 0.03),
        (f"{OPENAI}/audio/speech", {"model": "gpt-4o-mini-tts", "input": "a"}, b"ID3\x00", None),
        (
            f"{OPENAI}/images/edits",
            form(model="gpt-image-1.5"),
            {"data": [{}], "usage": DRAWN},
            (40 * 5 + 60 * 8 + 1000 * 32) / 1e6,
        ),
        (
            "https://api.mistral.ai/v1/ocr",
            {"model": "mistral-ocr-2505"},
            {"usage_info": {"pages_processed": 30, "doc_size_bytes": 9}},
            0.03,
        ),
    ],
)
def test_media_are_priced_in_their_own_units(decode, url, asked, response, cost):
    call = decode(url, asked, response)
    assert (call.ok, call.reply.unplaced, price(call)) == (True, (), cost and approx(cost))
    assert "RIFF" not in call.http.request_body
    assert "ID3" not in call.http.response_body


def test_cohere_streams_a_plan_and_tool_calls(decode):
    def fragment(**function):
        return cohere_event("tool-call-delta", tool_calls={"function": function})

    events = [cohere_event("tool-plan-delta", tool_plan="Look.")]
    events += [fragment(name="a"), fragment(arguments="{"), fragment(arguments="}")]
    call = decode(f"{COHERE}/v2/chat", response=sse(*events, fragment(name="b", arguments="[]")))
    assert said(call.reply.parts) == [
        ("thinking", "Look."),
        ("tool_call", "{}"),
        ("tool_call", "[]"),
    ]
    assert call.integrity == "partial"


def test_an_assistants_run_is_one_call_however_often_it_is_polled(tmp_path):
    runs, run = f"{OPENAI}/threads/thread_1/runs", {"id": "run_1", "model": "gpt-4o"}
    polls = [run | {"status": "in_progress"}, *[run | {"status": "completed", "usage": USED}] * 2]
    entries = [entry(runs, {"assistant_id": "a"}, run | {"status": "queued"})]
    entries += [entry(f"{runs}/run_1", "", poll, method="GET") for poll in polls]
    (call,) = read(har(tmp_path / "a.har", *entries)).exchanges
    assert (call.ok, tokens(call.usage)) == (True, (20, 0, 0, 4))


def test_a_path_that_other_services_share_is_read_only_for_a_models_reply(tmp_path):
    asked = {"model": "m", "messages": ASKED}
    reading = read(
        har(
            tmp_path / "a.har",
            entry("https://shop.example/api/chat", asked, {"answer": "Hello."}),
            entry("https://shop.example/api/chat", {"text": "Hi"}, "Sorry.", status=500),
            entry(f"{CHAT}/chatcmpl-1", {"metadata": {}}, ANSWERED | {"id": "chatcmpl-1"}),
            entry("https://shop.example/log", b"\x1f\x8bdamaged", "{", at="never"),
            entry(f"{OLLAMA}/chat", asked, {"error": "no such model"}, status=404),
        )
    )
    assert [(c.protocol, c.reply.failure.kind) for c in reading.exchanges] == [
        ("ollama", "not_found")
    ]
    assert (reading.problems, reading.counts["entries_passed_over"]) == ([], 4)


@pytest.mark.parametrize(("model", "searches"), [("gemini-2.5-flash", 1), ("gemini-3-flash", 2)])
def test_grounding_is_billed_by_the_prompt_and_then_by_the_query(decode, model, searches):
    candidate = {"groundingMetadata": {"webSearchQueries": ["a", "b", "a", ""]}}
    usage = {"promptTokenCount": 5}
    reply = {"modelVersion": model, "candidates": [candidate], "usageMetadata": usage}
    assert decode(GEMINI, response=reply).usage.web_searches == searches


def test_an_image_tool_is_priced_as_its_own_model_or_reported(decode):
    reply = {
        "model": "gpt-5",
        "output": [{"type": "image_generation_call"}],
        "usage": {"input_tokens": 1000, "output_tokens": 0},
    }
    assert decode(RESPONSES, response=reply).reply.unplaced == (
        "image_generation_call (no usage given)",
    )
    call = decode(RESPONSES, response=reply | {"tool_usage": {"image_gen": DRAWN}})
    assert price(call) == approx((1000 * 1.25 + 40 * 5 + 60 * 10 + 1000 * 40) / 1e6)


def test_openais_count_beside_anthropics_does_not_count_the_cache_twice(decode):
    reply = message(cache_read_input_tokens=90, prompt_tokens=100, cached_tokens=90)
    assert tokens(decode(response=reply).usage) == (10, 0, 90, 4)


def test_audio_in_a_total_is_not_thinking(decode):
    reply = ANSWERED | {"usage": USED | {"total_tokens": 399, "prompt_audio_seconds": 30}}
    call = decode(CHAT, response=reply)
    assert (tokens(call.usage), call.usage.units) == ((20, 0, 0, 4), (("input_audio_seconds", 30),))


def test_xais_own_cost_is_read(decode):
    reply = ANSWERED | {"usage": USED | {"cost_in_usd_ticks": 321_384_000}}
    assert price(decode("https://api.x.ai/v1/chat/completions", response=reply)) == 0.0321384
