"""Find secrets by their place in a kind of file that holds them under no telling name."""

from collections.abc import Iterator

from datasette_plugins.core.redaction import looks, values
from datasette_plugins.core.redaction.names import Kind
from datasette_plugins.core.redaction.scanning import Edit, Rule
from datasette_plugins.core.redaction.syntax import BASE64, Pattern, pattern, unescaped
from datasette_plugins.core.redaction.values import Place

_REACH = 2048

_SECRET_KIND = Pattern(rb"kind: Secret\b")
_DOCUMENT_END = Pattern(rb'---|kind: |(?<!\\)"[,}\]]')
_DATA = Pattern(rb"(?:(?<![\w-])|(?<=\\n))data:|(?<=string)Data:")
_ENTRY = pattern(rb"(?:[^\n\"\\]|\\*+\"(?![,}\]])){0,8192}+{NEWLINE}( {1,16}+)[\w.-]{1,80}+: ?")

_PRIVATE_MEMBER = pattern(rb"{QUOTE}(?:d|p|q|dp|dq|qi|k){QUOTE}: ?")
_PGPASS = Pattern(rb""":5432:[\w*-]{1,64}+:[\w.*@-]{1,64}+:([^\s"'\\]{1,128}+)(?![^\s"'\\])""")
_PUTTY = pattern(rb"Private-Lines: \d++{NEWLINE}((?:%s++{NEWLINE})*%s++)(?!-)" % (BASE64, BASE64))


def _kubernetes_data(data: bytes, at: int) -> Iterator[Edit]:
    """Match the values under `data` or `stringData` in a Secret, whose `kind` may come last."""
    section = _DATA.match(data, at)
    if section is None or not _is_in_secret(data, at):
        return
    end, indent = section.end(), None
    for _ in range(100):
        entry = _ENTRY.match(data, end)
        if entry is None or entry[1] != (indent := indent or entry[1]):
            return
        end = entry.end()
        yield from values.either(data, end, Kind.SUSPECT, Place.SHELL)


def _is_in_secret(data: bytes, at: int) -> bool:
    before = data.rfind(b"kind: ", max(at - _REACH, 0), at)
    if before >= 0 and not _DOCUMENT_END.search(data, before + 1, at):
        return _SECRET_KIND.match(data, before) is not None
    after = (
        _DOCUMENT_END.search(data, at, at + _REACH) if b"kind: " in data[at : at + _REACH] else None
    )
    return after is not None and _SECRET_KIND.match(data, after.start()) is not None


def _json_web_key(data: bytes, at: int) -> Iterator[Edit]:
    end = data.find(b"}", at, at + 4 * _REACH)
    start = data.rfind(b"{", max(at - _REACH, 0), at)
    if 0 <= start < end and data.find(b"kty", start, at) < 0:
        for member in _PRIVATE_MEMBER.finditer(data, start, end):
            yield from values.quoted(data, member.end(), Kind.KEY)


def _pgpass(data: bytes, at: int) -> Iterator[Edit]:
    if (found := _PGPASS.match(data, at)) and looks.is_secret(unescaped(found[1]), Kind.SECRET):
        yield Edit(*found.span(1))


def _putty_key(data: bytes, at: int) -> Iterator[Edit]:
    if found := _PUTTY.match(data, at):
        yield Edit(*found.span(1))


def _docker_config(data: bytes, at: int) -> Iterator[Edit]:
    if data.startswith(b".dockerconfigjson: ", at):
        yield from values.either(data, at + len(b".dockerconfigjson: "), Kind.KEY, Place.SHELL)


RULES: dict[bytes, Rule] = {
    **dict.fromkeys((b"data:\n", b"data:\r", b"data:\\n", b"data:\\\\n"), _kubernetes_data),
    b'kty":': _json_web_key,
    b":5432:": _pgpass,
    b"private-lines:": _putty_key,
    b".dockerconfigjson:": _docker_config,
}
