"""Tell from its bodies whether a request to an unknown path was a model call."""

import re

from datasette_plugins.core.database.unread import has_usage
from datasette_plugins.core.values.lenient import mapping, mappings, name
from datasette_plugins.wire.addresses import Address, address_of
from datasette_plugins.wire.contents import Content, by_name, request_content, response_content
from datasette_plugins.wire.entry import Entry
from datasette_plugins.wire.exchange import ProtocolName
from datasette_plugins.wire.protocols import parsers
from datasette_plugins.wire.streams import JSON_ARRAY, JSON_LINES, SERVER_SENT

#: Counting tokens is not billed.
_FREE_PATHS = re.compile(r"count[_-]?tokens|input_tokens|tokeniz", re.I)
#: SageMaker, Replicate, Vertex, Bedrock's agents and batches, which need not name a model.
_CALL_PATHS = re.compile(
    r"/invocations(-response-stream)?$|/predictions$|:\w*[pP]redict\w*$|/retrieveAndGenerate\w*$"
    r"|/agentAliases/.+/text$|/v1/(messages/)?batches$"
)
_MODEL_MEMBERS = ("model", "model_id", "modelId")
#: A stream may open with events that say nothing.
_OPENING_EVENTS = 3


def protocol_of(entry: Entry, address: Address) -> ProtocolName | None:
    """Return the protocol whose shape the reply has or, with no reply, the path's usual one."""
    if _FREE_PATHS.search(address.path):
        return None
    response = _response(entry)
    if not (entry.status and 200 <= entry.status < 300 and response.text):
        return address.usual_protocol if _names_a_model(entry) else None
    objects = mappings([response.value] if response.events is None else response.value)
    for opening in objects[:_OPENING_EVENTS]:
        if (reply_id := name(opening.get("id"))) and reply_id in address.path.split("/"):
            return None  # A stored reply is being fetched or labelled.
        for parser in parsers().values():
            if parser.recognises(opening):
                return parser.name
    return None


def unread_address(entry: Entry) -> str | None:
    """Return the host and path of a request that was not read, if it looks like a model call."""
    address = address_of(entry.url)
    known = (address.protocol or address.polled_id) and not entry.frames
    if known or _FREE_PATHS.search(address.path):
        return None
    received = [frame.data for frame in entry.frames if not frame.sent]
    looks_like_one = (
        _CALL_PATHS.search(address.path)
        or _names_a_model(entry)
        or any(has_usage(data.encode()) for data in (*received, _response(entry).text))
    )
    return address.host + address.path if looks_like_one else None


def _response(entry: Entry) -> Content:
    framings = (SERVER_SENT, JSON_ARRAY, JSON_LINES)
    return response_content(entry, by_name(entry.response_headers), framings, faults=[])


def _names_a_model(entry: Entry) -> bool:
    body = mapping(request_content(entry, faults=[]).value)
    return any(name(body.get(member)) for member in _MODEL_MEMBERS)
