"""What a value looks like: a key, a password, code, or something that only stands for a secret.

Values are given as `syntax.unescaped` returns them.
"""

from datasette_plugins.core.redaction.names import Kind, words_of
from datasette_plugins.core.redaction.syntax import Pattern

_SAMPLE = 160
#: Technical terms, whose digits are no sign of a secret.
_TERMS = Pattern(
    rb"(?i:u?int(?:8|16|32|64)|float(?:32|64)|bytes32|b(?:ase)?(?:16|32|58|64)"
    rb"|sha-?(?:1|256|384|512)|neo4j|web3|win32"
    rb"|md5|utf-?(?:8|16)|oauth[12]|[edx]{1,2}(?:25519|448)|x509|pkcs\d\d?|argon2|pbkdf2|auth0"
    rb"|secp\d{3}[kr]1|(?:aes|[rhe]s|rsa)-?(?:128|256|384|512|2048)|http[23]|ipv[46]|i18n|k8s"
    rb"|boto3|psycopg2|sqlite3|urllib\d|erc\d{2,4}|sigv4|\b(?:s3|ec2|2fa)(?![a-z0-9]))"
)
#: Where a run of lower case, upper case or digits gives way to another.
_BREAK = Pattern(rb"[a-z](?=[A-Z0-9])|[A-Z](?=[0-9]|[A-Z][a-z])|[0-9](?=[A-Za-z])")
_DIGIT = Pattern(rb"\d")
_LONG_RUN = Pattern(rb"(?=.*[^\W\daeiouy_AEIOUY]{5})(?:[a-z]{20}|[A-Z2-7]{16})")
_MIXED = Pattern(rb"(?=.*[A-Za-z])(?:.*\d|.*\w[!#$%^&*@]+\w*[!#$%^&*]|.*[A-Za-z][!#$%^&@][A-Za-z])")
_SEGMENT = rb"(?:[A-Za-z]++\d{0,4}+|\d++[a-z]{0,7}+|[a-z]\d[a-z])"
#: As in `todo-app-v2`, `auth/reset_password` and `256bits`.
_JOINED_WORDS = Pattern(
    rb"[-_./:#@]*+%s(?:[-_./:,=|@]{1,3}+%s)++[-_./:]*|\d{1,4}[A-Za-z]{1,7}" % (_SEGMENT, _SEGMENT)
)
_WHOLLY_RANDOM = Pattern(
    rb"(?![0-9a-f]{8}-|[0-9a-f]{0,31}\Z|(?:[A-Z]?[a-z]{3,}|sha\d+)[-_/])[\w+/=-]{24,}"
)

_TEMPLATE = Pattern(
    rb"\$\{[^}]*\}?|\$\(.*|\{\{.*|<%.*|#?\{[A-Za-z_.\[\]()]*\d?(?:![rs])?\}|%\(\w+\)s|%[sdvqr]\b"
    rb"|%[A-Z_]+%|\$(?:env:)?(?:[A-Z_][A-Z_0-9]*|[a-z_]+(?:[A-Z][a-z]+)*|\d)(?![\w$])"
)
_PLACEHOLDER = Pattern(
    rb"(?:[\w-]{0,16}[-_.]|[A-Za-z]{0,6})?"
    rb"(?:\[REDACTED\]|\.\.\.|\xe2\x80\xa6|\*{3,}|[xX]{4,}[-xX]*)"
    rb"|(?:\xe2\x80\xa2|\xe2\x97\x8f)+|<[\w .|/-]+>|\[[A-Za-z _-]+\]|[ -/:-@\[-`{-~]{0,3}|[-_=#]+"
    rb"|(?i:(?:your|insert|paste|enter|replace)[-_ ][a-z_ -]+|[a-z_-]+[-_]here|redacted)"
    rb"|\d{4}-\d\d-\d\d(?:[T ][\d:.+Z-]+)?|.*(?:\[\^?(?:a-[zf]|A-[ZF]|0-9)|\(\?[:=!]).*"
    rb"|\$\{.*|\$\(.*|\{\{.*|<%.*|(?:op://|vault:|env:|arn:|file:|ENC\[).*"
)
_VERSION = Pattern(
    rb"(?:[~^]|[<>=~!]=? ?)v?\d+(?:\.[\dx*]+)*(?:[-+ ,].*)?|v?\d+\.[\dx]+(?:\.[\dx]+)?(?:-[\w.]+)?"
    rb"|(?:workspace|npm|catalog|link|github):.*|latest"
)
_LOCATION = Pattern(
    rb"(?:~|\.{1,2})/.*|/(?:[a-z_.-]{3,}|Users)(?:/.*)?|[a-z][a-z0-9+]*://[^@]*"
    rb"|[a-z]{3,}(?:/[a-z0-9_-]+){2,}"
    rb"|[\w./:-]+\.(?:json|pem|key|txt|ya?ml|p12|pfx|crt|env|[jt]sx?|py|go|rs|md|html|toml|sh)"
    rb"(?::\d+)*"
)
#: Types, switches and validation rules.
_KEYWORDS = frozenset(
    b"true false null none nil undefined yes no on off str string text bytes int integer number "
    b"bool boolean any unknown object dict list array buffer optional required nullable hashed "
    b"hidden include omit inherit auto disabled enabled empty unset missing invalid incorrect "
    b"expired same-origin read write bearer basic varchar never void".split()
)
#: Without quotes, these are code or prose.
_COMMON_WORDS = frozenset(
    b"final default set valid wrong error failed value val data input arg args param result raw "
    b"new self this await lambda function not and for with the are was can must will should option "
    b"flag argument parameter instead when from that which prompt env name type char other plain "
    b"cannot state user given provided specified supplied".split()
)
#: A name that has one of these words is a variable or a type.
_VOCABULARY = frozenset(
    b"password passwd passphrase pass pwd pw secret token key credential credentials creds auth "
    b"hash hashed cookie str string text bytes field type input config settings env args".split()
)
_RULES = Pattern(rb"(?:required|nullable|sometimes|confirmed)\|.*|(?:min|max):\d+")
_SENTENCE = Pattern(
    rb"(?i:(?=.* )(?:.* )?(?:pass ?word|passphrase|secret|token|key|must|please|enter|your|required"
    rb"|invalid|characters|passwort|passe)s?\b[^\d]*(?:\d+ [^\d]*)?)"
)
_IDENTIFIER = rb"[A-Za-z_$][A-Za-z_]*+\d{0,2}+"
_REFERENCE = Pattern(rb"[!*&@:]{0,2}%s(?:(?:[?!]?\.|::|->)%s)*+" % (_IDENTIFIER, _IDENTIFIER))
_RUN = Pattern(rb"[A-Za-z0-9]{10,}")
_CLOSED = Pattern(rb".*[)\]>}](?![A-Za-z0-9])[^)\]>}]*|.*[(\[<{,=]")


def is_secret(value: bytes, kind: Kind) -> bool:
    """Return whether a literal value is a secret, under a name of this kind."""
    if kind is Kind.SECRET:
        fits = not (_VERSION.fullmatch(value) or _RULES.fullmatch(value) or _is_label(value))
    elif kind is Kind.ID_OR_KEY:
        fits = bool(_WHOLLY_RANDOM.fullmatch(value)) and is_random(value)
    else:
        fits = kind >= Kind.KEY and is_password(value, 12 if kind is Kind.KEY else 7)
    return fits and not is_placeholder(value)


def is_placeholder(value: bytes) -> bool:
    """Return whether a value stands for a secret, or says where one is, without being one."""
    value = value[:_SAMPLE]
    if _PLACEHOLDER.fullmatch(value) or _LOCATION.fullmatch(value):
        return True
    if value.lower().rstrip(b"?") in _KEYWORDS:
        return True
    rest = _TEMPLATE.sub(b"", value)
    return rest != value and bool(_TEMPLATE.match(value) or b"{" in value) and _is_plain(rest)


def _is_plain(rest: bytes) -> bool:
    """Return whether what surrounds a template's variables is mere words and separators."""
    return not any(mark in rest for mark in b"!#^&*") and not is_password(rest, 6)


def _is_label(value: bytes) -> bool:
    """Return whether a value is a text about a secret, or the name of an environment variable."""
    if len(value) > _SAMPLE:
        return False
    is_constant = value.isupper() and b"_" in value and value.replace(b"_", b"").isalpha()
    return bool(_SENTENCE.fullmatch(value)) or (is_constant and is_about_secrets(value))


def repeats_name(value: bytes, before: bytes) -> bool:
    """Return whether a value only names its field, as in `ACCESS_TOKEN = "accessToken"`."""
    if len(value) > 32 or not value.translate(None, b"_-: ").isalpha():
        return False
    *first, last = words_of(value)
    own = b"".join(words_of(before))
    return last in _VOCABULARY and last in own and all(w in own or w == b"x" for w in first)


def is_about_secrets(word: bytes) -> bool:
    """Return whether a word has a part such as `password` or `str`, as variables often do."""
    return not _VOCABULARY.isdisjoint(words_of(word)) or _without_terms(word) != word[:_SAMPLE]


def _without_terms(value: bytes) -> bytes:
    sample = value[:_SAMPLE]
    return _TERMS.sub(b"x", sample) if _DIGIT.search(sample) else sample


def is_random(value: bytes, shortest: int = 16) -> bool:
    """Return whether a value looks as if a machine had made it."""
    if len(value) < shortest or b" " in value:
        return False
    sample = _without_terms(value)
    breaks = len(sample) - len(_BREAK.sub(b"", sample))
    rate = 0.2 if _DIGIT.search(sample) else 0.3
    return breaks >= max(4, rate * len(sample)) or _LONG_RUN.match(sample) is not None


def is_password(value: bytes, shortest: int) -> bool:
    """Return whether a value is random, or mixes letters with digits or marks as no name does."""
    if len(value) < shortest or b" " in value or b"://" in value or _VERSION.fullmatch(value):
        return False
    if is_random(value, 10):
        return True
    sample = _without_terms(value)
    return _MIXED.match(sample) is not None and not _JOINED_WORDS.fullmatch(sample)


def is_expression(word: bytes, following: bytes) -> bool:
    """Return whether an unquoted word is a call, a subscript or a generic type.

    It may be only the start of one. `following` is the rest of its line.
    """
    sample = _without_terms(word).lstrip(b"([{")
    head = _REFERENCE.match(sample)
    if head is None or any(is_random(run[0], 10) for run in _RUN.finditer(sample)):
        return not sample
    rest = sample[head.end() :]
    if word[:1] in b"([{" and not rest.strip(b")]},"):
        return True
    if not rest.startswith((b"(", b"[", b"<", b"{", b"!(", b"?.")):
        return rest[:1] in (b",", b")", b"}") and (b"." in head[0] or not rest[1:2].isalnum())
    continues = following.startswith((b'"', b"'", b"`", b'\\"', b"\\\\")) and rest[-1:] in b"bfr"
    is_closed_later = following.startswith((b" ", b", ")) and any(
        mark in following for mark in b")]"
    )
    return bool(_CLOSED.fullmatch(rest)) or continues or is_closed_later


def is_common_word(word: bytes) -> bool:
    return word.lower() in _COMMON_WORDS


def is_reference(word: bytes) -> bool:
    """Return whether an unquoted word could be a variable, an attribute or a type."""
    sample = _without_terms(word).rstrip(b"!?:")
    return _REFERENCE.fullmatch(sample) is not None and not is_random(sample, 10)


def is_variable(word: bytes) -> bool:
    """Return whether an unquoted word is more likely a variable or a type than a password."""
    if not is_reference(word):
        return False
    is_compound = b"_" in word or b"." in word or b":" in word or word[:1] in b"!*&@$"
    is_camel = word[:1].islower() and not word.islower() and word.isalpha()
    return is_compound or is_camel or is_about_secrets(word)
