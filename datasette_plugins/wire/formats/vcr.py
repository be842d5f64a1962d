"""VCR cassettes from Python and Ruby, in YAML or JSON."""

import base64
import re
from collections.abc import Iterator
from contextlib import suppress

from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.values.json_stream import JsonCursor
from datasette_plugins.core.values.lenient import Json, count, mapping, text
from datasette_plugins.core.values.times import parse_time
from datasette_plugins.wire.decoder import is_model_request
from datasette_plugins.wire.entry import Body, Entry, headers_of
from datasette_plugins.wire.formats import har, yaml_stream

_IN_YAML = re.compile(
    rb"""(?:^|\r)["']?((?:http_)?interactions)["']?:\s*(?:\[\]|(?:#.*\s*)?-\s+(?:&\w+\s+)?"""
    rb"""["']?(?:request|response|recorded_at|id)\b)""",
    re.M,
)
_IN_JSON = re.compile(
    rb'\{[^{\[]*"((?:http_)?interactions)"\s*:\s*\[\s*(?:\]|\{\s*"(?:request|response|recorded_at)")'
)


def recognises(file: InputFile) -> bool:
    return _list_name(file) is not None


def records(file: InputFile) -> Iterator[object]:
    key = _list_name(file) or ""
    with file.open() as stream:
        if file.head.startswith(b"{"):
            yield from har.elements_at(JsonCursor(stream), key)
        else:
            yield from yaml_stream.items_under(stream, {key})


def entry_of(record: object) -> Entry | None:
    interaction = mapping(record)
    request, response = mapping(interaction.get("request")), mapping(interaction.get("response"))
    method, url = text(request.get("method")), text(request.get("uri") or request.get("url"))
    if not method or not url:
        raise InvalidInputError("has no request with a method and a URI")
    if not response or is_model_request(method, url):
        return _entry(interaction, method, url)
    if method.upper() == "POST":
        # Its bodies may show it to be a model call. If it is damaged, nothing says that it was.
        with suppress(InvalidInputError):
            return _entry(interaction, method, url)
    return None


def _entry(interaction: Json, method: str, url: str) -> Entry:
    request, response = mapping(interaction.get("request")), mapping(interaction.get("response"))
    status = mapping(response.get("status"))
    code = count(status.get("code") or response.get("status_code") or response.get("code"))
    if code is None or code < 100:
        # A cassette is written whole, so this is no call in flight; and the response is a part
        # of a call's identity, so keeping it would count the call twice once the file is mended.
        raise InvalidInputError("has no response status; the cassette may be cut short")
    recorded = interaction.get("recorded_at")
    return Entry(
        method=method,
        url=url,
        request_headers=headers_of(request.get("headers")),
        request_body=_body(request),
        status=code,
        status_text=text(status.get("message")),
        response_headers=headers_of(response.get("headers")),
        response_body=_body(response),
        started_at=parse_time(recorded) if recorded else None,
    )


def _list_name(file: InputFile) -> str | None:
    found = _IN_JSON.match(file.head) or _IN_YAML.search(file.head)
    return found[1].decode() if found else None


def _body(side: Json) -> Body:
    if "parsed_body" in side:
        return side["parsed_body"]
    body = side.get("body", side.get("content"))
    if not isinstance(body, dict):
        return body
    try:
        return body.get("string") or base64.b64decode(text(body.get("base64_string")))
    except ValueError as error:
        raise InvalidInputError(f"a body's base64 is damaged: {error}") from None
