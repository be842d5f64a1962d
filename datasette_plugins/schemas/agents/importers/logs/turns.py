"""Add one message of a conversation to a batch, with its usage, tool calls and their results."""

import re
from dataclasses import dataclass
from datetime import timedelta
from hashlib import blake2b

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.pricing.names import UNKNOWN_PROVIDER
from datasette_plugins.core.values.lenient import as_json, as_text, mapping, parse_or_none, text
from datasette_plugins.core.values.times import iso, stored_time
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.records import (
    Kind,
    Message,
    Outcome,
    Response,
    ToolCall,
    ToolResult,
)
from datasette_plugins.schemas.agents.importers.logs.tokens import Tokens

#: The precedence of history that a fork has copied. It counts only if the original is gone.
COPY = -1
#: A provider's own id for a tool call is at least this long. A shorter one, such as `Bash_0`,
#: comes again in other sessions.
_UNIQUE_ID_LENGTH = 24
#: How agents word the failure of a call that was denied, cancelled or interrupted.
_REFUSAL = re.compile(
    r"\W*(error\W+)?(the )?("
    r"user (has )?(rejected|denied|declined|dismissed|cancell?ed|aborted|interrupted|skipped"
    r"|specified a rule)"
    r"|(tool( call| execution)?|command|operation|request|execution) (was )?"
    r"(aborted|cancell?ed|interrupted|denied|rejected|blocked)"
    r"|(tool .{1,80} )?(was )?(rejected|denied|cancell?ed|interrupted) by (the )?user"
    r"|tool .{1,80} was not run because the user"
    r"|skipped due to queued user message)",
    re.IGNORECASE,
)


@dataclass(slots=True)
class Turn:
    """One message. `LogFormat.turn` makes it."""

    batch: Batch
    #: The ids of stored tool calls that have no result yet, by a digest of session and id.
    open_calls: dict[str, str]
    agent: str
    session: str
    #: The message's id. It must be the same in a fork's copy, and unique among all logs.
    key: str
    at: str
    precedence: int = 0
    model: str | None = None
    provider: str | None = None
    response_id: str | None = None
    tokens: Tokens | None = None

    def response(self, response_id: str, tokens: Tokens | None) -> Response:
        """Return a call made in this turn, without adding it."""
        provider, unknown = self.provider or UNKNOWN_PROVIDER, (None, None, None, None)
        response = Response(response_id, self.session, self.at, provider, self.model, *unknown)
        response.precedence = self.precedence
        if tokens:
            response.input_tokens, response.output_tokens = tokens.input, tokens.output
            response.cache_write_tokens = tokens.cache_write
            response.cache_read_tokens = tokens.cache_read
            response.reasoning_tokens, response.reported_cost_usd = tokens.reasoning, tokens.cost
        return response

    def add_usage(self, response_id: str, tokens: Tokens | None) -> None:
        """Add the model call that gave this turn, if it has tokens. Call it before the rest."""
        if tokens is not None:
            self.response_id, self.tokens = response_id, tokens
            self.batch.add_response(self.response(response_id, tokens))

    def add_text(self, kind: Kind, content: str, thinking: str = "") -> Message | None:
        if not (content.strip() or thinking.strip()):
            return None
        message = Message(
            self.key, self.session, self.agent, self.at, "user", kind, content, self.precedence
        )
        if kind in ("reply", "error"):
            message.role, message.thinking = "assistant", thinking
            message.response_id, message.model = self.response_id, self.model
            if self.tokens:
                message.input_tokens, message.output_tokens = self.tokens.input, self.tokens.output
        self.batch.add_message(message)
        return message

    def add_call(self, call_id: str, name: str, arguments: object) -> ToolCall:
        """Add a tool call. Its arguments may be a value or JSON text."""
        stored_id = call_id if len(call_id) >= _UNIQUE_ID_LENGTH else f"{self.key}:{call_id}"
        self.open_calls[digest(self.session, call_id)] = stored_id
        if isinstance(arguments, str):
            arguments = parse_or_none(arguments) or arguments
        call = ToolCall(
            stored_id,
            self.session,
            self.at,
            name,
            as_json({} if arguments is None else arguments),
            self.response_id,
            self.precedence,
        )
        self.batch.add_tool_call(call)
        return call

    def is_open(self, call_id: str) -> bool:
        return digest(self.session, call_id) in self.open_calls

    def stored_id(self, call_id: str) -> str | None:
        """Return the `tool_use_id` of a call in this session that has no result yet."""
        unique = call_id if len(call_id) >= _UNIQUE_ID_LENGTH else None
        return self.open_calls.get(digest(self.session, call_id), unique)

    def add_result(
        self, call_id: str, outcome: Outcome, output: str, *, is_timed: bool = True
    ) -> None:
        """Add the result of a call in this session. If `is_timed`, it came at this turn's time."""
        if stored_id := self.stored_id(call_id):
            self.open_calls.pop(digest(self.session, call_id), None)
            at = self.at if is_timed else None
            self.batch.add_tool_result(ToolResult(stored_id, outcome, at, output))


def outcome_of(output: str, is_error: object, exit_code: object = None) -> Outcome:
    """Many agents report success for a command that exits with an error, so both are checked."""
    if not is_error:
        return "failure" if type(exit_code) in (int, float) and exit_code else "success"
    return "refused" if _REFUSAL.match(output) else "failure"


def text_of(content: object, block_type: str = "text", member: str = "text") -> str:
    """Return content that is text, or join the text of its blocks of one type."""
    if not isinstance(content, list):
        return text(content) if block_type == "text" else ""
    blocks = (block for block in map(mapping, content) if block.get("type") == block_type)
    return "\n\n".join(filter(str.strip, (text(block.get(member)) for block in blocks)))


def output_of(content: object) -> str:
    """Return a tool's result as text. A block that has none is shown by its type."""
    if not isinstance(content, list) or not all("type" in mapping(block) for block in content):
        return as_text(content)
    return "\n".join(as_text(block.get("text", f"[{block['type']}]")) for block in content)


def session_id_in(value: object) -> str:
    """Return a row's session id. Raises `InvalidInputError` if it has none."""
    if not (isinstance(value, str) and value):
        raise InvalidInputError("it names no session")
    return value


def digest(*values: object) -> str:
    """Return a short id for a record that has none of its own."""
    return blake2b(repr(values).encode(), digest_size=8).hexdigest()


def just_after(at: str, steps: int = 1) -> str:
    """Return a time that keeps a record with none of its own in order: a millisecond a step."""
    return iso(stored_time(at) + timedelta(milliseconds=steps))
