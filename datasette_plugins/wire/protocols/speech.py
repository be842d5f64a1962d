"""Text that is read aloud: OpenAI's API and its copies."""

from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.values.lenient import Json
from datasette_plugins.wire.exchange import Part, Prompt, Reply
from datasette_plugins.wire.protocols import chat
from datasette_plugins.wire.protocols.parser import ProtocolParser
from datasette_plugins.wire.protocols.vocabulary import plain_prompt
from datasette_plugins.wire.streams import SERVER_SENT


def read_prompt(body: Json) -> Prompt:
    return plain_prompt(body, "input")


def read_audio(_: str, prompt: Prompt) -> Reply:
    """The reply is the audio alone, and is billed by the characters that were sent."""
    characters = sum(len(part.text) for message in prompt.messages for part in message.parts)
    usage = Usage().with_units({"input_characters": characters})
    return Reply(parts=[Part("media", "audio")], usage=usage)


def read_reply(body: Json) -> Reply:
    reply = chat.envelope(body)
    reply.parts = [Part("media", "audio")]
    return reply


def read_stream(chunks: list[Json]) -> Reply:
    last = chunks[-1] if chunks else {}
    reply = read_reply(last)
    reply.finished = last.get("type") == "speech.audio.done"
    return reply


PARSER = ProtocolParser(
    name="speech",
    paths=r"/audio/speech$",
    read_prompt=read_prompt,
    read_reply=read_reply,
    read_stream=read_stream,
    read_plain=read_audio,
    framings=(SERVER_SENT,),
)
