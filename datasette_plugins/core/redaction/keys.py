"""Find secrets by their format: vendors' keys, tokens and private keys."""

import base64
from collections.abc import Iterator

from datasette_plugins.core.redaction import looks
from datasette_plugins.core.redaction.scanning import Edit, Rule
from datasette_plugins.core.redaction.syntax import BASE64, Pattern, starts_word

#: Lower-case words and small numbers, as in `key-value-store-for-python-3`.
_NOT_WORDS = (
    rb"(?!(?:[a-z]{1,14}+\d{0,2}+[-_]{1,2}+|\d{1,4}+-){1,12}+[a-z]{0,14}+\d{0,4}+(?![\w-]))"
)

_BASE64_LINES = rb"%s{16,}+(?:(?:[\r\n]|\\++[rn])++%s{40,}+)*+" % (BASE64, BASE64)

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
    b"hf_": (rb"hf_", rb"[A-Za-z0-9]{30,}"),
    b"gsk_": (rb"gsk_", rb"[A-Za-z0-9]{30,}"),
    b"xai-": (rb"xai-", rb"[A-Za-z0-9]{30,}"),
    b"pplx-": (rb"pplx-", rb"[A-Za-z0-9]{30,}"),
    b"r8_": (rb"r8_", rb"[A-Za-z0-9]{30,}"),
    b"lsv2_": (rb"lsv2_", rb"\w{30,}"),
    b"npm_": (rb"npm_", rb"[A-Za-z0-9]{36,}"),
    b"pypi-ag": (rb"pypi-", rb"Ag[\w-]{40,}"),
    b"dstok_": (rb"dstok_", rb"[\w.-]{20,}"),
    b"sg.": (rb"SG\.", rb"[\w-]{16,64}+\.[\w-]{16,}"),
    b"dapi": (rb"dapi", rb"[0-9a-f]{32,}(?:-\d)?"),
    b"xapp-": (rb"xapp-", rb"\d-[\w-]{20,}"),
    b"age-secret-key-": (rb"AGE-SECRET-KEY-", rb"[A-Z0-9]{20,}"),
    # A Telegram bot's token, after the bot's number.
    b"00000:aa": (rb"\d{5}:", rb"AA[\w-]{30,}"),
    # Private keys without their PEM header: OpenSSH, PKCS #8, PKCS #1 and SEC 1.
    b"b3blbnnzac1rzxktdje": (rb"b3BlbnNzaC1rZXktdjE", _BASE64_LINES),
    b"mii": (rb"MII[A-Za-z0-9+/]{3}IBA(?:DANBgkqhkiG9w0BAQEF|AK[BC])", _BASE64_LINES),
    b"mighageambmg": (rb"MIGHAgEAMBMG", _BASE64_LINES),
    b"mhccaqee": (rb"MHcCAQEE", _BASE64_LINES),
    b"mc4caqaw": (rb"MC4CAQAw", _BASE64_LINES),
    # A JSON Web Token.
    b"eyj": (rb"(?<![-_])eyJ", rb"[\w-]{8,4096}+\.[\w-]{2,}+(?:\.[\w-]*+){1,3}(?<!\.)"),
}

#: Prefixes that mark a key if a long random word follows.
_PREFIXES = (
    b"shpat_ shpss_ shpca_ shppa_ dop_v1_ doo_v1_ dor_v1_ sbp_ sb_secret_ lin_api_ ntn_ secret_ "
    b"figd_ hvs. hvb. dp.st. dp.pt. tskey- nvapi- tvly- pcsk_ csk- pscale_pw_ pscale_tkn_ glsa_ "
    b"glc_ glrt- gldt- glptt- sntrys_ sntryu_ ATATT ATBB dckr_pat_ PMAK- NRAK- phx_ sq0atp- "
    b"sq0csp- pul- rubygems_ atlasv1. nfp_ ops_eyJ fo1_ fm2_ rk_test_ xkeysib- pat-na1- pat-eu1- "
    b"jina_ cfut_ CCIPAT_ bkua_ AKCp 1//0 EAAG wandb_v1_ tgp_v1_ napi_ rnd_ vcp_"
)
_AFTER_PREFIX = Pattern(rb"[\w+=-]{20,}+(?:\.[\w+=-]{8,}+)*+|[a-z]{2,12}\.[\w-]{20,}+")

#: How base64 starts when it encodes a PEM header, a service account's file, or a vendor's key.
_ENCODED = (b"LS0tLS1CRUdJTi", b"ewogICJ0eXBlIjog", b"eyJ0eXBlIjo", b"c2st", b"Z2hwX", b"QUtJQ")
_DECODED = Pattern(
    rb'-----BEGIN [A-Z ]*PRIVATE|\{\s*"type": ?"service_account|(?:sk-|ghp_|AKIA)[\w-]{12}'
)
_ENCODED_START = Pattern(rb"(?:[A-Za-z0-9+/]{4}){6,14}")
_ENCODED_WHOLE = Pattern(_BASE64_LINES)
_BASIC = Pattern(rb"Basic ((?:[A-Za-z0-9+/]{4}){2,8})%s*+" % BASE64)
_USER_AND_PASSWORD = Pattern(rb"[\w.@+-]{2,}:")

#: What follows `Bearer` in prose and in templates: a word, or a name such as YOUR_API_KEY.
_WORD = rb"(?:[A-Z]?[a-z]{1,16}+|[A-Z]{1,12}+)"
_BEARER = Pattern(
    rb"(?i:bearer) {1,4}+(?!%s(?:[-_/]%s){0,3}+\.?(?![\w~+/=-]|\\++/))" % (_WORD, _WORD)
    + rb"((?:[\w.~-]|%s){8,}+)" % BASE64
)

_PEM_HEADER = Pattern(rb"PRIVATE KEY(?: BLOCK)?-----")
_PEM_MAX_BYTES = 16384
#: An escape or a number, which is passed over, or lines of base64 up to a line number (`12→`).
_PEM_LINES = Pattern(
    rb"\\++(?:u....|.)|[\d.eE+]++(?![A-Za-z/])"
    rb"|(%s{24,}+(?:(?:[\r\n]|\\++[rn])++ *+(?!\d++\xe2)%s++)*+)" % (BASE64, BASE64)
)


def _vendor(prefix: bytes, rest: bytes) -> Rule:
    pattern = Pattern(b"(?:%s)(%s)" % (prefix, rest))

    def rule(data: bytes, at: int) -> Iterator[Edit]:
        if (data[at] in b"0123456789" or starts_word(data, at)) and (
            key := pattern.match(data, at)
        ):
            yield Edit(*key.span(1))

    return rule


def _prefixed(prefix: bytes) -> Rule:
    def rule(data: bytes, at: int) -> Iterator[Edit]:
        start = at + len(prefix)
        if not (data.startswith(prefix, at) and starts_word(data, at)):
            return
        sample = _AFTER_PREFIX.match(data, start, start + 48)
        if sample and looks.is_random(sample[0]) and (key := _AFTER_PREFIX.match(data, start)):
            yield Edit(*key.span())

    return rule


def _encoded(data: bytes, at: int) -> Iterator[Edit]:
    start = _ENCODED_START.match(data, at)
    is_key = start and _DECODED.match(base64.b64decode(start[0]))
    if is_key and (whole := _ENCODED_WHOLE.match(data, at)):
        yield Edit(*whole.span())


def _basic_credentials(data: bytes, at: int) -> Iterator[Edit]:
    found = _BASIC.match(data, at)
    if found and _USER_AND_PASSWORD.match(base64.b64decode(found[1])):
        yield Edit(found.start(1), found.end())


def _bearer_token(data: bytes, at: int) -> Iterator[Edit]:
    if token := _BEARER.match(data, at):
        yield Edit(*token.span(1))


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


def covers(data: bytes, edit: Edit) -> bool:
    """Return whether the range of an edit is exactly one vendor's key."""
    start = data[edit.start : edit.start + 16].lower()
    rules = (rule for anchor, rule in _VENDOR_RULES.items() if start.startswith(anchor))
    return any(own.end == edit.end for rule in rules for own in rule(data, edit.start))


_VENDOR_RULES = {anchor: _vendor(*parts) for anchor, parts in _VENDORS.items()}
RULES: dict[bytes, Rule] = {
    **_VENDOR_RULES,
    b"bearer=": _bearer_token,
    b"basic=": _basic_credentials,
    **{prefix: _prefixed(prefix) for prefix in _PREFIXES.split()},
    **dict.fromkeys(_ENCODED, _encoded),
    b"private=key-": _private_key,
    b"private=key=b": _private_key,
}
