"""A person's answer to an agent's question: stored, and passed on to the hook that is waiting."""

import ipaddress
import logging
import socket
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import urlsplit

import msgspec

from datasette_plugins.core.endpoints import Call, Reply, json_reply
from datasette_plugins.core.errors import InvalidInputError, NotFoundError, RefusedError
from datasette_plugins.core.redaction import redact_json
from datasette_plugins.core.settings import convert
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.core.values.times import epoch_ms, now
from datasette_plugins.schemas.agents.routes.stored import Shown, event_with_id

logger = logging.getLogger("datasette_tracebook")

_DELIVERY_SECONDS = 5.0


class AnswerSettings(msgspec.Struct, frozen=True):
    #: Dial the address that came with a question, if it is a loopback one, and send the answer.
    deliver_answers: bool = False


class Answer(msgspec.Struct, rename="camel"):
    response: str | None = None
    permission: bool | None = None
    choice: str | None = None
    hook_event: dict[str, Any] | None = None
    responded_by: str | None = None


def respond(call: Call) -> Reply:
    event = _open_question(call)
    document = decode_json(call.body)
    answer = convert(document, Answer)
    if answer.response is None and answer.permission is None and answer.choice is None:
        raise InvalidInputError("an answer needs one of response, permission and choice")
    responded_at = epoch_ms(now())
    # The waiting hook would read the text "false" as a yes.
    permission = {} if answer.permission is None else {"permission": answer.permission}
    response = document | permission | {"respondedAt": responded_at}
    status = {"status": "responded", "respondedAt": responded_at, "response": response}
    call.conn.execute(
        "update events set humanInTheLoopStatus = ? where id = ?",
        (redact_json(status), event["id"]),
    )
    answered = event_with_id(call.conn, event["id"]) or event
    if not call.settings.section(AnswerSettings).deliver_answers:
        return json_reply(answered | {"delivery": "off"})
    url = str(event["humanInTheLoop"].get("responseWebSocketUrl"))
    addresses = loopback_addresses(url)
    if not addresses:
        return json_reply(answered | {"delivery": "not_loopback"})
    # A hook tells its questions apart by the event that comes back with the answer.
    message = msgspec.json.encode({"hookEvent": event} | response).decode()
    reply = json_reply(answered | {"delivery": "started"})
    return replace(reply, afterwards=partial(deliver, url, addresses, message))


def _open_question(call: Call) -> Shown:
    text = call.path["id"]
    event = event_with_id(call.conn, int(text)) if text.isdecimal() and len(text) < 19 else None
    if event is None:
        raise NotFoundError(f"there is no event {text[:60]!r}")
    if not isinstance(event.get("humanInTheLoop"), dict):
        raise RefusedError(f"event {text} asks no question")
    status = event.get("humanInTheLoopStatus")
    if isinstance(status, dict) and status.get("status") == "responded":
        raise RefusedError(f"event {text} has been answered already")
    return event


def loopback_addresses(url: str) -> list[tuple[str, int]]:
    """Return the addresses to connect to for a loopback `ws://` URL, and none for any other.

    Whoever posted the event chose the address, so no name is ever looked up.
    """
    try:
        parts = urlsplit(url)
        hosts = ["127.0.0.1", "::1"] if parts.hostname == "localhost" else [parts.hostname or ""]
        if parts.scheme == "ws" and all(ipaddress.ip_address(host).is_loopback for host in hosts):
            return [(host, parts.port or 80) for host in hosts]
    except ValueError:
        pass
    return []


def deliver(url: str, addresses: list[tuple[str, int]], message: str) -> None:
    from websockets.exceptions import WebSocketException
    from websockets.sync.client import connect

    seconds = _DELIVERY_SECONDS
    for address in addresses:
        try:
            # Given its socket, the library can use no proxy and follow no redirect.
            with (
                socket.create_connection(address, seconds) as connection,
                connect(url, sock=connection, open_timeout=seconds, close_timeout=seconds) as hook,
            ):
                hook.send(message)
                return
        except (OSError, ValueError, WebSocketException) as error:
            failure = error
    logger.warning("an answer is stored, but could not be sent to %r: %s", url, failure)
