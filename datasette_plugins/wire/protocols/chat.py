"""OpenAI Chat Completions, and the many hosts that copy it."""

from dataclasses import dataclass, field

from datasette_plugins.core.pricing.classifier import OPENAI, classify
from datasette_plugins.core.pricing.names import service_tier
from datasette_plugins.core.values.lenient import (
    Json,
    as_json,
    as_text,
    count,
    first,
    instant,
    mapping,
    mappings,
    name,
    number,
    text,
)
from datasette_plugins.wire.exchange import Message, Part, Prompt, Reply, Tool
from datasette_plugins.wire.failures import failure_of
from datasette_plugins.wire.protocols.parser import ProtocolParser
from datasette_plugins.wire.protocols.vocabulary import parameters_of, role_of, text_of

_CONTENT = frozenset({"model", "messages", "tools", "functions"})
_MEDIA = frozenset({"image_url", "input_image", "input_audio", "input_file", "file", "video_url"})


def read_prompt(body: Json) -> Prompt:
    return Prompt(
        model=name(body.get("model")),
        parameters=parameters_of(body, _CONTENT),
        tools=tools_of(body.get("tools") or body.get("functions")),
        messages=[
            Message(role_of(message.get("role")), message_parts(message))
            for message in mappings(body.get("messages"))
        ],
    )


def read_reply(body: Json) -> Reply:
    reply = envelope(body)
    for choice in mappings(body.get("choices")):
        reply.parts += message_parts(mapping(choice.get("message")))
        reply.finish_reason = reply.finish_reason or name(choice.get("finish_reason"))
        if choice.get("error"):
            reply.failure = failure_of(choice["error"])
    return reply


def read_stream(chunks: list[Json]) -> Reply:
    body: Json = {}
    choices: dict[int, _Choice] = {}
    finish_reason = None
    for chunk in chunks:
        # Azure opens with a chunk whose id and model are empty. Usage comes last, or is cumulative.
        named = "id" in body and "model" in body
        if not named or chunk.get("usage") or "x_groq" in chunk or "error" in chunk:
            body |= {key: value for key, value in chunk.items() if value}
        for choice in mappings(chunk.get("choices")):
            index = (choice.get("index") and count(choice["index"])) or 0
            if index not in choices:
                choices[index] = _Choice()
            choices[index].add(mapping(choice.get("delta")))
            if choice.get("finish_reason"):
                finish_reason = finish_reason or name(choice["finish_reason"])
                body |= {key: choice[key] for key in ("usage", "error") if choice.get(key)}
    reply = envelope(body)
    reply.parts = [part for index in sorted(choices) for part in choices[index].parts()]
    reply.finish_reason = finish_reason
    # Usage follows the finish reason. A stream without usage shows its end by `[DONE]` alone.
    reply.finished = finish_reason is not None and reply.usage.known
    return reply


@dataclass(slots=True)
class _Choice:
    """One answer, as its deltas arrive."""

    thinking: list[str] = field(default_factory=list)
    content: list[str] = field(default_factory=list)
    calls: list[tuple[Part, list[str]]] = field(default_factory=list)
    #: For each index that the stream uses, the place in `calls` of its latest call.
    places: dict[int | None, int] = field(default_factory=dict)

    def add(self, delta: Json) -> None:
        content = delta.get("content") or delta.get("refusal")
        if isinstance(content, str):
            self.content.append(content)
            if len(delta) == 1:
                return
        elif content:
            for part in content_parts(content):
                (self.thinking if part.kind == "thinking" else self.content).append(part.text)
        self.thinking.append(_reasoning(delta))
        for fragment in _tool_calls(delta):
            self._add_to_call(count(fragment.get("index")), _call(fragment))

    def _add_to_call(self, index: int | None, fragment: Part) -> None:
        call = self.calls[self.places[index]][0] if index in self.places else None
        # Some hosts give every call the same index, or none.
        if call is None or (
            fragment.tool_name
            and call.tool_name
            and (fragment.call_id not in (None, call.call_id) or index is None)
        ):
            call, self.places[index] = fragment, len(self.calls)
            self.calls.append((call, []))
        call.tool_name = call.tool_name or fragment.tool_name
        self.calls[self.places[index]][1].append(fragment.text)

    def parts(self) -> list[Part]:
        for call, arguments in self.calls:
            call.text = "".join(arguments)
        prose = [Part("thinking", "".join(self.thinking)), Part("text", "".join(self.content))]
        return [part for part in prose if part.text] + [call for call, _ in self.calls]


def envelope(body: Json) -> Reply:
    """Read a reply's id, model and usage.

    Responses has the same members, some under other names.
    """
    usage = mapping(body.get("usage") or mapping(body.get("x_groq")).get("usage"))
    reply = Reply(
        id=name(body.get("id")),
        model=name(body.get("model")),
        tier=service_tier(body.get("service_tier")),
        failure=failure_of(body["error"]) if body.get("error") else None,
        created_at=instant(body.get("created") or body.get("created_at")),
    )
    reply.set_usage(classify(usage, OPENAI))
    if usage.get("is_byok") is True:
        # With the user's own key, OpenRouter's cost is its fee alone.
        upstream = number(mapping(usage.get("cost_details")).get("upstream_inference_cost"))
        fee = reply.reported_cost_usd or 0
        reply.reported_cost_usd = fee + upstream if upstream and upstream > 0 else None
    return reply


def tools_of(tools: object) -> list[Tool]:
    return [
        Tool(text(_function(tool).get("name") or tool.get("type")), as_json(tool))
        for tool in mappings(tools)
    ]


def content_parts(content: object) -> list[Part]:
    if isinstance(content, str):
        return [Part("text", content)] if content else []
    return [_content_part(block) for block in mappings(content)]


def _content_part(block: Json) -> Part:
    kind = text(block.get("type"))
    if kind in _MEDIA:
        return Part("media", kind.removeprefix("input_").removesuffix("_url"))
    if kind == "thinking":
        thought = block.get("thinking")
        return Part("thinking", text(thought) or text(first(thought).get("text")))
    prose = block.get("text", block.get("refusal", block.get("transcript")))
    return Part("text", prose) if isinstance(prose, str) else Part("other", as_json(block))


def message_parts(message: Json) -> list[Part]:
    parts = content_parts(message.get("content") or message.get("refusal"))
    if message.get("role") in ("tool", "function"):
        call_id = name(message.get("tool_call_id"))
        return [Part("tool_result", text_of(parts), name(message.get("name")), call_id)]
    if audio := mapping(message.get("audio")):
        parts += [Part("media", "audio"), *content_parts(audio.get("transcript"))]
    if thinking := _reasoning(message):
        parts.insert(0, Part("thinking", thinking))
    return parts + [_call(call) for call in _tool_calls(message)]


def _reasoning(message: Json) -> str:
    return text(message.get("reasoning_content") or message.get("reasoning"))


def _tool_calls(message: Json) -> list[Json]:
    if message.get("function_call"):
        return [{"index": 0, "function": message["function_call"]}]
    return mappings(message.get("tool_calls"))


def _function(holder: Json) -> Json:
    return mapping(holder.get("function") or holder.get("custom")) or holder


def _call(call: Json) -> Part:
    function = _function(call)
    arguments = as_text(function.get("arguments", function.get("input")))
    return Part("tool_call", arguments, name(function.get("name")), name(call.get("id")))


def _recognises(body: Json) -> bool:
    choice = first(body.get("choices"))
    return ("message" in choice or "delta" in choice) and ("model" in body or "usage" in body)


PARSER = ProtocolParser(
    name="chat",
    paths=r"/chat/completions$",
    usual_paths=r"/v\d/chat$",
    version=2,
    recognises=_recognises,
    read_prompt=read_prompt,
    read_reply=read_reply,
    read_stream=read_stream,
)
