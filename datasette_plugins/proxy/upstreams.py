"""The servers that calls are relayed to, each under the name that starts a request's path."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import quote, urlsplit

from datasette_plugins.core.errors import InvalidInputError

BUILT_IN = {
    "anthropic": "https://api.anthropic.com",
    "openai": "https://api.openai.com",
    "gemini": "https://generativelanguage.googleapis.com",
    # For Codex with a ChatGPT login, and Gemini CLI with a Google login.
    "chatgpt": "https://chatgpt.com/backend-api/codex",
    "code-assist": "https://cloudcode-pa.googleapis.com",
}
LOOPBACK_HOSTS = ("127.0.0.1", "localhost", "::1")

_NAME = re.compile(r"[A-Za-z0-9][\w-]*", re.A)
_VERSION = re.compile(r"/v\d")
_DEFAULT_PORTS = {"http": 80, "https": 443}


@dataclass(frozen=True)
class Upstream:
    name: str
    scheme: str
    host: str
    port: int
    #: With no slash at its end.
    path: str
    #: True for a base URL that the program already had, to which nothing may be added.
    inherited: bool = False

    @property
    def host_and_port(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def host_header(self) -> str:
        return self.host_and_port.removesuffix(f":{_DEFAULT_PORTS[self.scheme]}")

    @property
    def origin(self) -> str:
        return f"{self.scheme}://{self.host_header}"

    @property
    def url(self) -> str:
        return self.origin + self.path

    @property
    def lacks_version(self) -> bool:
        return not self.inherited and not _VERSION.search(self.path)

    def target(self, rest: str) -> str:
        """Return the path and query to ask for, given what followed the name in a request."""
        if rest.startswith("/v1/") and self._has_version:
            rest = rest.removeprefix("/v1")
        elif self._needs_version(rest):
            rest = f"/v1{rest}"
        target = self.path + rest
        return target if target.startswith("/") else f"/{target}"

    @property
    def _has_version(self) -> bool:
        """Copies of OpenAI's API put theirs anywhere: `/v1beta/openai`, `/api/paas/v4`."""
        anywhere = self.name == "openai" and _VERSION.search(self.path) is not None
        return anywhere or self.path.endswith("/v1")

    def _needs_version(self, rest: str) -> bool:
        if self.name == "anthropic":  # The Vercel AI SDK expects the version in the base URL.
            return self.lacks_version and rest.startswith("/messages")
        # Only for OpenAI itself: some copies of its API have no version in their paths.
        return self.url == BUILT_IN["openai"] and self.lacks_version and not _VERSION.match(rest)


def parse_upstream(name: str, url: str, source: str, *, inherited: bool = False) -> Upstream:
    """`source` names the setting in errors, which never repeat a URL: it may hold a key."""
    if not _NAME.fullmatch(name):
        raise InvalidInputError(f"{source}: a name has only letters, digits, - and _")
    try:
        parts = urlsplit(url.strip())
        host, port = (parts.hostname or "").encode("idna").decode(), parts.port
    except ValueError:
        raise InvalidInputError(f"{source}: the URL's host or port is not valid") from None
    if parts.scheme not in _DEFAULT_PORTS or not re.fullmatch(r"[\w.:-]+", host):
        raise InvalidInputError(f"{source}: expected a URL such as https://host/path")
    if parts.username is not None or parts.query or parts.fragment:
        raise InvalidInputError(f"{source}: the URL cannot have a user, a password, a ? or a #")
    path = quote(parts.path.rstrip("/"), safe="/%:@!$&'()*+,;=", errors="surrogateescape")
    return Upstream(name, parts.scheme, host, port or _DEFAULT_PORTS[parts.scheme], path, inherited)


def find_route(
    upstreams: Mapping[str, Upstream], target: str, *, chatgpt_login: bool
) -> tuple[Upstream, str] | None:
    """Return the upstream that a request's target names, and the target to ask it for."""
    found = _NAME.match(target, 1)
    if not found or target[found.end() :][:1] not in ("", "/", "?") or found[0] not in upstreams:
        return None
    upstream, rest = upstreams[found[0]], target[found.end() :]
    # Codex has one base URL for both of its logins, which OpenAI serves at different addresses.
    # Where the user has replaced `openai` alone, their server gets both.
    if chatgpt_login and upstream.name == "openai":
        chatgpt = upstreams["chatgpt"]
        if upstream.origin == BUILT_IN["openai"] or chatgpt.url != BUILT_IN["chatgpt"]:
            upstream, rest = chatgpt, rest.removeprefix("/v1")
    return upstream, upstream.target(rest)
