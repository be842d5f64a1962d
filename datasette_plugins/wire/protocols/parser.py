"""What a protocol module declares. `docs/architecture.md` shows how to add one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from datasette_plugins.core.values.lenient import Json
from datasette_plugins.wire.exchange import Prompt, Reply
from datasette_plugins.wire.streams import JSON_ARRAY, SERVER_SENT, Framing


@dataclass(frozen=True, kw_only=True)
class ProtocolParser:
    """Turns parsed JSON into a `Prompt` or a `Reply`. Its functions never raise for odd input."""

    #: Stored in the `protocol` columns, so it must not change.
    name: str
    #: A regular expression for the host and path, joined, that make a call. A group in it names
    #: the model.
    paths: str
    read_prompt: Callable[[Json], Prompt]
    read_reply: Callable[[Json], Reply]
    #: None if its replies are never streamed.
    read_stream: Callable[[list[Json]], Reply] | None = None
    #: Whether a reply, or one of a stream's first events, has its shape. Asked at unknown paths.
    recognises: Callable[[Json], bool] = lambda body: False
    #: Paths that other services use too. They decide only when there is no reply to go by.
    usual_paths: str | None = None
    #: Reads a reply that is not JSON. The text is empty if the body was binary.
    read_plain: Callable[[str, Prompt], Reply] | None = None
    #: Raise it when old recordings would give different rows. Stored calls are then decoded again.
    version: int = 1
    #: The ways in which a streamed text body may be split into events, tried in order.
    framings: tuple[Framing, ...] = (SERVER_SENT, JSON_ARRAY)
    #: Completes a reply from the response's headers, whose names are in lower case.
    read_headers: Callable[[Reply, Mapping[str, str]], None] | None = None
    #: A regular expression for the paths that ask after a background call. Its group is the id.
    poll_paths: str | None = None
    #: Whether a call goes on after its first response, so that a poll gives its end.
    is_background: Callable[[Prompt], bool] = lambda prompt: False
    #: False if tool calls may have no ids, so that results are paired with them by order.
    has_tool_ids: bool = True
