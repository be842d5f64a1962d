"""What the protocols have in common, under their various names for it."""

from collections.abc import Iterable, Iterator, Set
from itertools import groupby

from datasette_plugins.core.values.lenient import Json, count, number, text
from datasette_plugins.wire.exchange import Message, Parameters, Part, Prompt, Role

_ROLES: dict[str, Role] = {
    "system": "system",
    "developer": "system",
    "assistant": "assistant",
    "model": "assistant",
    "chatbot": "assistant",
    "tool": "tool",
    "function": "tool",
}
_SPELLINGS = {
    "temperature": "temperature",
    "top_p": "top_p topP",
    "top_k": "top_k topK",
    "max_tokens": "max_tokens max_completion_tokens max_output_tokens maxOutputTokens maxTokens "
    "maxTokenCount max_gen_len max_tokens_to_sample max_new_tokens num_predict",
    "frequency_penalty": "frequency_penalty frequencyPenalty",
    "presence_penalty": "presence_penalty presencePenalty",
    "stop_sequences": "stop stop_sequences stopSequences",
}
_PARAMETERS = {key: field for field, keys in _SPELLINGS.items() for key in keys.split()}
#: The members under which the inputs of embeddings and the like nest their text.
_TEXT_HOLDERS = ("text", "content", "parts", "prompt", "value")


def role_of(value: object) -> Role:
    return _ROLES.get(value, "user") if isinstance(value, str) else "user"


def parameters_of(body: Json, content: Set[str], *groups: Json) -> Parameters:
    """Read a request's settings from its body, except the `content` members, and from `groups`."""
    known: Json = {}
    other: Json = {}
    for members in (body, *groups):
        for key, value in members.items():
            if key in _PARAMETERS:
                known[_PARAMETERS[key]] = value
            elif key not in content:
                other[key] = value
    stops = known.get("stop_sequences")
    listed = stops if isinstance(stops, list) else [stops]
    return Parameters(
        temperature=number(known.get("temperature")),
        top_p=number(known.get("top_p")),
        top_k=count(known.get("top_k")),
        max_tokens=count(known.get("max_tokens")),
        frequency_penalty=number(known.get("frequency_penalty")),
        presence_penalty=number(known.get("presence_penalty")),
        stop_sequences=[stop for stop in listed if isinstance(stop, str)],
        other=other,
    )


def plain_prompt(body: Json, *members: str, media: tuple[str, ...] = ()) -> Prompt:
    """Read a request that is no conversation: the texts in its `members` are one message."""
    parts = [Part("text", said) for member in members for said in _texts(body.get(member))]
    parts += [Part("media", member.removesuffix("[]")) for member in media if body.get(member)]
    return Prompt(
        model=text(body.get("model")).removeprefix("models/") or None,
        parameters=parameters_of(body, {"model", *members, *media}),
        messages=[Message("user", parts)] if parts else [],
    )


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str) and value:
        yield value
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item)
    elif isinstance(value, dict):
        yield from _texts([value.get(member) for member in _TEXT_HOLDERS])


def joined(parts: list[Part]) -> list[Part]:
    """Join each run of text or thinking pieces into one part."""
    whole: list[Part] = []
    for kind, run in groupby(parts, lambda part: part.kind):
        if kind not in ("text", "thinking"):
            whole += run
        elif prose := "".join(part.text for part in run):
            whole.append(Part(kind, prose))
    return whole


def text_of(parts: Iterable[Part]) -> str:
    """The blocks of a tool's result as one text."""
    return "\n".join(f"[{part.text}]" if part.kind == "media" else part.text for part in parts)


def link_tool_parts(messages: list[Message], reply: list[Part], *, by_order: bool) -> None:
    """Give each result its tool's name, and each call and result that lacks one an id.

    `by_order` is for providers that leave ids out, so that clients make up their own.
    """
    names: dict[str | None, str | None] = {}
    seen: dict[tuple[str, str | None], int] = {}
    for parts in (*(message.parts for message in messages), reply):
        for part in parts:
            if part.kind == "tool_call":
                names[part.call_id] = part.tool_name
            elif part.kind != "tool_result":
                continue
            elif part.tool_name is None:
                part.tool_name = names.get(part.call_id)
            if by_order or part.call_id is None:
                key = (part.kind, part.tool_name)
                seen[key] = seen.get(key, 0) + 1
                part.ordinal_id = f"{part.tool_name}#{seen[key]}"
                part.call_id = part.call_id or part.ordinal_id
