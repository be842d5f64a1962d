"""Where a warehouse is, and the credentials for it."""

import os
import re
from base64 import b64encode
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from datasette_plugins.core.errors import InvalidInputError

_EMBEDDED = "chdb:"
_REDACTED = "[redacted]"
_FORMS = "write it like chdb:FOLDER, http://HOST:8123 or https://HOST:8443/DATABASE"


@dataclass(frozen=True)
class Folder:
    """The files of an embedded ClickHouse."""

    path: Path

    def __str__(self) -> str:
        return f"{_EMBEDDED}{self.path.name}"


@dataclass(frozen=True)
class Server:
    scheme: str
    host: str
    port: int
    database: str | None
    user: str = field(repr=False)
    password: str = field(repr=False)

    def __str__(self) -> str:
        return f"{self.scheme}://{self.host}:{self.port}/{self.database or ''}".rstrip("/")

    def redact(self, message: str) -> str:
        """Remove the credentials from a message, which a server or a proxy may have echoed."""
        basic = b64encode(f"{self.user}:{self.password}".encode(errors="replace")).decode()
        for secret in (basic, self.password, quote(self.password, safe="", errors="replace")):
            message = message.replace(secret, _REDACTED) if secret else message
        return re.sub(rf"\b{re.escape(self.user)}\b", _REDACTED, message)


Address = Folder | Server


def parse_address(url: str) -> Address:
    """No error quotes the URL, which may hold a password."""
    if url.startswith(_EMBEDDED):
        return _folder(url.removeprefix(_EMBEDDED))
    try:
        parts = urlsplit(url.strip())
        port = parts.port
    except ValueError:
        raise InvalidInputError(f"the warehouse's host or port is not valid; {_FORMS}") from None
    database = unquote(parts.path.strip("/"))
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise InvalidInputError(f"that is not the address of a warehouse; {_FORMS}")
    if parts.query or parts.fragment or "/" in database or "@" in database:
        raise InvalidInputError(
            f"the warehouse's address may end in a database's name, and nothing else; {_FORMS}, "
            "and set CLICKHOUSE_USER and CLICKHOUSE_PASSWORD"
        )
    return Server(
        parts.scheme,
        f"[{parts.hostname}]" if ":" in parts.hostname else parts.hostname,
        port or (8443 if parts.scheme == "https" else 8123),
        database or None,
        unquote(parts.username or "") or os.environ.get("CLICKHOUSE_USER") or "default",
        unquote(parts.password or "") or os.environ.get("CLICKHOUSE_PASSWORD", ""),
    )


def _folder(text: str) -> Folder:
    names_a_host = text.startswith("//") and not text.startswith("///")
    if not text.strip() or names_a_host:
        raise InvalidInputError(f"the embedded warehouse needs a folder; {_FORMS}")
    path = Path(os.path.realpath(os.path.expanduser(text)))
    if "?" in str(path):  # chdb would take the rest for options.
        raise InvalidInputError("the path of the embedded warehouse cannot hold a question mark")
    return Folder(path)
