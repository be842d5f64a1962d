"""The parts of a Codex line that are used."""

from typing import Any

import msgspec

from datasette_plugins.schemas.agents.importers.logs.records import RunningCount, Stamp

AGENT = "codex"


class Envelope(msgspec.Struct):
    type: str = ""
    timestamp: Stamp = None
    ordinal: int | None = None
    payload: msgspec.Raw = msgspec.Raw()


class Git(msgspec.Struct):
    branch: str | None = None


class Meta(msgspec.Struct):
    id: str
    cwd: str | None = None
    cli_version: str | None = None
    model_provider: str | None = None
    forked_from_id: str | None = None
    parent_thread_id: str | None = None
    agent_role: str | None = None
    agent_path: str | None = None
    git: Git | None = None
    #: A word, or for a subagent `{"subagent": …}`.
    source: Any = None
    #: Where the earlier history is, if it has not been copied into this file.
    history_base: Any = None
    #: The lines before this one are copies of the parent's.
    subagent_history_start_ordinal: int | None = None


class Settings(msgspec.Struct):
    model: str | None = None
    model_provider_id: str | None = None
    service_tier: str | None = None


class Tokens(msgspec.Struct):
    #: Includes both cache counts.
    input_tokens: RunningCount = 0
    cached_input_tokens: RunningCount = 0
    cache_write_input_tokens: RunningCount = 0
    #: Includes the reasoning.
    output_tokens: RunningCount = 0
    reasoning_output_tokens: RunningCount = 0

    @property
    def total(self) -> int:
        return self.input_tokens + self.output_tokens

    @property
    def counts(self) -> tuple[int, int, int, int]:
        """Uncached input, cache writes, cache reads and output."""
        read = min(self.cached_input_tokens, self.input_tokens)
        written = min(self.cache_write_input_tokens, self.input_tokens - read)
        return self.input_tokens - read - written, written, read, self.output_tokens

    def since(self, earlier: "Tokens") -> "Tokens":
        pairs = zip(msgspec.structs.astuple(self), msgspec.structs.astuple(earlier), strict=True)
        return Tokens(*(max(now - before, 0) for now, before in pairs))

    def __add__(self, other: "Tokens") -> "Tokens":
        pairs = zip(msgspec.structs.astuple(self), msgspec.structs.astuple(other), strict=True)
        return Tokens(*map(sum, pairs))


class UsageRecord(msgspec.Struct):
    usage: Tokens
    response_id: str | None = None
    thread_id: str | None = None
    model: str | None = None
    thread_token_usage: Tokens | None = None


class Counts(msgspec.Struct):
    total_token_usage: Tokens | None = None
    last_token_usage: Tokens | None = None


class RateLimits(msgspec.Struct):
    limit_id: str | None = None


class TokenCount(msgspec.Struct):
    info: Counts | None = None
    rate_limits: RateLimits | None = None


class UsageMembers(msgspec.Struct):
    """The usage of one call as it was logged, in a record or in a count."""

    usage: msgspec.Raw = msgspec.Raw()
    last_token_usage: msgspec.Raw = msgspec.Raw()
    info: "UsageMembers | None" = None


class Step(msgspec.Struct):
    """Something that Codex did for a tool call: a command, a patch, or starting a subagent."""

    type: str = ""
    id: Any = None
    call_id: Any = None
    status: Any = None
    exit_code: Any = None
    success: Any = None
    result: Any = None
    source: Any = None
    kind: Any = None
    agent_thread_id: Any = None


class Event(msgspec.Struct):
    type: str = ""
    thread_id: str | None = None
    thread_settings: Settings | None = None
    item: Step | None = None


class Part(msgspec.Struct):
    text: str | None = None
    encrypted_content: str | None = None


class Output(msgspec.Struct):
    content: str | None = None


class Provenance(msgspec.Struct):
    #: One for each part of the content. What a person gave starts with `user.`.
    content_item_kinds: list[str] | None = None


class Item(msgspec.Struct):
    type: str = ""
    id: str | None = None
    role: str | None = None
    status: str | None = None
    content: str | list[Part] | None = None
    summary: list[Part] | None = None
    call_id: str | None = None
    name: str | None = None
    arguments: Any = None
    input: Any = None
    action: Any = None
    output: str | list[Part] | Output | None = None
    provenance: Provenance | None = msgspec.field(
        default=None, name="internal_chat_message_metadata_passthrough"
    )


def text_of(content: str | list[Part] | Output | None) -> str:
    if isinstance(content, list):
        return "\n\n".join(part.text for part in content if part.text)
    return (content.content if isinstance(content, Output) else content) or ""
