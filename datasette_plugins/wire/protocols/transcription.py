"""Audio that is transcribed or translated: OpenAI's API and its copies."""

from datasette_plugins.core.values.lenient import Json, text
from datasette_plugins.wire.exchange import Part, Prompt, Reply
from datasette_plugins.wire.protocols import chat
from datasette_plugins.wire.protocols.parser import ProtocolParser
from datasette_plugins.wire.protocols.vocabulary import plain_prompt
from datasette_plugins.wire.streams import SERVER_SENT


def read_prompt(body: Json) -> Prompt:
    return plain_prompt(body, "prompt", media=("file", "file_url"))


def read_reply(body: Json) -> Reply:
    # The `verbose_json` format gives the length of the audio, and may give nothing else.
    reply = chat.envelope(body | {"usage": body.get("usage") or {"seconds": body.get("duration")}})
    said = text(body.get("text"))
    reply.parts = [Part("text", said)] if said else []
    return reply


def read_stream(chunks: list[Json]) -> Reply:
    ending = next((chunk for chunk in chunks if text(chunk.get("type")).endswith(".done")), None)
    reply = read_reply(ending or {"text": "".join(text(chunk.get("delta")) for chunk in chunks)})
    reply.finished = ending is not None
    return reply


PARSER = ProtocolParser(
    name="transcription",
    paths=r"/audio/(?:transcriptions|translations)$",
    read_prompt=read_prompt,
    read_reply=read_reply,
    read_stream=read_stream,
    read_plain=lambda said, prompt: read_reply({"text": said}),
    framings=(SERVER_SENT,),
)
