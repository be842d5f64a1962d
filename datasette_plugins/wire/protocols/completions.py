"""Text completions: OpenAI's and its copies, Mistral's fill-in-the-middle and Anthropic's."""

from collections import defaultdict

from datasette_plugins.core.values.lenient import Json, count, first, mappings, name, text
from datasette_plugins.wire.exchange import Part, Prompt, Reply
from datasette_plugins.wire.protocols import chat
from datasette_plugins.wire.protocols.parser import ProtocolParser
from datasette_plugins.wire.protocols.vocabulary import plain_prompt


def read_prompt(body: Json) -> Prompt:
    return chat.read_prompt(body) if "messages" in body else plain_prompt(body, "prompt", "suffix")


def read_reply(body: Json) -> Reply:
    reply = read_stream([body])
    reply.finished = True
    return reply


def read_stream(chunks: list[Json]) -> Reply:
    choice = first(first(chunks).get("choices"))
    if "delta" in choice or "message" in choice:  # Mistral answers as in a chat.
        return chat.read_reply(chunks[0]) if "message" in choice else chat.read_stream(chunks)
    body: Json = {}
    pieces: defaultdict[int, list[str]] = defaultdict(list)
    reason = None
    for chunk in chunks:
        body |= {key: value for key, value in chunk.items() if value}
        for choice in mappings(chunk.get("choices")) or [chunk]:
            piece = choice.get("text") or choice.get("completion") or choice.get("value")
            pieces[count(choice.get("index")) or 0].append(text(piece))
            reason = reason or name(choice.get("finish_reason") or choice.get("stop_reason"))
    reply = chat.envelope(body)
    answers = ("".join(pieces[index]) for index in sorted(pieces))
    reply.parts = [Part("text", answer) for answer in answers if answer]
    # Writer's stream of bare values has no mark for its end.
    reply.finish_reason, reply.finished = reason, reason is not None or "value" in body
    return reply


PARSER = ProtocolParser(
    name="completions",
    paths=r"(?<!/chat)/completions$|/v1/complete$",
    recognises=lambda body: "text" in first(body.get("choices")) and "model" in body,
    read_prompt=read_prompt,
    read_reply=read_reply,
    read_stream=read_stream,
)
