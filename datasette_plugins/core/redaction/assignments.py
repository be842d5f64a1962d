"""Find secrets by the name that they are assigned to, in JSON, code, settings and URLs."""

import re
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from functools import lru_cache

from datasette_plugins.core.redaction.scanning import REDACTED, Edit, Rule


class _Name(Enum):
    #: Its value is a secret, whatever it looks like.
    SECRET = auto()
    #: Its value is a secret if it looks like one: `token` also names a piece of text.
    SUSPECT = auto()
    #: A secret only as a parameter of a URL.
    PARAMETER = auto()
    HARMLESS = auto()


_KINDS = (
    (
        _Name.HARMLESS,
        rb".*(secretar|passwordless).*|.*(page|next|continuation|cancel(lation)?)token"
        rb"|.*(public|publishable|cache|primary|foreign|sort|partition|idempotency)key"
        rb"|.*(file|path|dir|name|ur[il]|arn|ref|env|type|field|label|hint|prompt|policy|length)s?",
    ),
    (
        _Name.SECRET,
        rb".*(passw(or)?d|passphrase|secret|credential).*|.*authorization|(set)?cookie"
        rb"|.*(api|access|private|auth|signing|encryption|master|subscription|account)key"
        rb"|.*(access|refresh|auth|api|bearer|session|security|private|bot|csrf)token|idtoken",
    ),
    (_Name.SUSPECT, rb".*token|.+pass|auth"),
    (_Name.PARAMETER, rb".*key|.*signature|sig"),
)
_NAME_BACKWARDS = re.compile(rb"(?:(?![nrt]\\|[0-9a-f]{2}00u\\)[\w-]){0,48}")
_BEFORE_BARE_WORD = frozenset(b" .,([{\"'\t\n")
_GAP = rb"(?:\s|\\++[nt]){0,80}+"
#: Some writers of JSON, such as Java's Gson, escape `=` and `'`.
_EQUALS = rb"(?:=|\\++u003[dD])"
_QUOTE_MARK = rb"""(?:["']|(?<=\\)u0027)"""
#: The rest of the name, and what joins it to its value. HAR lists headers as `name` and `value`.
_JOINT = re.compile(
    rb"""[\w-]{1,48}+(?P<joint>(?P<quote>\\*+%s)?+\]?+ {0,40}+""" % _QUOTE_MARK
    + rb"(?::=|=>|(?::|%s)(?!:|%s))" % (_EQUALS, _EQUALS)
    + rb"""|\\*+",%s\\*+"value(?P<har>\\*+"):)[ \t]{0,40}+""" % _GAP
)
_IN_URL = re.compile(rb"(?<=[?&])|(?<=&amp;)|(?<=\\u0026)")
_URL_VALUE = re.compile(rb"""[^&#\s"'`\\<>()\[\]]++""")
_OPENING = re.compile(rb"""(?P<list>\[%s)?+(?P<escapes>\\*+)(?P<mark>%s)""" % (_GAP, _QUOTE_MARK))
_NEXT_IN_LIST = re.compile(rb"""(\\*+["']),%s\1""" % _GAP)
_QUOTE_OR_LINE_END = re.compile(rb'(?<!\\)(\\*+)(["\n]|\Z)')
_SINGLE_QUOTED = re.compile(rb"""(?:[^'"\\\n]++|\\++(?![nr'"]|u0027))*+""")
_BARE = re.compile(rb"""(?:[^\s"'`\\,;&|<>(){}\[\]]{1,128}+|\\++/){1,16}+(?![(\[])""")
_COOKIES = re.compile(rb"""[\w.-]{1,80}+=[^\r\n"'\\\[]++""")
_SCHEME = re.compile(rb"(?i:basic|bearer|token|key|api-?key|negotiate) ++")
_DIGITS = re.compile(rb"\d{4,}+(?=[\s,}\\])")

#: Stands for a secret without being one.
_PLACEHOLDER = re.compile(
    rb"""(?:\$\{?[A-Za-z_]\w{0,64}\}?|\*{3,64}|\.\.\.|include|omit|same-origin|string"""
    rb"""|\{[\w.]{0,64}\}|%s|<[\w -]{1,64}>|(?i:true|false|null|none))"""
    rb"""(?![^\s"'\\&,;])|\$[({]|\{\{"""
)
#: A variable, an attribute, a type, a number or a path.
_CODE = re.compile(
    rb"[!*@]?[A-Za-z_]+\d{0,2}(\??\.[A-Za-z_]+\d{0,2})+[!:.]?|[-\d.]{1,5}|[.~]*/.*"
    rb"|(?i:u?int|bytes|base|sha|utf|token|key|arg|str)-?\d{1,3}[A-Za-z]*"
)
_LETTERS_AND_DIGITS = re.compile(rb"(?=.*\d)(?=.*[A-Za-z])\S+")
_LONG_RUN = re.compile(rb"[a-z]{20}|[A-Z]{16}|(?:[a-z][A-Z]{2}.*?){2}")


def _named_value(data: bytes, at: int) -> Iterator[Edit]:
    joint = _JOINT.match(data, at)
    if joint is None:
        return
    before = _NAME_BACKWARDS.match(data[max(at - 56, 0) : at][::-1])
    start = at - (before.end() if before else 0)
    name = data[start : joint.start("joint")]
    kind = _kind_of(name)
    value, sign = joint.end(), data[joint.start("joint") : joint.end()]
    sign = b"=" if sign.lstrip(b"\\").lower() == b"u003d" else sign
    if kind is _Name.HARMLESS or _PLACEHOLDER.match(data, value):
        return
    if sign == b"=" and _IN_URL.match(data, start) and (found := _URL_VALUE.match(data, value)):
        yield Edit(*found.span())
    elif kind is _Name.PARAMETER:
        return
    elif opening := _OPENING.match(data, value):
        # After a name in the same quotes, a quote surely opens a string.
        certain = (joint["quote"] or joint["har"]) == opening["escapes"] + b'"'
        yield from _strings(data, opening, kind, certain)
    elif not joint["quote"]:
        yield from _bare_value(data, value, name, kind, sign)
    elif name.lower().endswith(b"password") and (digits := _DIGITS.match(data, value)):
        quote = joint["quote"]
        if len(quote) in (1, 2, 4, 8):  # Otherwise the name ends in a backslash.
            yield Edit(*digits.span(), quote + REDACTED.encode() + quote)


def _named_key(data: bytes, at: int) -> Iterable[Edit]:
    """Match a name that ends in `key`.

    The bare word is common in code, so it counts only in a URL.
    """
    return () if data[at - 1] in _BEFORE_BARE_WORD and at else _named_value(data, at)


@lru_cache(maxsize=4096)
def _kind_of(name: bytes) -> _Name:
    letters = name.lower().translate(None, b"_-")
    kind = next((kind for kind, rule in _KINDS if re.fullmatch(rule, letters)), _Name.HARMLESS)
    if kind is _Name.PARAMETER and name.endswith((b"_KEY", b"-Key", b"-key")):
        return _Name.SUSPECT
    return kind


def _strings(data: bytes, opening: re.Match[bytes], kind: _Name, certain: bool) -> Iterator[Edit]:
    """Match a string, or a list of strings."""
    start = opening.end()
    # In `["password:", "x"]` the quote closes a string.
    closes = data[start : start + 1] in b",:;+)]} \t\r\n\\"
    if closes and not certain:
        return
    while True:
        # A suspect value may be left, so it is not followed far.
        limit = len(data) if kind is _Name.SECRET else start + 2048
        if opening["mark"] == b'"':
            end = _string_end(data, start, len(opening["escapes"]), limit)
        else:
            found = _SINGLE_QUOTED.match(data, start, limit)
            end = found.end() if found else start
        scheme = _SCHEME.match(data, start, end)
        secret = scheme.end() if scheme else start
        if secret < end and not _PLACEHOLDER.match(data, secret):
            if kind is _Name.SECRET or (end < limit and _looks_random(data[secret:end], 12)):
                yield Edit(secret, end)
            else:
                return
        following = _NEXT_IN_LIST.match(data, end) if opening["list"] else None
        if following is None or following[1] != opening["escapes"] + opening["mark"]:
            return
        start = following.end()


def _string_end(data: bytes, start: int, escapes: int, limit: int) -> int:
    """Find the end of a string whose opening quote was escaped with this many backslashes.

    Each depth of JSON within JSON doubles a quote's backslashes and adds one: 0, 1, 3, 7. Escaped
    backslashes before the quote add multiples of the next power of two.
    """
    for found in _QUOTE_OR_LINE_END.finditer(data, start, limit):
        count = len(found[1])
        if found[2] != b'"':
            return found.start()
        own = count & ~(count + 1)
        if own <= escapes:
            return found.end() - 1 - own
    return start


def _bare_value(data: bytes, at: int, name: bytes, kind: _Name, joint: bytes) -> Iterator[Edit]:
    """Match an unquoted value if it looks like a secret, and not like code or prose."""
    if name.lower().endswith(b"cookie") and joint[:1] == b":":
        if cookies := _COOKIES.match(data, at):
            yield Edit(*cookies.span())
        return
    scheme = _SCHEME.match(data, at)
    found = _BARE.match(data, scheme.end() if scheme else at)
    if (
        found is None
        or _PLACEHOLDER.match(data, found.start())
        or _CODE.fullmatch(value := found[0])
    ):
        return
    setting = joint == b"=" and (name.isupper() or name.startswith(b"--")) and not value.isupper()
    certain = kind is _Name.SECRET
    if (certain and setting) or _looks_random(value, 6 if certain else 12):
        yield Edit(*found.span())


def _looks_random(value: bytes, shortest: int) -> bool:
    if len(value) < shortest or b" " in value:
        return False
    sample = value[:128]
    return bool(_LETTERS_AND_DIGITS.match(sample) or _LONG_RUN.search(sample))


def _oauth_code(data: bytes, at: int) -> Iterator[Edit]:
    found = _URL_VALUE.match(data, at + len(b"?code="), at + 2048)
    if found and data[found.start() - 1] == ord("=") and _looks_random(found[0], 16):
        yield Edit(*found.span())


_WORDS = b"passw passphrase secret credential token= authorization= cookie= _pass= auth="
RULES: dict[bytes, Rule] = {
    **dict.fromkeys([*_WORDS.split(), b"signature=", b"sig="], _named_value),
    b"key=": _named_key,
    b"?code=": _oauth_code,
    b"&code=": _oauth_code,
}
