"""Embeddings: OpenAI's and its copies, Cohere's, Voyage's, Ollama's, Google's and Bedrock's."""

from collections.abc import Mapping

from datasette_plugins.core.pricing.classifier import OPENAI, Classified, classify
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.values.lenient import Json, count, first, mapping, mappings, name
from datasette_plugins.wire.exchange import Prompt, Reply
from datasette_plugins.wire.protocols import cohere, invoke
from datasette_plugins.wire.protocols.parser import ProtocolParser
from datasette_plugins.wire.protocols.vocabulary import plain_prompt

_INPUTS = (
    *("input", "inputs", "texts", "prompt", "inputText", "singleEmbeddingParams"),
    *("content", "requests", "instances"),
)
#: Where Ollama and Titan put the count.
_BARE_COUNTS = ("prompt_eval_count", "inputTextTokenCount")


def read_prompt(body: Json) -> Prompt:
    return plain_prompt(body, *_INPUTS)


def read_reply(body: Json) -> Reply:
    """Read a reply that is billed for its input alone. The vectors stay in the body."""
    reply = Reply(id=name(body.get("id")), model=name(body.get("model")))
    reply.set_usage(_input_only(classify(_reported(body), OPENAI)))
    return reply


def read_headers(reply: Reply, headers: Mapping[str, str]) -> None:
    invoke.apply_header_counts(reply, {"x-amzn-bedrock-output-token-count": "0", **headers})


def _reported(body: Json) -> Json:
    if usage := cohere.billed_units(body) or body.get("usage") or body.get("usageMetadata"):
        return mapping(usage)
    # Vertex counts each text by itself.
    embeddings = [mapping(found.get("embeddings")) for found in mappings(body.get("predictions"))]
    counts = [count(mapping(each.get("statistics")).get("token_count")) for each in embeddings]
    if any(counts):
        return {"input_tokens": sum(filter(None, counts))}
    return {"input_tokens": next((body[key] for key in _BARE_COUNTS if key in body), None)}


def _input_only(found: Classified) -> Classified:
    """Voyage and Jina give a total alone."""
    usage = found.usage
    fresh = found.total_tokens if usage.input_tokens is None else usage.input_tokens
    if fresh is not None:
        read, output = usage.cache_read_tokens or 0, usage.output_tokens or 0
        found.usage = Usage(fresh, 0, read, output, units=usage.units)
    return found


PARSER = ProtocolParser(
    name="embeddings",
    paths=r"/(?:\w*embeddings|v\d/embed|api/embed)$"
    r"|/models/([^/]+):(?:embedContent|batchEmbedContents)$"
    r"|/models/([^/]*embed[^/]*):predict$|/model/(.*embed.*)/invoke$",
    recognises=lambda body: "embedding" in first(body.get("data")) and "usage" in body,
    read_prompt=read_prompt,
    read_reply=read_reply,
    read_headers=read_headers,
)
