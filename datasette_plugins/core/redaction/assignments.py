"""Find secrets by the name that they are given, in JSON, code, settings, commands and prose."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from datasette_plugins.core.redaction import keys, looks, mentions, urls, values
from datasette_plugins.core.redaction.names import Kind, kind_of
from datasette_plugins.core.redaction.scanning import REDACTED, Edit, Rule
from datasette_plugins.core.redaction.syntax import (
    LINE_END,
    LINE_START,
    Match,
    Pattern,
    pattern,
    unescaped,
    word_end,
)
from datasette_plugins.core.redaction.values import Place


class _Named(NamedTuple):
    data: bytes
    name: bytes
    #: Where the name starts.
    start: int
    kind: Kind
    joint: Match

    @property
    def value(self) -> int:
        """Where the value starts."""
        return self.joint.end()

    def follows(self, before: Pattern, reach: int = 48) -> bool:
        return before.ends_at(self.data, self.start, reach)

    def at_most(self, kind: Kind) -> Kind:
        return min(self.kind, kind)


#: The rest of a name, and what joins it to its value. The last group says which way it is.
_JOINT = pattern(
    rb"(?P<rest>[\w-]{1,64}+)(?:"
    # `name: DB_PASSWORD` and then `value:`, perhaps with a type between.
    rb"(?P<closing>{QUOTE})?+(?:{LESS}\\*+/\w{1,12}+{GREATER}|,| \{)?+{GAP}"
    rb"(?:{QUOTE}?(?i:type|description|sensitive|serializeAs){QUOTE}?+{SPACES}[:=]{SPACES}"
    rb"(?:{QUOTE}[^\n\"\\]{0,80}+{QUOTE}|\w++)(?:,|{GREATER})?+{GAP})?+"
    rb"(?:{QUOTE}|{LESS}|--)?+(?P<label>(?i:(?:parameter)?value)|default|body|key|string(?!\s)"
    rb"|content(?==))(?P<label_quote>{QUOTE})?+(?:{SPACES}(?::|{EQUALS}|{GREATER})| ){SPACES}"
    rb"(?P<typed_value>\{{GAP}{QUOTE}string_?[vV]alue{QUOTE}:{SPACES})?(?P<apart>)"
    # `<password>`
    rb"|(?:(?P<attribute>{QUOTE})|(?: [\w:]{1,20}+={QUOTE}[^\n\"<>\\]{0,120}+{QUOTE}){0,3}+)"
    rb"{GREATER}(?:<!\[CDATA\[)?(?P<element>)"
    # `process.env.API_KEY || "…"`
    rb"|{QUOTE}?+[\])]?+{SPACES}(?:\|\|=?|\?\?=?|\?:|or |\.unwrap_or|\{(?= ?{QUOTE}))"
    rb"{GAP}(?P<fallback>)"
    # `API_KEY: str = "…"`
    rb"|(?:\??: ?&?(?:'static )?[\w.]{1,40}+(?:\[[^\n\"=]{1,60}\]|<[\w ,]{1,40}>)?\??"
    rb"(?: ?\| ?\w{1,20}+){0,3}+|(?: As)? [sS]tring|\[\w{0,20}\]| \{ get; (?:\w{3,4}; )?\})"
    rb"(?: {1,20}+{EQUALS} *+|{EQUALS}(?={QUOTE}\w))(?P<typed>)"
    rb"|(?<=auth)(?: ?[=:] ?)[(\[]{GAP}(?P<pair>)"
    rb"|{QUOTE}?+\]?+(?: [=!]==? |\.equals\()(?P<compared>)"
    rb"|(?P<quote>{QUOTE})?+(?:\]|\*\*| \d| \[[\w*]{1,24}\])?+(?P<space>{SPACES})"
    rb"(?P<sign>:=|=>|\?=|<-|:(?!:)|{EQUALS}(?!{EQUALS})|%3[dD])(?:\*\*(?= ))?(?P<padding>{SPACES})"
    rb"(?P<block>(?:[|>][-+]?)?{NEWLINE}{1,2}{SPACES}(?:- )?)?(?P<assigned>)"
    # `getenv("API_KEY", "…")` and `["--token", "…"]`
    rb"|{QUOTE} ?,{GAP}(?:default(?:_value)? ?[=:] ?)?(?P<listed>)"
    rb"|\({GAP}(?P<called>)"
    # `--password …`, `PASSWORD '…'` and `the password is …`
    rb"|(?:{NEWLINE}{SPACES}- |(?:(?P<closed>\\*+\")|[`*]{0,2}+)(?:[ \t]|\\++t){SPACES}"
    rb"(?P<words>(?:is \w{1,12} )?for (?:user )?[\w@.-]{1,40}+(?: is|:) "
    rb"|is:{GAP}|(?:is|was|to|\|) ++|(?i:by) )?)(?P<spaced>))"
)
_NAME_BACKWARDS = Pattern(rb"(?:(?![nrt]\\|[0-9a-fA-F]{4}u\\|[0-9A-F]{2}%)[\w.-]){0,64}")

#: What stands before a name.
_LABEL = pattern(rb"(?i:name|key|variable|set|type)(?:[^\w\n]|u00..){1,24}[\w/.-]*\Z")
_TAG = pattern(rb"{LESS}(?:\w+:)?\Z")
_CONDITION = pattern(rb"\? *{QUOTE}[^\n\"']*\Z")
_USER = Pattern(rb"(?i:user|uid|login)[^\n]*(?:\n[^\n]*)?\Z")
_FIRST_ARGUMENT = pattern(
    rb"(?i:env|environ\.get|default|define|fetch|config|property)\( ?{QUOTE}\Z"
)
_DEFINITION = Pattern(rb"(?:ENV|ARG|#define|[sS]et[eE]nv|setx|set(?: -\w+)?) +\Z")
_NETRC = pattern(rb"(?:machine|default)[^\"]*login +[^\s\\]+{GAP}\Z")
_PROSE = Pattern(rb"(?i:\b(?:the|a|an|use|pass|with|no|or|and)) \Z")
_KIND_OF_KEY = Pattern(
    rb"(?i:api|access|secret|private|licen[cs]e|unseal|master|encryption|signing|admin|auth) \Z"
)
_TUPLE = Pattern(rb"(?:\A|\n|\\n|\") *[\w.]+, \Z")
_SHORT_NAMES = (b"pass", b"pwd")
_PASSWORDS = (b"password", b"requirepass")
_INSTANCE = (b"self.", b"this.", b"cls.")

_COOKIES = Pattern(rb"""[\w.-]{1,80}+=(?![$<{%])[^\r\n"'\\\[]++""")
_DIGITS = Pattern(rb"\d{4,}+(?=[\s,}\\])")
_ELEMENT_TEXT = pattern(rb"""(?:[^\s<"\\\]]|\\++/|\](?!\]>)){1,4096}+(?={LESS}\\*+/|\]\]>)""")
_SHELL_DEFAULT = Pattern(rb"""(?<=:)[-=]?+(?![?+])([^\s"'`\\}]{1,256}+)\}""")
_PLAIN_VALUE = Pattern(
    rb"""(?:\\*+["'])?+(?!(?i:basic|bearer|token) )[A-Za-z_]{2,15}+(?:[\s,)"']|\\++[n"])"""
)
_LAST_ARGUMENT = pattern(rb"{QUOTE} ?\)")


def _weak_name(data: bytes, at: int) -> Iterable[Edit]:
    return _named_value(data, at) if mentions.MAY_HOLD_PASSWORD.match(data, at) else ()


def _bare_key(data: bytes, at: int) -> Iterable[Edit]:
    if mentions.MAY_HOLD_KEY.match(data, at) is None:
        return ()
    return _named_value(data, at + (2 if data[at + 1] == ord("n") else 1))


def _strong_name(data: bytes, at: int) -> Iterable[Edit]:
    return () if mentions.IS_IN_CODE.match(data, at) else _named_value(data, at)


def _named_value(data: bytes, at: int) -> Iterable[Edit]:
    joint = _JOINT.match(data, at)
    if joint is None:
        return ()
    before = _NAME_BACKWARDS.match(data[max(at - 72, 0) : at][::-1])
    start = at - (before.end() if before else 0)
    name = data[start : joint.end("rest")]
    kind = kind_of(name)
    if kind is Kind.HARMLESS:
        return ()
    if _PLAIN_VALUE.match(data, joint.end()) and _needs_password(name, kind, joint):
        return ()
    if kind is Kind.ID_OR_KEY and _KIND_OF_KEY.ends_at(data, start, 12):
        kind = Kind.KEY
    return _READERS[joint.lastgroup](_Named(data, name, start, kind, joint))


def _needs_password(name: bytes, kind: Kind, joint: Match) -> bool:
    """Return True only if a plain word here would be left alone. It saves reading the value."""
    form = joint.lastgroup
    if form == "assigned":
        is_weak = kind is not Kind.SECRET and not name.isupper()
        return is_weak and bool(joint["padding"]) and name.lower() not in _SHORT_NAMES
    is_setting = name.isupper() or name.startswith(b"-") or name.lower().endswith(_PASSWORDS)
    return form in ("spaced", "listed", "compared") and not (is_setting and kind is Kind.SECRET)


def _assigned(named: _Named) -> Iterable[Edit]:
    data, joint = named.data, named.joint
    sign, quote = unescaped(joint["sign"]), joint["quote"] or b""
    is_tight = not (quote or joint["space"] or joint["padding"] or joint["block"])
    if is_tight and (parameter := urls.parameter(data, named.start, sign, named.value)) is not None:
        return parameter
    kind = _kind_in_context(named, sign)
    if kind <= Kind.PARAMETER:
        return ()
    if is_tight and data.endswith(b"${", 0, named.start):
        return _shell_default(named)
    if joint["space"] and data.endswith(b", ", 0, named.start) and named.follows(_TUPLE):
        return values.arguments(data, named.value)
    if joint["block"]:
        read = values.quoted if quote else values.block
        return read(data, named.value, min(kind, Kind.SUSPECT))
    # After a name in the same quotes, a quote surely opens a string.
    if edits := [*values.quoted(data, named.value, kind, quote if sign == b":" else b"")]:
        return edits
    if quote not in (b"", b"`"):
        return _number(named, quote)
    return _unquoted(named._replace(kind=kind), sign, is_tight)


def _kind_in_context(named: _Named, sign: bytes) -> Kind:
    name, joint = named.name.lower(), named.joint
    if name in _SHORT_NAMES and named.follows(_USER, 80):
        return Kind.SECRET
    if named.name == b"PASS" and sign == b":":
        return Kind.HARMLESS  # A test's result.
    # The end of a sentence, or a branch of `a ? b : c`.
    is_text = joint["quote"] and (
        named.data.endswith(b" ", 0, named.start) or (joint["space"] and named.follows(_CONDITION))
    )
    is_variable = name.endswith(b"cookie") and sign == b"="
    return named.at_most(Kind.SUSPECT) if is_text or is_variable else named.kind


def _unquoted(named: _Named, sign: bytes, is_tight: bool) -> Iterable[Edit]:
    data, name, kind = named.data, named.name, named.kind
    if name.lower().endswith(b"cookie") and sign == b":":
        cookies = _COOKIES.match(data, named.value)
        return [Edit(*cookies.span())] if cookies else ()
    is_setting = kind is Kind.SECRET or name.isupper() or is_tight
    place = _place(named, sign, is_tight) if is_setting else Place.TEXT
    is_variable = place in (Place.SHELL, Place.YAML) and name.endswith((b"TOKEN", b"PASS"))
    if is_variable and kind is Kind.SUSPECT and word_end(data, named.value) - named.value >= 8:
        kind = Kind.SECRET
    return values.unquoted(data, named.value, kind, place)


def _place(named: _Named, sign: bytes, is_tight: bool) -> Place:
    data, name = named.data, named.name
    if name.startswith(_INSTANCE):
        return Place.TEXT
    if sign == b"=" and is_tight:
        if data[named.start - 1 : named.start] in (b";", b"="):
            return Place.INLINE
        if name.isupper():
            return Place.SHELL if named.follows(LINE_START) else Place.INLINE
        return Place.INLINE if name.startswith(b"-") else Place.SETTING
    is_indented = data[named.start - 1 : named.start] in (b" ", b"\t")
    if sign == b":" or (sign == b"=" and not is_indented):
        end = word_end(data, named.value)
        if LINE_END.match(data, end) and data[end - 1] not in b",;)}":
            if named.follows(LINE_START):
                return Place.YAML if sign == b":" else Place.SETTING
            return Place.SETTING if named.follows(_USER) else Place.TEXT
    return Place.TEXT


def _shell_default(named: _Named) -> Iterable[Edit]:
    found = _SHELL_DEFAULT.match(named.data, named.joint.start("sign") + 1)
    return [Edit(*found.span(1))] if found and looks.is_secret(found[1], named.kind) else ()


def _number(named: _Named, quote: bytes) -> Iterable[Edit]:
    """Match a password that is a number in JSON, and put a string in its place."""
    digits = _DIGITS.match(named.data, named.value)
    # With another number of backslashes, the name itself ends in one.
    is_name = len(quote) in (1, 2, 4, 8) and named.name.lower().endswith(b"password")
    if digits and is_name and named.kind is Kind.SECRET:
        return [Edit(*digits.span(), quote + REDACTED.encode() + quote)]
    return ()


def _apart(named: _Named) -> Iterable[Edit]:
    data, joint = named.data, named.joint
    if not (named.follows(_LABEL, 72) or named.follows(_TAG)):
        return _listed(named) if joint["closing"] and joint["label"] == b"default" else ()
    kind = named.at_most(Kind.SUSPECT) if joint["label"] == b"key" else named.kind
    if joint["label_quote"] or joint["typed_value"]:
        return values.quoted(data, named.value, kind, joint["label_quote"] or b"")
    if text := _ELEMENT_TEXT.match(data, named.value):
        return [Edit(*text.span())] if looks.is_secret(unescaped(text[0]), kind) else ()
    place = Place.SETTING if joint[0].endswith(b"= ") else Place.INLINE
    return values.either(data, named.value, kind, place)


def _element(named: _Named) -> Iterable[Edit]:
    if named.joint["attribute"] == b'"' and named.data[named.value - 1] != ord(">"):
        return ()
    text = _ELEMENT_TEXT.match(named.data, named.value)
    is_named = text and named.follows(_LABEL if named.joint["attribute"] else _TAG)
    is_secret = text and is_named and looks.is_secret(unescaped(text[0]), named.kind)
    return [Edit(*text.span())] if text and is_secret else ()


def _literal(named: _Named) -> Iterable[Edit]:
    return values.quoted(named.data, named.value, named.kind)


def _possible_literal(named: _Named) -> Iterable[Edit]:
    return values.quoted(named.data, named.value, named.at_most(Kind.SUSPECT))


def _called(named: _Named) -> Iterable[Edit]:
    """Match `setPassword("…")`, and the password in `BasicAuth("user", "…")`."""
    takes_user = named.name.lower().endswith((b"auth", b"credential", b"credentials"))
    others = values.arguments(named.data, named.value) if takes_user else ()
    return [*others] or _possible_literal(named)


def _listed(named: _Named) -> Iterable[Edit]:
    if named.name.startswith(b"--") and not named.data.startswith(b"-", named.value + 1):
        return [edit for edit in _literal(named) if named.data[edit.start] != ord("-")]
    if named.follows(_FIRST_ARGUMENT):
        return [edit for edit in _literal(named) if _LAST_ARGUMENT.match(named.data, edit.end)]
    return _possible_literal(named)


def _spaced(named: _Named) -> Iterable[Edit]:
    """Leave a vendor's key to its own rule, which keeps the prefix that shows its kind."""
    return [edit for edit in _after_space(named) if not keys.covers(named.data, edit)]


def _after_space(named: _Named) -> Iterable[Edit]:
    data, name, value = named.data, named.name, named.value
    if named.kind <= Kind.PARAMETER or data[value : value + 1] in b"-(" or name == b"passwd":
        return ()
    if named.joint["closed"]:
        return _possible_literal(named)
    if data.startswith(b"id=", value):  # As in `docker build --secret id=…`.
        return ()
    if not named.joint["words"] and named.kind is Kind.SECRET:
        is_option = name.startswith(b"-") and not named.follows(_PROSE, 8)
        is_set = name.isupper() and named.follows(_DEFINITION)
        is_netrc = name == b"password" and named.follows(_NETRC, 160)
        if is_option or is_set or is_netrc or name == b"requirepass":
            return values.either(data, value, named.kind, Place.INLINE)
    if named.joint[0].endswith(b"- "):
        return values.block(data, value, named.kind) if name.startswith(b"--") else ()
    is_password = name.lower().endswith(b"password") and named.joint["words"] != b"to "
    kind = named.kind if is_password else named.at_most(Kind.SUSPECT)
    edits = [e for e in values.quoted(data, value, kind) if b" " not in data[e.start : e.end]]
    # In a sentence, only a password is as short as a word.
    kind = named.at_most(Kind.SUSPECT if is_password or name.startswith(b"-") else Kind.KEY)
    return edits or values.unquoted(data, value, kind, Place.TEXT)


_READERS: dict[str | None, Callable[[_Named], Iterable[Edit]]] = {
    "apart": _apart,
    "element": _element,
    "fallback": _literal,
    "typed": _literal,
    "compared": _possible_literal,
    "assigned": _assigned,
    "listed": _listed,
    "called": _called,
    "pair": _called,
    "spaced": _spaced,
}
RULES: dict[bytes, Rule] = {
    **dict.fromkeys(mentions.WEAK_ANCHORS, _weak_name),
    **dict.fromkeys(mentions.BARE_KEY_ANCHORS, _bare_key),
    **dict.fromkeys(mentions.STRONG_ANCHORS, _strong_name),
}
