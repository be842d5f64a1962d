"""Find secrets by their format: vendors' keys, tokens, private keys and passwords in URLs."""

import re
from collections.abc import Iterator
from functools import cache, partial

from datasette_plugins.core.redaction.scanning import BASE64, Edit, Rule, starts_word

#: Lower-case words and small numbers, as in `key-value-store-for-python-3`.
_NOT_WORDS = (
    rb"(?!(?:[a-z]{1,14}+\d{0,2}+[-_]{1,2}+|\d{1,4}+-){1,12}+[a-z]{0,14}+\d{0,4}+(?![\w-]))"
)

#: By anchor: the prefix, which is kept, and the rest of the key.
_VENDORS = {
    b"sk-": (
        rb"sk-(?:ant|proj|svcacct|admin|or|lf|live|test)-(?=[\w-]{8})|sk-(?=[\w-]{20})"
        + _NOT_WORDS,
        rb"[\w-]+",
    ),
    b"key-": (rb"(?<![-_])key-" + _NOT_WORDS, rb"[\w-]{20,}"),
    b"sk_": (rb"sk_(?:live_|test_|(?=[A-Za-z0-9]{32}))", rb"[A-Za-z0-9]{16,}"),
    b"rk_live_": (rb"rk_live_", rb"[A-Za-z0-9]{16,}"),
    b"whsec_": (rb"whsec_", BASE64 + rb"{24,}+"),
    b"akia": (rb"AKIA", rb"[A-Z0-9]{16,}"),
    b"asia": (rb"ASIA", rb"[A-Z0-9]{16}\b"),
    b"absk": (rb"ABSK(?=QmVkcm9ja0FQSUtleS)", BASE64 + rb"++"),
    b"aiza": (rb"AIza", rb"[\w-]{20,}"),
    b"ya29.": (rb"ya29\.", rb"[\w.-]{20,}"),
    b"gocspx-": (rb"GOCSPX-", rb"[\w-]{20,}"),
    **{b"gh%c_" % kind: (rb"gh._", rb"[A-Za-z0-9]{20,}") for kind in b"pousr"},
    b"github_pat_": (rb"github_pat_", rb"\w{22,}"),
    b"glpat-": (rb"glpat-", rb"[\w-]{20,}"),
    b"xox": (rb"xox[abeprs]-", rb"[\w-]{10,}"),
    b"hooks.slack": (rb"hooks\.slack\.com/services/", rb"[A-Za-z0-9/]{20,}"),
    b"hf_": (rb"hf_", rb"[A-Za-z0-9]{30,}"),
    b"gsk_": (rb"gsk_", rb"[A-Za-z0-9]{30,}"),
    b"xai-": (rb"xai-", rb"[A-Za-z0-9]{30,}"),
    b"pplx-": (rb"pplx-", rb"[A-Za-z0-9]{30,}"),
    b"r8_": (rb"r8_", rb"[A-Za-z0-9]{30,}"),
    b"lsv2_": (rb"lsv2_", rb"\w{30,}"),
    b"npm_": (rb"npm_", rb"[A-Za-z0-9]{36,}"),
    b"pypi-ag": (rb"pypi-", rb"Ag[\w-]{40,}"),
    b"dstok_": (rb"dstok_", rb"[\w.-]{20,}"),
    # A JSON Web Token.
    b"eyj": (rb"(?<![-_])eyJ", rb"[\w-]{8,4096}+\.[\w-]{2,}+(?:\.[\w-]*+){1,3}(?<!\.)"),
}

#: What follows `Bearer` in prose and in templates: a word, or a name such as YOUR_API_KEY.
_WORD = rb"(?:[A-Z]?[a-z]{1,16}+|[A-Z]{1,12}+)"
_BEARER = re.compile(
    rb"(?i:bearer) {1,4}+(?!%s(?:[-_/]%s){0,3}+\.?(?![\w~+/=-]|\\++/))" % (_WORD, _WORD)
    + rb"((?:[\w.~-]|%s){8,}+)" % BASE64
)
_URL_PASSWORD = re.compile(
    rb""":(?:\\*+/){2}[^/\s:?#"\\]{0,256}+:(?![$<{*%\[])([^/\s?#"\\]{1,256})@"""
)

_PEM_HEADER = re.compile(rb"PRIVATE KEY(?: BLOCK)?-----")
_PEM_MAX_BYTES = 16384
#: An escape or a number, which is passed over, or lines of base64 up to a line number (`12→`).
_PEM_LINES = re.compile(
    rb"\\++(?:u....|.)|[\d.eE+]++(?![A-Za-z/])"
    rb"|(%s{24,}+(?:(?:[\r\n]|\\++[rn])++ *+(?!\d++\xe2)%s++)*+)" % (BASE64, BASE64)
)


def _vendor(prefix: bytes, rest: bytes) -> Rule:
    # Compiled at first use, since most are never needed.
    pattern = cache(partial(re.compile, b"(?:%s)(%s)" % (prefix, rest)))

    def rule(data: bytes, at: int) -> Iterator[Edit]:
        if starts_word(data, at) and (key := pattern().match(data, at)):
            yield Edit(*key.span(1))

    return rule


def _bearer_token(data: bytes, at: int) -> Iterator[Edit]:
    if token := _BEARER.match(data, at):
        yield Edit(*token.span(1))


def _url_password(data: bytes, at: int) -> Iterator[Edit]:
    if password := _URL_PASSWORD.match(data, at):
        yield Edit(*password.span(1))


def _private_key(data: bytes, at: int) -> Iterator[Edit]:
    """Match a private key.

    Its lines may be numbered or separate strings, and its end may be cut.
    """
    header = _PEM_HEADER.match(data, at)
    if header is None or b"BEGIN" not in data[max(at - 20, 0) : at]:
        return
    start = header.end()
    end = data.find(b"-----", start, start + _PEM_MAX_BYTES)
    closed = end >= 0 and data.startswith(b"-----END", end)
    reach = start + 16
    for lines in _PEM_LINES.finditer(data, start, end if end >= 0 else start + _PEM_MAX_BYTES):
        if not closed and lines.start() > reach:
            return
        if lines[1]:
            yield Edit(*lines.span())
            reach = lines.end() + 16


RULES: dict[bytes, Rule] = {
    **{anchor: _vendor(*parts) for anchor, parts in _VENDORS.items()},
    b"bearer=": _bearer_token,
    b"=//": _url_password,
    b"==/=/": _url_password,
    b"private=key-": _private_key,
    b"private=key=b": _private_key,
}
