"""One model call, in the same terms whatever protocol carried it.

Nothing here is redacted: a schema does that before it stores anything.
"""

from datetime import datetime
from typing import Literal

import msgspec

from datasette_plugins.core.pricing.classifier import Classified
from datasette_plugins.core.pricing.usage import Charge, Usage
from datasette_plugins.core.values.times import UNDATED, iso

Headers = list[tuple[str, str]]
#: The `name` of a module's `ProtocolParser`, such as `anthropic` or `chat`.
ProtocolName = str
Role = Literal["system", "user", "assistant", "tool"]
PartKind = Literal["text", "thinking", "tool_call", "tool_result", "media", "other"]
#: `partial`: a reply began and did not end. `interrupted`: none came.
Integrity = Literal["complete", "partial", "interrupted"]
FailureKind = Literal[
    "invalid_request",
    "auth_error",
    "not_found",
    "rate_limit",
    "timeout",
    "content_filter",
    "server_error",
    "client_error",
    "network_error",
    "unknown_error",
]


class Part(msgspec.Struct, gc=False):
    """One block of a prompt or of a reply."""

    kind: PartKind
    #: The prose, a tool's output, a tool call's arguments as JSON, or a label such as `image/png`.
    text: str = ""
    tool_name: str | None = None
    #: Pairs a call with its result. Where the provider gives none, it is the `ordinal_id`.
    call_id: str | None = None
    is_error: bool = False
    #: The provider ran this tool itself, so its result is in the same reply.
    hosted: bool = False
    #: Like `lookup#2`, the second call of that tool in this conversation; set where the provider
    #: may give no ids. A client often makes up its own, so match a call to either id of a result.
    ordinal_id: str | None = None


class Message(msgspec.Struct, gc=False):
    role: Role
    parts: list[Part]


class Tool(msgspec.Struct, gc=False):
    """A tool that the model was offered."""

    name: str
    #: As JSON, in the provider's own form.
    definition: str


class Parameters(msgspec.Struct, gc=False):
    temperature: float | None = None
    top_p: float | None = None
    top_k: int | None = None
    max_tokens: int | None = None
    frequency_penalty: float | None = None
    presence_penalty: float | None = None
    stop_sequences: list[str] = []
    #: Every further setting, under the provider's name for it.
    other: dict[str, object] = {}


class Prompt(msgspec.Struct, gc=False):
    """The request to the model."""

    model: str | None = None
    parameters: Parameters = msgspec.field(default_factory=Parameters)
    #: Instructions that stand outside the messages.
    system: list[Part] = []
    tools: list[Tool] = []
    messages: list[Message] = []
    #: The body's `metadata.user_id`.
    user_id: str | None = None
    #: The reply that this prompt continues, where the provider keeps the history.
    previous_response_id: str | None = None


class Failure(msgspec.Struct, gc=False):
    kind: FailureKind
    message: str | None = None
    #: The provider's own name or number for it.
    code: str | None = None
    retry_after_seconds: float | None = None


class Reply(msgspec.Struct, gc=False):
    """The model's reply, or as much of it as arrived."""

    id: str | None = None
    model: str | None = None
    parts: list[Part] = []
    #: In the provider's own words.
    finish_reason: str | None = None
    #: The provider's main counters. `Exchange.usage` is the whole.
    usage: Usage = Usage()
    #: Usage reported outside those counters, such as a compaction or an advisor's turn.
    extra: list[Charge] = []
    #: The part of the output that was reasoning.
    reasoning_tokens: int | None = None
    reported_cost_usd: float | None = None
    #: The service bought, if not the standard one: batch, flex, priority, fast.
    tier: str | None = None
    failure: Failure | None = None
    created_at: datetime | None = None
    #: False if the stream stops before its end, or the provider is still working.
    finished: bool = True
    #: What it reports as used that is in no count or unit, so that a computed cost may be short.
    unplaced: tuple[str, ...] = ()

    def set_usage(self, found: Classified) -> None:
        self.usage, self.reasoning_tokens = found.usage, found.reasoning_tokens
        self.reported_cost_usd, self.unplaced = found.cost_usd, found.unplaced


class StreamEvent(msgspec.Struct, gc=False):
    #: `message` where the stream names none.
    name: str
    #: Usually JSON, but `[DONE]` and a cut last event are not.
    data: str


class Http(msgspec.Struct, gc=False):
    """The request and response, with bodies decompressed and as text."""

    method: str
    url: str
    #: In lower case, without a port.
    host: str
    #: Without the query.
    path: str
    request_headers: Headers
    request_body: str
    #: None if no response came.
    status: int | None
    status_text: str
    response_headers: Headers
    #: Bedrock's binary frames are written out as server-sent events.
    response_body: str


class Exchange(msgspec.Struct, kw_only=True, gc=False):
    #: 32 hex digits. The same at every import, on any machine, and after the recording has grown
    #: or been saved again; different for two identical requests of one recording.
    id: str
    #: The same for one call in the recordings of two recorders, whose clocks give it two ids.
    #: None unless the provider gave its reply an id that no other has.
    reply_key: str | None = None
    #: The number of its entry in the recording, from 1.
    position: int
    protocol: ProtocolName
    #: Who was called: anthropic, openai, azure, gemini, vertex, bedrock, groq, …, or unknown.
    provider: str
    #: If the call has no date, that of the entry before it, or else `UNDATED`.
    started_at: datetime
    #: To the end of the response, and to its first byte.
    duration_ms: int | None = None
    first_byte_ms: int | None = None
    http: Http
    prompt: Prompt
    reply: Reply
    streamed: bool = False
    events: list[StreamEvent] = []
    #: The session that a capture file puts it in, and that file's id for it.
    session_id: str | None = None
    request_id: str | None = None
    #: Only the proxy knows these: when the reply's first content arrived, and when each event did.
    first_token_ms: int | None = None
    event_times: list[str] | None = None

    @property
    def model(self) -> str | None:
        """The model that answered or, failing that, the one that was asked for."""
        return self.reply.model or self.prompt.model

    @property
    def charges(self) -> list[Charge]:
        """What the call is billed for: its main counters, then any extra usage."""
        asked = self.prompt.model or ""
        # Bedrock's rates depend on the region in an id such as `us.anthropic.…`; replies drop it.
        model = asked if self.provider == "bedrock" and "." in asked else self.model
        extra = [Charge(charge.model or model, charge.usage) for charge in self.reply.extra]
        return [Charge(model, self.reply.usage), *extra]

    @property
    def usage(self) -> Usage:
        """All that the call consumed."""
        return sum((charge.usage for charge in self.reply.extra), self.reply.usage)

    @property
    def integrity(self) -> Integrity:
        if self.http.status is None:
            return "interrupted"
        return "complete" if self.reply.finished else "partial"

    @property
    def ok(self) -> bool:
        return self.reply.failure is None and self.integrity == "complete"

    @property
    def completeness(self) -> int:
        """A rank among copies of one call. A recording can be saved mid-reply, or have no clock."""
        rank = ("interrupted", "partial", "complete").index(self.integrity)
        for has in (self.usage.known, self.duration_ms is not None, self.started_at != UNDATED):
            rank = 2 * rank + has
        return (rank << 40) + len(self.http.response_body)

    def outranks(self, completeness: int, timestamp: str, *, or_equals: bool = False) -> bool:
        """Return whether this is a fuller copy of a stored call, or as full and earlier."""
        if completeness != self.completeness:
            return completeness < self.completeness
        started_at = iso(self.started_at)
        return started_at < timestamp or (or_equals and started_at == timestamp)
