"""Usage under any name, and what is said when it cannot be placed."""

import json

import pytest
from opentelemetry.proto.collector.logs.v1 import logs_service_pb2 as logs

from tests.schemas.traces.samples import add, call, figures
from tests.support import databases, spans
from tests.support.servers import bearer

COUNTS = "input_tokens cache_write_tokens cache_read_tokens output_tokens"
SONNET = "claude-sonnet-4-5"
RAW = {"input_tokens": 100, "output_tokens": 20, "cache_creation_input_tokens": 30}
RAW |= {"cache_read_input_tokens": 50}


@pytest.fixture
def path(tmp_path):
    return databases.new(tmp_path / "traces.db", "traces")


def load(path, *sent):
    record = databases.load(path, spans.write(path.with_suffix(".json"), *sent))
    assert record.problems == []
    return record


@pytest.mark.parametrize(
    "attributes",
    [
        RAW,
        {"response.usage": json.dumps(RAW)},
        {"metadata.usage_object": repr(RAW | {"speed": None})},
        {f"acme.usage.{key}": n for key, n in (RAW | {"total_tokens": 200}).items()},
        {  # The Vercel AI SDK 5.
            "ai.operationId": "ai.generateText.doGenerate",
            "ai.usage.inputTokens": 100,
            "ai.usage.outputTokens": 20,
            "ai.usage.totalTokens": 120,
            "ai.response.providerMetadata": json.dumps({"anthropic": {"usage": RAW}}),
        },
    ],
)
def test_anthropics_own_counts_are_read_wherever_they_are_put(path, attributes):
    load(path, spans.chat(1, model=SONNET, tokens=None, **attributes))
    assert figures(path, "calls", COUNTS) == [(100, 30, 50, 20)]
    assert databases.query(path, "unread") == []


def test_other_kinds_of_usage_and_cost_are_no_call(path):
    load(path, spans.span(1, disk__usage='{"total": 90}', cpu__usage=0.5, cost_usd=19.99))
    assert (databases.query(path, "calls"), databases.query(path, "unread")) == ([], [])


def test_searches_and_the_service_tier_are_priced(path):
    searched = spans.chat(1, model=SONNET, anthropic__usage__server_tool_use__web_search_requests=2)
    flex = spans.chat(2, start=5, model="gpt-5", openai__response__service_tier="flex")
    load(path, searched, flex)
    # GPT-5 at half of $1.25 and $10 a million; Sonnet at $3 and $15, and a cent a search.
    assert figures(path, "calls", "cost_usd") == [(0.0001625,), (0.0206,)]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("gen_ai.usage.cache_read.input_tokens", -1),
        ("gen_ai.usage.cache_read.input_tokens", "None"),
        ("langfuse.observation.usage_details", '{"input": 5, "outp'),
        ("gen_ai.usage.cost", float("nan")),
        ("llm.cost.total", "NaN"),
        ("langfuse.observation.cost_details", "[1]"),
    ],
)
def test_a_bad_attribute_costs_that_figure_alone(path, key, value):
    sent = spans.chat(1, tokens=(1000, 100), **{key: value})
    if isinstance(value, float):
        sent["attributes"][-1]["value"] = {"doubleValue": "NaN"}
    load(path, sent)
    found = "select input_tokens, output_tokens, cost_usd, cost_source from model_calls"
    assert databases.sql(path, found) == [(1000, 100, 0.0035, "estimated")]
    assert figures(path, "unread", "kind name") == [("usage key", f"{key} (bad value)")]


def test_a_value_of_the_wrong_type_costs_no_span(path):
    sent = spans.chat(1, tag__tags=7)
    sent["attributes"] += [{"key": "a", "value": {"intValue": "x"}}, {"key": "b", "value": 1}]
    load(path, sent)
    assert databases.sql(path, "select cost_source from model_calls") == [("price_list",)]
    assert figures(path, "unread", "kind name") == [("attribute", "tags (bad value)")]


def test_counts_that_cannot_be_placed_are_named_in_the_summary_and_in_unread(path):
    record = load(
        path,
        spans.chat(1, gen_ai__usage__quantum_tokens=7, gen_ai__request__max_tokens=999),
        spans.chat(2, start=5, tokens=None, acme__tokens__spent=9),
    )
    names = ["acme.tokens.spent", "gen_ai.usage.quantum_tokens"]
    assert [item.name for item in record.unread] == names
    assert figures(path, "unread", "name count") == [(name, 1) for name in names]
    sources = "select cost_source from model_calls order by called_at"
    assert databases.sql(path, sources) == [("estimated",), (None,)]


def test_a_stated_total_is_kept_until_a_newer_version_explains_it(path):
    details = {"input": 5, "output": 845, "total": 2023}
    add(path, [call("g", usageDetails=details, updatedAt="2026-03-03")])
    assert databases.sql(path, "select total_tokens from model_calls") == [(2023,)]
    assert figures(path, "unread", "name") == [("total (not the sum of its parts)",)]
    add(path, [call("g", usageDetails=details | {"thoughts": 1173}, updatedAt="2026-03-04")])
    assert (figures(path, "calls", "output_tokens"), figures(path, "unread", "name")) == (
        [(2018,)],
        [],
    )


async def test_a_running_server_counts_what_it_cannot_place_once(path, serve):
    client = (await serve(path)).client
    sent = spans.request(spans.chat(1, gen_ai__usage__quantum_tokens=7))
    for _ in range(2):
        await client.post("/-/tracebook/traces/v1/traces", json=sent, headers=bearer())
    assert figures(path, "unread", "name count") == [("gen_ai.usage.quantum_tokens", 1)]


async def test_metrics_and_logs_are_answered_in_otlp(path, serve):
    client, base = (await serve(path)).client, "/-/tracebook/traces/v1"
    binary = {"content-type": "application/x-protobuf"}
    reply = await client.post(f"{base}/metrics", content=b"", headers=binary | bearer())
    assert (reply.status_code, reply.content) == (200, b"")
    refused = await client.post(f"{base}/metrics", content=b"", headers=binary)
    assert (refused.status_code, refused.headers["content-type"]) == (403, binary["content-type"])

    sent = logs.ExportLogsServiceRequest()
    sent.resource_logs.add().scope_logs.add().log_records.add()
    body = sent.SerializeToString()
    reply = await client.post(f"{base}/logs", content=body, headers=binary | bearer())
    answer = logs.ExportLogsServiceResponse.FromString(reply.content).partial_success
    assert (answer.rejected_log_records, "keeps spans" in answer.error_message) == (1, True)


WHOLE = {"input_tokens": 5000, "output_tokens": 20, "input_tokens_details": {"cached_tokens": 4000}}


@pytest.mark.parametrize(
    ("tokens", "output", "counts"),
    [
        ((5000, 20), [{"usage": WHOLE}], (1000, None, 4000, 20)),
        ((100, 20), {"usage": RAW}, (100, 30, 50, 20)),
        ((180, 20), {"usage": RAW}, (100, 30, 50, 20)),
        ((700, 20), {"usage": RAW}, (700, None, None, 20)),  # The usage of some other call.
    ],
)
def test_cache_counts_are_taken_from_a_whole_reply_that_agrees(path, tokens, output, counts):
    load(path, spans.chat(1, tokens=tokens, output__value=json.dumps(output)))
    assert figures(path, "calls", COUNTS) == [counts]


def load_from(path, sender, *sent):
    request = spans.request(*sent)
    request["resourceSpans"][0]["scopeSpans"][0]["scope"] = {"name": sender}
    path.with_suffix(".json").write_text(json.dumps(request))
    databases.load(path, path.with_suffix(".json"))


def test_a_sender_that_omits_cache_counts_is_named_until_another_span_has_them(path):
    sender = "openinference.instrumentation.openai_agents"
    load_from(path, sender, spans.chat(1, tokens=(5000, 20)), spans.chat(3, trace=2))
    assert figures(path, "unread", "name count") == [("cache counts (omitted by the sender)", 1)]
    sources = databases.sql(path, "select cost_source from model_calls order by input_tokens")
    assert sources == [("price_list",), ("estimated",)]

    load(path, spans.chat(2, 1, tokens=(5000, 20), gen_ai__usage__cache_read__input_tokens=4000))
    assert databases.query(path, "unread") == []
