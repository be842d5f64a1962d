"""What a name, such as `DB_PASSWORD` or `passwordError`, says about its value."""

import re
from enum import IntEnum
from functools import lru_cache

from datasette_plugins.core.redaction.syntax import Pattern


class Kind(IntEnum):
    """From the least telling name to the most."""

    HARMLESS = 0
    #: A secret only as a parameter of a URL.
    PARAMETER = 1
    #: More often an id, as `key` is. The value must be long and wholly random.
    ID_OR_KEY = 2
    #: The value must look like a password, and be as long as a key.
    KEY = 3
    #: The value must look like a password: `token` also names a piece of text.
    SUSPECT = 4
    #: Any value is a secret, unless it stands for one or describes one.
    SECRET = 5


_WORDS = re.compile(rb"[A-Z]+s?(?![a-z])|[A-Z]?[a-z]+|\d+")
#: The last word that names a secret, with what comes before and after it.
_PARTS = Pattern(
    rb"(?P<before>.*)(?P<head>passw(?:or)?d|pass_?phrase|passcode|secret|credential|token|key"
    rb"|pass|pwd|(?<![a-z])(?:pw|pat|psk|auth|authorization|cookie|salt|mnemonic|creds"
    rb"|jwt|bearer|hmac|vk|signature|sig))(?P<plural>s?)(?P<after>_.*|)"
)
#: Words after the head that say which secret it is, or how it is encoded.
_QUALIFIERS = Pattern(
    rb"_(?:\d+|v|b|base|hex|raw|plain|text|value|str|string|data|blob|json|pem|prod|production"
    rb"|dev|development|stag(?:e|ing)|test|live|local|old|new|primary|secondary|backup"
    rb"|confirm(?:ation)?)(?![a-z])"
)
#: A last word that makes it the name of something about a secret.
_PROPERTY = Pattern(
    rb".*_(?:file|filename|path|dir|name|ur[il]|endpoint|host|arn|ref|env|var|type|kind|field|label"
    rb"|hint|prompt|policy|length|len|size|count|id|ident|identifier|address|addr|account|mint"
    rb"|regex|re|pattern|prefix|suffix|format|algorithm|alg|hasher|scheme|method|mode|class"
    rb"|provider|backend|region|project|version|ttl|timeout|expiry|expires|at|time|date|error"
    rb"|message|title|placeholder|question|fingerprint|digest|sha|checksum|chars|alphabet"
    rb"|template|selector|param|column|index|user|username|email|alias|issuer|audience|scope)s?"
)
#: A first word that makes it the name of an action, a switch or a message.
_ACTION = Pattern(
    rb"(?:.*_)?(?:forgot|forget|reset|show|hide|toggle|has|is|use|no|ask|requires?|required|change"
    rb"|enter|invalid|wrong|missing|incorrect|weak|get|validate|allow|enable|generate|existing"
    rb"|update|empty|random|pull|label|error|msg)_(?:[a-z]+_)?"
)
_NOT_SECRET = Pattern(
    rb"(?:.*_)?(?:(?:page|next|continuation|cancel|cancellation|sync|resume|pad|eos|bos|unk)_?token"
    rb"|(?:public|pub|publishable|cache|foreign|sort|partition|idempotency|object|row|event|site"
    rb"|host|gpg|dedupe?|unique|lookup|s_3)_?key|(?:by|com|sur|over|under|tres|proxy_|cgi_)pass)"
)
#: The kinds of key and of token that are always secret.
SECRET_KEYS = (
    b"api access private auth signing encryption master subscription account secret preshared"
).split()
SECRET_TOKENS = b"access refresh auth api bearer session security private bot csrf".split()
_SECRET = Pattern(
    rb".*(?:passw(?:or)?d|pass_?phrase|passcode|secret|authorization|psk|mnemonic)|(?:set_)?cookie"
    rb"|.*(?:%s)_?key|.*(?:%s)_?token|id_token"
    rb"|.*(?:db|sql|pg|redis|smtp|mail|ftp|ssh|user|admin|root|store|key|require|default|become"
    rb"|auth|proxy|wifi)_?(?:pass|pwd|pw)" % (b"|".join(SECRET_KEYS), b"|".join(SECRET_TOKENS))
)
_CAMEL = Pattern(rb"[a-z][A-Z]")
_SHORT_FOR_PASSWORD = (b"pass", b"pwd", b"pw")


def words_of(name: bytes) -> list[bytes]:
    """Split a name in any style into lower-case words and numbers."""
    return [word.lower() for word in _WORDS.findall(name)]


@lru_cache(maxsize=4096)
def kind_of(name: bytes) -> Kind:
    """Classify a name. Of a dotted one, the part before the last counts only for `api.key`."""
    own = name if name.lower().endswith(b".key") else name.rpartition(b".")[2]
    parts = _PARTS.fullmatch(b"_".join(words_of(own)))
    if parts is None:
        return Kind.HARMLESS
    after = _QUALIFIERS.sub(b"", parts["after"])
    base = parts["before"] + parts["head"]
    if _PROPERTY.fullmatch(after) or _NOT_SECRET.fullmatch(base):
        return Kind.HARMLESS
    kind = _kind_of_base(base, parts["head"], own)
    if after and kind is Kind.ID_OR_KEY:
        return Kind.HARMLESS
    if after:
        return min(
            kind, Kind.SUSPECT if b"pass" in parts["head"] and not _CAMEL.search(own) else Kind.KEY
        )
    if parts["head"] == b"credential" and parts["after"].endswith((b"_blob", b"_json", b"_64")):
        return Kind.SECRET  # The credentials themselves, as in `credentials_json`.
    if parts["plural"] or _ACTION.fullmatch(parts["before"]):
        return min(kind, Kind.SUSPECT)
    return kind


def _kind_of_base(base: bytes, head: bytes, name: bytes) -> Kind:
    if _SECRET.fullmatch(base):
        return Kind.SECRET
    if head in _SHORT_FOR_PASSWORD and base != head and name.isupper():
        return Kind.SUSPECT if base.endswith((b"first_pass", b"oldpwd")) else Kind.SECRET
    if head in (b"signature", b"sig"):
        return Kind.PARAMETER
    if head == b"key":
        is_setting = base != head and (name.isupper() or b"-" in name)
        is_credential = base.endswith((b"app_key", b"license_key", b"client_key", b"jwt_key"))
        return Kind.KEY if is_setting or is_credential else Kind.ID_OR_KEY
    return Kind.KEY if head in (b"salt", b"pat", b"jwt", b"hmac", b"vk") else Kind.SUSPECT
