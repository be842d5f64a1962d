"""A batch of records to store. All text is redacted as it is added."""

from dataclasses import dataclass, field

from datasette_plugins.core.database.unread import UnreadCounts
from datasette_plugins.core.redaction import redact_text
from datasette_plugins.schemas.agents.importers.logs.records import (
    Link,
    Message,
    Response,
    Session,
    StatedTotal,
    ToolCall,
    ToolResult,
)

#: How much of a tool's output is kept.
OUTPUT_CHARACTERS = 2000
#: Redaction sees this much more, so that a secret across the cut is still recognised.
_OUTPUT_MARGIN = 200
#: Storing a row takes about as long as indexing this many characters.
_ROW_WEIGHT = 400


@dataclass(slots=True)
class Batch:
    """Records from one log that are stored together."""

    sessions: list[Session] = field(default_factory=list)
    messages: list[Message] = field(default_factory=list)
    responses: list[Response] = field(default_factory=list)
    tool_calls: list[ToolCall] = field(default_factory=list)
    tool_results: list[ToolResult] = field(default_factory=list)
    stated_totals: list[StatedTotal] = field(default_factory=list)
    #: See `running_totals.py`.
    running_totals: list[Response] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    #: The uuids of messages, perhaps stored already, that have become part of another.
    absorbed: list[str] = field(default_factory=list)
    #: The uuids of thinking that ends a file, and that a longer copy may have absorbed already.
    waiting: list[str] = field(default_factory=list)
    #: The first and last time that `cover` was given.
    times: list[str] = field(default_factory=list)
    #: Where a format counts what it does not understand: `batch.unread.add("line type", name)`.
    unread: UnreadCounts = field(default_factory=UnreadCounts)
    #: The work of storing it, in characters.
    weight: int = 0

    def keys(self) -> dict[str, list[str]]:
        """Return the keys of the rows that it gives, by table, and the times that it covers."""
        return {
            "sessions": [session.session_id for session in self.sessions],
            "messages": [message.uuid for message in self.messages],
            "responses": [response.response_id for response in self.responses],
            "tool_calls": [call.tool_use_id for call in self.tool_calls],
            "times": self.times,
        }

    def cover(self, at: str) -> None:
        """Note the time of a line that may give no row, though an earlier version gave one."""
        first, last = self.times or (at, at)
        self.times = [min(first, at), max(last, at)]

    def add_session(self, session: Session) -> None:
        session.title = redact_text(session.title) if session.title else None
        self.sessions.append(session)
        self.weight += _ROW_WEIGHT

    def add_message(self, message: Message) -> None:
        message.content = redact_text(message.content)
        message.thinking = redact_text(message.thinking) if message.thinking else None
        self.messages.append(message)
        self.weight += _ROW_WEIGHT + len(message.content) + len(message.thinking or "")

    def add_response(self, response: Response) -> None:
        if self.responses and _continues(response, self.responses[-1]):
            response.called_at = self.responses[-1].called_at
            self.responses[-1] = response
        else:
            self.responses.append(response)
            self.weight += _ROW_WEIGHT

    def add_tool_call(self, call: ToolCall) -> None:
        call.input = redact_text(call.input)
        self.tool_calls.append(call)
        self.weight += _ROW_WEIGHT + len(call.input)

    def add_tool_result(self, result: ToolResult) -> None:
        result.output = kept_output(result.output)
        self.tool_results.append(result)
        self.weight += _ROW_WEIGHT

    def add_stated_total(self, total: StatedTotal) -> None:
        total.series = total.series or total.session_id
        self.stated_totals.append(total)
        self.weight += _ROW_WEIGHT


def kept_output(output: str) -> str:
    """Return the part of a tool's output that is stored, redacted."""
    return redact_text(output[: OUTPUT_CHARACTERS + _OUTPUT_MARGIN])[:OUTPUT_CHARACTERS]


def _continues(response: Response, earlier: Response) -> bool:
    """Return whether it is a later line of the same stream, which merging would choose too."""
    return (
        response.response_id == earlier.response_id
        and response.session_id == earlier.session_id
        and response.variant == earlier.variant
        and response.precedence == earlier.precedence
        and response.called_at >= earlier.called_at
        and response.is_complete >= earlier.is_complete
        and (response.output_tokens or 0) >= (earlier.output_tokens or 1)
        and response.input_tokens == earlier.input_tokens
        and response.cache_read_tokens == earlier.cache_read_tokens
        and response.cache_write_tokens == earlier.cache_write_tokens
    )
