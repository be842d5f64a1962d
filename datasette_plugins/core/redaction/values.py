"""Read the value that follows a secret's name or option, and decide whether it goes."""

from collections.abc import Iterator
from enum import Enum, auto

from datasette_plugins.core.redaction import looks
from datasette_plugins.core.redaction.names import Kind
from datasette_plugins.core.redaction.scanning import Edit
from datasette_plugins.core.redaction.syntax import (
    LINE_END,
    REACH,
    Pattern,
    String,
    pattern,
    string_at,
    unescaped,
    word_end,
)


class Place(Enum):
    """Where an unquoted value stands, which says whether a plain word there can be a password."""

    #: A `.env` line or a command's argument: every word is a literal.
    SHELL = auto()
    #: As `SHELL`, but more settings may follow without a space, as in a connection string.
    INLINE = auto()
    #: `name: value` alone on a line, which the last member of an object in code can look like.
    YAML = auto()
    #: `name=value`, which an assignment or a keyword argument can look like.
    SETTING = auto()
    #: Code or prose: only what looks like a password counts.
    TEXT = auto()


_MAX_ITEMS = 100
_SCHEME = Pattern(rb"(?i:basic|bearer|token|key|api-?key|negotiate|bot|ssws|splunk) ++")
#: What may stand around a literal without changing it, or else any call.
_WRAPPER = pattern(
    rb"(?:(?P<same>|\[\]byte|Some|Field|bytes|Buffer\.from|String::from|Secret(?:Str|Bytes)|ref)"
    rb"|(?:new )?[\w.:]{1,60}+)\({GAP}(?:default{EQUALS})?"
)
_LIST = pattern(rb"\[{GAP}")
_NEXT_IN_LIST = pattern(rb"{QUOTE},{GAP}")
_ARGUMENT = pattern(rb"(?:{QUOTE}[^\n\"'\\]{0,120}+{QUOTE}|[\w.$]{1,40}+|\{[^\n{}]{0,120}\}),{GAP}")
_NEXT_IN_BLOCK = pattern(rb"{QUOTE}?+{NEWLINE}{SPACES}- ")
_SEPARATOR = pattern(
    rb"(?:[;,&]|\\++u0026)(?:[A-Za-z_][a-z_.]{1,24}+[ -]?+){1,4}+{EQUALS}|[;,][A-Z_]{2,24}+{EQUALS}"
    rb"|&&|\|\||{LESS}\\*+/|\]\]>"
)
_NAME = Pattern(rb"(?:[A-Z]?[a-z_.]++){1,4}+(?<!\w{20})(?:[(\[,]?\s|\\++n|\([\\\"')])")
_BRACKETS = {ord(")"): b"(", ord("]"): b"[", ord("}"): b"{", ord(">"): b"<"}
#: As Google shows an app password.
_GROUPS_OF_FOUR = Pattern(rb"[a-z]{4}(?: [a-z]{4}){3}(?![\w ])")


def quoted(data: bytes, at: int, kind: Kind, opens: bytes = b"") -> Iterator[Edit]:
    """Match a string, alone, in a call such as `SecretStr(…)`, or as each item of a list."""
    if wrapper := _WRAPPER.match(data, at):
        at, kind = wrapper.end(), min(kind, Kind.ID_OR_KEY if wrapper["same"] is None else kind)
    items = _LIST.match(data, at)
    at = items.end() if items else at
    for _ in range(_MAX_ITEMS if items else 1):
        # Under a secret's name, a long string is removed whatever it holds.
        string = string_at(data, at, len(data) + 16 if kind is Kind.SECRET else 8 * REACH, opens)
        if string is None:
            return
        scheme = _SCHEME.match(data, string.start, string.end)
        start = scheme.end() if scheme else string.start
        value = unescaped(data[start : min(string.end, start + REACH)])
        is_long = string.end - start > REACH
        if (is_long and kind is Kind.SECRET) or _is_secret_string(data, at, string, value, kind):
            yield Edit(start, string.end)
        following = _NEXT_IN_LIST.match(data, string.end)
        if following is None:
            return
        at, opens = following.end(), b""


def _is_secret_string(data: bytes, at: int, string: String, value: bytes, kind: Kind) -> bool:
    if not looks.is_secret(value, kind) or looks.repeats_name(value, data[max(at - 64, 0) : at]):
        return False
    is_formatted = data[at] in b"fF" and b"{" in value
    return not (is_formatted or (string.quote == b"`" and looks.is_variable(value)))


def arguments(data: bytes, at: int) -> Iterator[Edit]:
    """Match the strings after a call's first argument that look like passwords."""
    for _ in range(4):
        argument = _ARGUMENT.match(data, at)
        if argument is None:
            return
        at = argument.end()
        yield from quoted(data, at, Kind.SUSPECT)


def unquoted(data: bytes, at: int, kind: Kind, place: Place) -> Iterator[Edit]:
    """Match a word. No quote may stand between the name and `at`, or it could be a JSON number."""
    if scheme := _SCHEME.match(data, at):
        at, place = scheme.end(), Place.TEXT
    if (place is Place.TEXT and _NAME.match(data, at)) or string_at(data, at):
        return
    if kind is Kind.SECRET and place is Place.SHELL and (groups := _GROUPS_OF_FOUR.match(data, at)):
        yield Edit(*groups.span())
        return
    whole = word_end(data, at)
    separator = None if place is Place.SHELL else _SEPARATOR.search(data, at, whole + 40)
    end = min(separator.start(), whole) if separator else whole
    if end == at + REACH:
        sample = unescaped(data[at : at + 64])
        if looks.is_secret(sample, min(kind, Kind.KEY) if place is Place.TEXT else kind):
            yield Edit(at, word_end(data, at, len(data)))
    elif (end := _trimmed(data, at, end)) > at and _is_secret_word(data, at, end, kind, place):
        yield Edit(at, end)


def either(data: bytes, at: int, kind: Kind, place: Place) -> list[Edit]:
    """Match a string or a word."""
    return [*quoted(data, at, kind)] or [*unquoted(data, at, kind, place)]


def block(data: bytes, at: int, kind: Kind) -> Iterator[Edit]:
    """Match a value that is alone on its line, or each item of a list in YAML."""
    for _ in range(_MAX_ITEMS):
        string = string_at(data, at)
        end = string.end if string else word_end(data, at, 8 * REACH)
        if string is None and (data[end - 1 : end] == b":" or not LINE_END.match(data, end)):
            return
        if string or b"=" not in data[at:end].rstrip(b"="):
            yield from either(data, at, kind, Place.TEXT)
        following = _NEXT_IN_BLOCK.match(data, end)
        if following is None or (b'"' in following[0] and string is None):
            return
        at = following.end()


def _trimmed(data: bytes, start: int, end: int) -> int:
    """Leave out the punctuation that ends a sentence or a statement, or closes a bracket."""
    while end > start and data[end - 2] != ord("\\"):
        last = data[end - 1]
        opening = _BRACKETS.get(last)
        unopened = opening and data.count(opening, start, end) < data.count(last, start, end)
        if not (unopened or last in b",;" or (last == ord(".") and data[end - 2] != last)):
            break
        end -= 1
    return end


def _is_secret_word(data: bytes, start: int, end: int, kind: Kind, place: Place) -> bool:
    word, following = unescaped(data[start:end]), data[end : end + 80].partition(b"\n")[0]
    if len(word) < (3 if kind is Kind.SECRET else 7):
        return False
    is_listed = following[:1] in (b",", b")", b"}") and place is not Place.INLINE
    if place is Place.TEXT or kind is not Kind.SECRET:
        is_short_password = kind is Kind.SECRET and looks.is_password(word, 6)
        if not (is_short_password or looks.is_secret(word, min(kind, Kind.SUSPECT))):
            return False
    if looks.is_common_word(word) or not looks.is_secret(word, Kind.SECRET):
        return False
    if looks.repeats_name(word, data[max(start - 64, 0) : start]):
        return False
    if looks.is_expression(word, following.partition(b"\\n")[0].partition(b" #")[0]):
        return False
    if place in (Place.SHELL, Place.INLINE):
        return not (looks.is_variable(word) and (is_listed or word.startswith(_SETTINGS_OBJECTS)))
    if place is Place.YAML and kind is Kind.SECRET:
        return not (looks.is_variable(word) and (looks.is_about_secrets(word) or b"." in word))
    if place is Place.SETTING and kind is Kind.SECRET and not is_listed:
        return len(word) > 3 and not looks.is_variable(word)
    return not (looks.is_variable(word) or (is_listed and looks.is_reference(word)))


_SETTINGS_OBJECTS = (b"os.", b"process.", b"self.", b"settings.", b"config.", b"env.", b"args.")
