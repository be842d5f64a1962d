"""Mistral's reading of documents, which is billed by the page."""

from datasette_plugins.core.values.lenient import Json, mappings, text
from datasette_plugins.wire.exchange import Part, Prompt, Reply
from datasette_plugins.wire.protocols import chat
from datasette_plugins.wire.protocols.parser import ProtocolParser
from datasette_plugins.wire.protocols.vocabulary import plain_prompt


def read_prompt(body: Json) -> Prompt:
    return plain_prompt(body, media=("document",))


def read_reply(body: Json) -> Reply:
    reply = chat.envelope(body | {"usage": body.get("usage_info")})
    reply.parts = [Part("text", text(page.get("markdown"))) for page in mappings(body.get("pages"))]
    units = dict(reply.usage.units)
    if body.get("document_annotation"):
        units["input_annotated_document_pages"] = units.get("input_document_pages", 0)
        reply.usage = reply.usage.with_units(units)
    return reply


PARSER = ProtocolParser(
    name="ocr", paths=r"/v1/ocr$", read_prompt=read_prompt, read_reply=read_reply
)
