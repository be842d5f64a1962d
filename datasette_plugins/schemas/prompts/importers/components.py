"""Take a prompt apart into components, in order, and estimate the size of each."""

from collections.abc import Sequence

import msgspec

from datasette_plugins.wire.exchange import Part, Prompt

#: Where a component comes from. These are also the four sections of a prompt.
SYSTEM = "system_instruction"
TOOLS = "tools"
HISTORY = "conversation_history"
NEW_INPUT = "user_input"


class Component(msgspec.Struct, gc=False):
    type: str
    role: str | None
    source: str
    #: What the model reads: for a tool, its definition as JSON.
    text: str
    tool_name: str | None
    call_id: str | None
    #: None for media, whose size in tokens cannot be told from a recording.
    tokens: int | None
    #: Equal for equal components, within one process. Kept in place of their text.
    key: int


def estimate_tokens(text: str) -> int:
    """Estimate tokens as UTF-8 bytes over four, which allows for scripts with more tokens a
    character.
    """
    return (len(text if text.isascii() else text.encode()) + 3) // 4


def components_of(prompt: Prompt) -> list[Component]:
    """Return the components: instructions, tools, history up to the last reply, and new input.

    A prompt that ends with the model's words has put them in its mouth, so they are new.
    """
    messages = prompt.messages
    opening = next((n for n, m in enumerate(messages) if m.role != "system"), len(messages))
    new = len(messages)
    while new > opening and messages[new - 1].role == "assistant":
        new -= 1
    while new > opening and messages[new - 1].role != "assistant":
        new -= 1
    instructions = [*prompt.system, *(part for m in messages[:opening] for part in m.parts)]
    components = [component_of(part, "system", SYSTEM) for part in instructions]
    for tool in prompt.tools:
        text, tokens = tool.definition, estimate_tokens(tool.definition)
        components.append(
            Component("tool_definition", None, TOOLS, text, tool.name, None, tokens, hash(text))
        )
    for source, section in ((HISTORY, messages[opening:new]), (NEW_INPUT, messages[new:])):
        components += [component_of(part, m.role, source) for m in section for part in m.parts]
    return components


def component_of(part: Part, role: str, source: str) -> Component:
    kind, text = role if part.kind == "text" else part.kind, part.text
    tokens = None if kind == "media" else estimate_tokens(text)
    key = hash((kind, text))
    return Component(kind, role, source, text, part.tool_name, part.call_id, tokens, key)


def shared_length(keys: Sequence[int], earlier: Sequence[int]) -> int:
    """How many components two prompts start with in common."""
    if keys[: len(earlier)] == earlier:
        return len(earlier)
    pairs = enumerate(zip(keys, earlier, strict=False))
    return next((place for place, (a, b) in pairs if a != b), len(keys))
