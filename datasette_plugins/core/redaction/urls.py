"""Find secrets in URLs and connection strings: the user, the password, the path and parameters."""

from collections.abc import Iterable, Iterator

from datasette_plugins.core.redaction import looks
from datasette_plugins.core.redaction.scanning import Edit, Rule
from datasette_plugins.core.redaction.syntax import Pattern, unescaped

_CHARACTER = rb"""(?:[^\s"\\]|\\++(?:/|u00(?:2[6bB]|3[c-eC-E])))"""
#: A password may hold any mark, so it runs to the last `@`. A port followed by a path is none.
_USER_AND_PASSWORD = Pattern(
    rb""":(?:\\*+/){2}(?P<user>[^/\s:?#"'\\\[]{0,256}+):(?!\d{1,5}+[/?#,\\]|[$%%{][^@]{0,40}?/)"""
    rb"""(?P<password>[^/\s?#"\\]{1,256}(?=@[\w.:\[\]${}-]*+(?![^\s/?,;)"'`\\]))"""
    rb"""|(?:(?!://)%s){1,128}?(?=@[\w.:-]++(?![^\s/?,;)"'`\\])))@""" % _CHARACTER
)
_USER = Pattern(rb":(?:\\*+/){2}([\w.~%+=-]{12,512}+)(?::(?:x-oauth-basic)?)?@")
_HOST = Pattern(rb"@(?:(?P<driver>tcp|unix)\(|(?!sha256)[A-Za-z][\w.-]{0,80}+:[\d/])")
_BEFORE_HOST = Pattern(
    rb"""(?:\A|[\s"'`=(]|\\n)[\w.-]{1,64}+:((?:[^\s"'`\\]|\\++(?:/|u[0-9a-f]{4})){1,128})\Z"""
)
_ORACLE = Pattern(rb"(?:oracle:\w{3,4}:|sqlplus (?:-\w+ )?)\w{1,64}+\\*+/([^\s\"'\\@]{1,128}+)@")
#: Addresses whose path is the secret.
_PATHS = {
    b"hooks.slack": rb"hooks\.slack\.com/(?:services|workflows|triggers)/([A-Za-z0-9/]{20,})",
    b"/api/webhooks/": rb"/api/webhooks/\d{15,22}/([\w-]{20,})",
    b"/incomingwebhook/": rb"/IncomingWebhook/([\w/-]{32,})",
    b"alchemy.com/v": rb"alchemy\.com/v2/([\w-]{20,})",
    b"infura.io/v": rb"infura\.io/v3/(\w{32,})",
}

_IN_QUERY = Pattern(rb"(?<=[?&#])|(?<=&amp;)|(?<=\\u0026)")
_VALUE = Pattern(rb"""[^&#\s"'`\\<>()\[\]]++""")
_ENCODED_VALUE = Pattern(rb"(?:[\w.~+-]++|%(?!26)[0-9A-Fa-f]{2})++")


def parameter(data: bytes, name: int, sign: bytes, value: int) -> list[Edit] | None:
    """Match the value of the secret's name that starts at `name`. None if it is not in a URL."""
    if sign.startswith(b"%"):
        found = _ENCODED_VALUE.match(data, value)
    elif sign == b"=" and _IN_QUERY.match(data, name):
        found = _VALUE.match(data, value)
    else:
        return None
    is_secret = found and (len(found[0]) > 160 or not looks.is_placeholder(found[0]))
    return [Edit(*found.span())] if found and is_secret else []


def _credentials(data: bytes, at: int) -> Iterator[Edit]:
    if data.find(b"@", at, at + 600) < 0:
        return
    if (user := _USER.match(data, at)) and looks.is_random(user[1], 12):
        yield Edit(*user.span(1))
    elif (found := _USER_AND_PASSWORD.match(data, at)) and _is_password(found["password"]):
        yield Edit(*found.span("password"))


def _is_password(value: bytes) -> bool:
    return value.lower() != b"password" and not looks.is_placeholder(unescaped(value))


def _before_host(data: bytes, at: int) -> Iterator[Edit]:
    """Match the password in `user:password@host:port` or `user:password@tcp(host)`."""
    host = _HOST.match(data, at + 1)
    found = host and _BEFORE_HOST.search(data, max(at - 200, 0), at + 1)
    if not (host and found and _is_password(found[1])) or found[1].startswith((b"/", b"\\")):
        return
    if host["driver"] or looks.is_password(unescaped(found[1]), 6):
        yield Edit(*found.span(1))


def _oracle(data: bytes, at: int) -> Iterator[Edit]:
    if (found := _ORACLE.match(data, at)) and _is_password(found[1]):
        yield Edit(*found.span(1))


def _path(source: bytes) -> Rule:
    address = Pattern(source)

    def rule(data: bytes, at: int) -> Iterable[Edit]:
        found = address.match(data, at)
        return [Edit(*found.span(1))] if found else ()

    return rule


def _random_parameter(data: bytes, at: int) -> Iterator[Edit]:
    """Match a parameter, such as OAuth's `code`, whose name also has harmless uses."""
    sign = data.find(b"=", at, at + 8)
    found = _VALUE.match(data, sign + 1, at + 2048) if sign > 0 else None
    if found and found.end() < at + 2040 and looks.is_password(found[0], 16):
        yield Edit(*found.span())


RULES: dict[bytes, Rule] = {
    **dict.fromkeys((b"://", b":\\/\\/", b":\\\\/\\\\/"), _credentials),
    **dict.fromkeys((b"%c@" % last for last in b"abcdefghijklmnopqrstuvwxyz0!"), _before_host),
    **dict.fromkeys((b"oracle:", b"sqlplus "), _oracle),
    **dict.fromkeys((b"?code=", b"&code=", b"?appid=", b"&appid="), _random_parameter),
    **{anchor: _path(source) for anchor, source in _PATHS.items()},
}
