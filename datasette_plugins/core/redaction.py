"""Remove secrets from text before it is stored or sent on. JSON stays valid JSON."""

import re
from collections.abc import Iterable

REDACTED = "[REDACTED]"

_SECRET_HEADER = re.compile(
    r"(proxy-)?authorization|(set-)?cookie|.*(key|token|secret|signature|password|credential)"
    r"|.*-(organization|project)(-id)?",
    re.I,
)
_URL_SECRET = re.compile(
    r"(?<=[?&])([\w.-]*(?:key|token|secret|password|signature|credential)|sig|code)=[^&#\s]*", re.I
)
_URL_PASSWORD = re.compile(r"(://[^/\s:@\"\\]*:)[^/\s@\"\\]+@")
_KEY = re.compile(
    r"(?<![A-Za-z0-9])(sk-ant-|sk-|key-|AKIA|ASIA|AIza|gh[pousr]_|github_pat_|xox[abprs]-)[\w-]{16,}"
)


def redact_headers(headers: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    return [
        (name, REDACTED if _SECRET_HEADER.fullmatch(name) else redact_text(value))
        for name, value in headers
    ]


def redact_url(url: str) -> str:
    return redact_text(_URL_SECRET.sub(rf"\1={REDACTED}", url))


def redact_text(text: str) -> str:
    """For prose, code and serialised JSON alike. A key keeps the prefix that tells its kind."""
    return _KEY.sub(rf"\1{REDACTED}", _URL_PASSWORD.sub(rf"\1{REDACTED}@", text))
