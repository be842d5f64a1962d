"""Runs of OpenAI's Assistants. A run is one call, and reports its usage when it has ended."""

from datasette_plugins.core.values.lenient import Json, mapping, mappings, name, text
from datasette_plugins.wire.exchange import Part, Prompt, Reply
from datasette_plugins.wire.failures import failure_of
from datasette_plugins.wire.protocols import chat
from datasette_plugins.wire.protocols.parser import ProtocolParser
from datasette_plugins.wire.protocols.vocabulary import joined

_RUNNING = ("queued", "in_progress", "requires_action", "cancelling")


def read_prompt(body: Json) -> Prompt:
    settings = dict(body)
    thread, added = mapping(settings.pop("thread", None)), settings.pop("additional_messages", None)
    instructions = settings.pop("instructions", None)
    prompt = chat.read_prompt(settings | {"messages": thread.get("messages") or added})
    prompt.system = chat.content_parts(instructions)
    return prompt


def read_reply(run: Json) -> Reply:
    reply = chat.envelope(run)
    status = name(run.get("status"))
    reply.finished = status is not None and status not in _RUNNING
    reply.finish_reason = status if reply.finished else None
    if run.get("last_error"):
        reply.failure = failure_of(run["last_error"])
    return reply


def read_stream(chunks: list[Json]) -> Reply:
    runs = [chunk for chunk in chunks if chunk.get("object") == "thread.run"]
    reply = read_reply(runs[-1] if runs else {})
    blocks = (b for chunk in chunks for b in mappings(mapping(chunk.get("delta")).get("content")))
    reply.parts = joined([Part("text", text(mapping(b.get("text")).get("value"))) for b in blocks])
    return reply


PARSER = ProtocolParser(
    name="assistants",
    paths=r"/threads/(?:thread_[^/]+/)?runs$",
    read_prompt=read_prompt,
    read_reply=read_reply,
    read_stream=read_stream,
    poll_paths=r"/runs/(run_[^/]+)(?:/cancel|/submit_tool_outputs)?$",
    is_background=lambda prompt: True,
)
