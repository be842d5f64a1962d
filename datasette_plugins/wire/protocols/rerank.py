"""Reranking, from Cohere, Voyage, Jina, Bedrock and their copies."""

from collections.abc import Mapping

from datasette_plugins.core.values.lenient import Json, count, first
from datasette_plugins.wire.exchange import Prompt, Reply
from datasette_plugins.wire.protocols import embeddings
from datasette_plugins.wire.protocols.parser import ProtocolParser
from datasette_plugins.wire.protocols.vocabulary import plain_prompt


def read_prompt(body: Json) -> Prompt:
    return plain_prompt(body, "query", "documents", "texts")


def read_headers(reply: Reply, headers: Mapping[str, str]) -> None:
    embeddings.read_headers(reply, headers)
    if searches := count(headers.get("x-amzn-bedrock-search-units")):
        reply.usage = reply.usage.with_units({"rerank_searches": searches})


PARSER = ProtocolParser(
    name="rerank",
    paths=r"/rerank(?:ing)?$|/model/(.*rerank.*)/invoke$",
    recognises=lambda body: "relevance_score" in first(body.get("results")) and "model" in body,
    read_prompt=read_prompt,
    read_reply=embeddings.read_reply,
    read_headers=read_headers,
)
