"""Generated and edited images: OpenAI's and its copies, and Google's Imagen."""

from datasette_plugins.core.values.lenient import Json, mapping, mappings, text
from datasette_plugins.wire.exchange import Part, Prompt, Reply
from datasette_plugins.wire.protocols import chat
from datasette_plugins.wire.protocols.parser import ProtocolParser
from datasette_plugins.wire.protocols.vocabulary import plain_prompt


def read_prompt(body: Json) -> Prompt:
    return plain_prompt(body, "prompt", "instances", media=("image", "image[]", "images", "mask"))


def read_reply(body: Json) -> Reply:
    reply = chat.envelope(body)
    reply.parts = [
        Part("media", "image") for _ in mappings(body.get("data") or body.get("predictions"))
    ]
    output = reply.usage.output_tokens
    if output and not mapping(body.get("usage")).get("output_tokens_details"):
        units = dict(reply.usage.units) | {"output_image_tokens": output}
        reply.usage = reply.usage.with_units(units)
    return reply


def read_stream(chunks: list[Json]) -> Reply:
    done = [chunk for chunk in chunks if text(chunk.get("type")).endswith(".completed")]
    reply = read_reply((chunks[-1] if chunks else {}) | {"data": done})
    reply.finished = bool(done)
    return reply


PARSER = ProtocolParser(
    name="images",
    paths=r"/images/(?:generations|edits|variations)$|/models/(imagen[^/]*):predict$",
    read_prompt=read_prompt,
    read_reply=read_reply,
    read_stream=read_stream,
)
