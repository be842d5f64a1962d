"""What a URL says about a call: the path gives the protocol, and the host the provider."""

import re
from functools import lru_cache
from urllib.parse import unquote, urlsplit

import msgspec

from datasette_plugins.core.pricing.names import provider_at
from datasette_plugins.wire.exchange import ProtocolName
from datasette_plugins.wire.protocols import parsers

_DEPLOYMENT = re.compile(r"/deployments/([^/]+)/")


class Address(msgspec.Struct, frozen=True):
    url: str = ""
    host: str = ""
    path: str = ""
    #: None unless a POST here is a model call.
    protocol: ProtocolName | None = None
    #: The protocol that is usual at this path, where other services use the path too.
    usual_protocol: ProtocolName | None = None
    model: str | None = None
    #: The id of the background response that a request here asks after.
    polled_id: str | None = None

    @property
    def provider(self) -> str:
        return provider_at(self.url)


@lru_cache(maxsize=1024)
def address_of(url: str) -> Address:
    try:
        parts = urlsplit(url.strip())
    except ValueError:
        return Address()
    host, path = parts.hostname or "", unquote(parts.path).rstrip("/")
    deployment = deployed[1] if (deployed := _DEPLOYMENT.search(path)) else None
    for parser in parsers().values():
        if found := re.search(parser.paths, host + path):
            model = found[found.lastindex] if found.lastindex else deployment
            # Of an ARN, only the last segment names the model.
            model = model and model.rpartition("/")[2]
            return Address(url.strip(), host, parts.path, parser.name, model=model)
    usual = (p.name for p in parsers().values() if p.usual_paths and re.search(p.usual_paths, path))
    polls = (re.search(p.poll_paths, path) for p in parsers().values() if p.poll_paths)
    poll = next(filter(None, polls), None)
    return Address(
        url.strip(),
        host,
        parts.path,
        None,
        next(usual, None),
        deployment,
        poll[1] if poll else None,
    )
