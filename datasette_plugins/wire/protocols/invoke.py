"""Bedrock Invoke, which carries each model's own format."""

from collections.abc import Mapping

from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.values.lenient import Json, count, first, mapping, mappings, name
from datasette_plugins.wire.exchange import Message, Part, Prompt, Reply
from datasette_plugins.wire.failures import failure_of
from datasette_plugins.wire.protocols import anthropic, chat, converse
from datasette_plugins.wire.protocols.parser import ProtocolParser
from datasette_plugins.wire.protocols.vocabulary import parameters_of

_METRICS = "amazon-bedrock-invocationMetrics"
#: The members of the plain text-completion formats: Titan, Llama, Mistral, Cohere, early Claude.
_PROMPTS = ("prompt", "inputText", "message")
_LISTS = ("results", "outputs", "generations", "choices", "completions")
_TEXTS = ("generation", "outputText", "completion", "text")
_REASONS = ("stop_reason", "completionReason", "finish_reason")
_INPUT_COUNTS = ("prompt_token_count", "inputTextTokenCount")
_OUTPUT_COUNTS = ("generation_token_count", "tokenCount", "totalOutputTextTokenCount")


def read_prompt(body: Json) -> Prompt:
    if "anthropic_version" in body and "messages" in body:
        return anthropic.read_prompt(body)
    if "messages" in body:
        blocks = [first(message.get("content")) for message in mappings(body["messages"])]
        nova = any(block and "type" not in block for block in blocks)
        return converse.read_prompt(body) if nova else chat.read_prompt(body)
    prompt = name(_any_of(body, _PROMPTS))
    settings = mapping(body.get("textGenerationConfig"))
    return Prompt(
        parameters=parameters_of(body, {*_PROMPTS, "textGenerationConfig"}, settings),
        messages=[Message("user", [Part("text", prompt)])] if prompt else [],
    )


def read_reply(body: Json) -> Reply:
    if body.get("type") == "message":
        return anthropic.read_reply(body)
    if "output" in body:
        return converse.read_reply(body)
    if "message" in first(body.get("choices")):
        return chat.read_reply(body)
    return _completion([body])


def read_stream(chunks: list[Json]) -> Reply:
    opening = first(chunks)
    if opening.get("type") == "message_start":
        reply = anthropic.read_stream(chunks)
    elif "messageStart" in opening:
        reply = converse.read_stream(chunks)
    elif "delta" in first(opening.get("choices")):
        reply = chat.read_stream(chunks)
    else:
        reply = _completion(chunks)
        reply.finished = reply.finish_reason is not None
    if metrics := mapping(chunks[-1].get(_METRICS) if chunks else None):
        kinds = ("input", "cacheWriteInput", "cacheReadInput", "output")
        _prefer(reply, *(count(metrics.get(f"{kind}TokenCount")) for kind in kinds))
        reply.finished = True
    return reply


def apply_header_counts(reply: Reply, headers: Mapping[str, str]) -> None:
    kinds = ("input", "cache-write-input", "cache-read-input", "output")
    _prefer(reply, *(count(headers.get(f"x-amzn-bedrock-{kind}-token-count")) for kind in kinds))


def _prefer(reply: Reply, *counts: int | None) -> None:
    """Replace the model's counts with Bedrock's own, which are what it bills."""
    fresh, written, read, output = counts
    if fresh is not None:
        own = reply.usage
        reply.usage = Usage(
            fresh,
            written or own.cache_write_tokens or 0,
            read or own.cache_read_tokens or 0,
            own.output_tokens if output is None else output,
            own.cache_write_1h_tokens,
            own.web_searches,
            own.units,
        )


def _completion(chunks: list[Json]) -> Reply:
    latest: Json = {}
    pieces = []
    for chunk in chunks:
        members = chunk | first(_any_of(chunk, _LISTS))
        pieces.append(name(_any_of(members | mapping(members.get("data")), _TEXTS)) or "")
        latest |= {key: value for key, value in members.items() if value is not None}
    prose = "".join(pieces)
    reply = Reply(
        parts=[Part("text", prose)] if prose else [],
        finish_reason=name(_any_of(latest, _REASONS)),
        failure=failure_of(latest["error"]) if "error" in latest else None,
    )
    fresh, output = (count(_any_of(latest, keys)) for keys in (_INPUT_COUNTS, _OUTPUT_COUNTS))
    _prefer(reply, fresh, 0, 0, output)
    return reply


def _any_of(holder: Json, keys: tuple[str, ...]) -> object:
    return next((holder[key] for key in keys if key in holder), None)


PARSER = ProtocolParser(
    name="invoke",
    paths=r"/model/(?!.*(?:embed|rerank))(.+)/invoke(?:-with-response-stream)?$",
    version=2,
    read_prompt=read_prompt,
    read_reply=read_reply,
    read_stream=read_stream,
    read_headers=apply_header_counts,
)
