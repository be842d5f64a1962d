"""Find secrets by their position in a command, a call or a statement that is known to take one.

Options with a telling name, such as `--password`, are found by `assignments`.
"""

from collections.abc import Iterable, Iterator

from datasette_plugins.core.redaction import looks, values
from datasette_plugins.core.redaction.names import Kind
from datasette_plugins.core.redaction.scanning import Edit, Rule
from datasette_plugins.core.redaction.syntax import (
    REACH,
    Pattern,
    pattern,
    starts_word,
    string_at,
    unescaped,
    word_end,
)
from datasette_plugins.core.redaction.values import Place

#: The rest of one command. A backslash and a line end, at each depth of JSON, continue it.
_ARGUMENTS = (
    rb"(?:[^\n|;&\\]|[|;&](?![ |&])|(?<= )(?:\\\r?\n|(?:\\{3}|\\{6}|\\{12})n)|\\++[^n\n]){0,400}?"
)
#: Between an option and its value, on a command line or in a list of strings.
_THEN = rb"(?: ++|{EQUALS}|(?P<listed>{QUOTE},{GAP}))"
_WORD = rb"""[^\s"'\\-][^\s"'\\]{0,200}+"""


def _option(names: bytes, then: bytes = _THEN) -> bytes:
    return rb"""%s(?<=[ "'])(?:%s)%s""" % (_ARGUMENTS, names, then)


_MYSQL = _option(b"-p", rb"(?!\d+:\d|rint|rune|erm\b|ath\b)")
#: By the start of a command: what stands between that and a password.
_PASSWORDS = {
    b"mysql": _MYSQL,
    b"mariadb": _MYSQL,
    b"mongo": rb"(?:sh|dump|restore|export|import)?(?= (?!-p \d))"
    + _option(b"-p", _THEN + rb"(?!\d+:)"),
    b"redis-cli": _option(b"-a"),
    b"valkey-cli": _option(b"-a"),
    b"sshpass": _option(b"-p", _THEN + b"?"),
    b"sqlcmd": _option(b"-P", _THEN + b"?"),
    b"mosquitto_": _option(b"-P"),
    b"ipmitool ": _option(b"-P"),
    b"zip ": _option(b"-P"),
    b"unzip ": _option(b"-P"),
    b"7z ": _option(b"-p", b""),
    b"ldap": rb"(?:search|add|modify|delete|whoami|passwd)" + _option(b"-w"),
    b"openssl ": _option(rb"-[kK] |-pass(?:in|out|word)? pass:", b""),
    b"ssh-keygen ": _option(b"-[NP]"),
    b"twine ": _option(b"-p"),
    **dict.fromkeys(
        (b"%s login" % name for name in b"docker podman az oc cf registry oras skopeo".split()),
        _option(b"-p"),
    ),
    b"htpasswd ": rb"-(?=\w*b)(?:\w*n\w*|\w+ %s) %s " % (_WORD, _WORD),
    b"rabbitmqctl ": rb"(?:add_user|change_password) %s " % _WORD,
    b"convertto-securestring ": rb"(?:-String )?",
    b"identified ": rb"(?i:(?:with \w+ )?by (?:password )?)(?:(?=\\*+['\"])|(?<=BY ))",
    b"set password for ": rb"[^\s=]{1,120}+ = ",
    b"useradd ": _option(b"-p"),
    b"security add-": _option(b"-w"),
    b"net user ": rb"%s (?!/)" % _WORD,
}
#: The same, where only a value that looks like a key counts.
_KEYS = {
    b"vault login ": b"",
    b"wandb login ": b"",
    b"nuget push": _option(b"-k"),
    b"secrets set ": rb"\w{1,80}+=",
}
#: The same, for `user:password`.
_PAIRS = {
    b"curl": _option(b"--user|--proxy-user|-[a-zA-Z]{0,4}u|-U", _THEN + b"?"),
    b"http -": rb"(?:a|-auth)" + _THEN,
    b"smbclient ": _option(b"-U"),
}
_COOKIE_OPTION = pattern(b"curl" + _option(b"-b"))
_COOKIE_NAME = Pattern(rb"[\w.-]{1,80}+=(?=[^$])")

#: The text that is piped into a command which reads a password.
_PIPED = pattern(
    rb"(?:echo|printf)(?: -n| '%s')? (?=(?:[^\n|\\]|\\++[^n\n]){1,300}+\|"
    rb"(?:[^\n|\\]{0,200}?"
    rb"(?:--password-stdin|--with-token|sudo -S|passwd --stdin|secret (?:set|put))"
    rb"|(?P<pair> ?(?:sudo )?chpasswd)))"
)
_CALL = pattern(rb"[\w.]{1,16}+\({GAP}")
_LITERAL_OPTION = Pattern(rb"from-literal[= ][\w.-]{1,80}+=")


def _command(start: bytes, between: bytes, kind: Kind) -> Rule:
    command = pattern(b"(?i:%s)%s" % (start, between))

    def rule(data: bytes, at: int) -> Iterable[Edit]:
        found = command.match(data, at) if starts_word(data, at) else None
        if found is None or data.startswith(b"-", found.end()):
            return ()
        if found.groupdict().get("listed"):
            return values.quoted(data, found.end(), kind)
        return values.either(data, found.end(), kind, Place.SHELL)

    return rule


def _command_with_pair(start: bytes, between: bytes) -> Rule:
    command = pattern(start + between)

    def rule(data: bytes, at: int) -> Iterable[Edit]:
        found = command.match(data, at)
        return _pair(data, found.end(), bool(found["listed"])) if found else ()

    return rule


_PAIR = Pattern(rb"([^:%]*+)[:%](.*+)")


def _pair(data: bytes, at: int, must_be_quoted: bool = False) -> Iterator[Edit]:
    """Match the password of `user:password`, or the user if that is a key."""
    string = string_at(data, at)
    start, end = string[:2] if string else (at, at if must_be_quoted else word_end(data, at))
    pair = _PAIR.fullmatch(data, start, end) if end - start < REACH else None
    if pair is None:
        return
    if looks.is_random(pair[1]) and len(pair[2]) < 2:
        yield Edit(*pair.span(1))
    elif not pair[2]:
        yield from values.quoted(data, end, Kind.SECRET)
    elif looks.is_secret(unescaped(pair[2]), Kind.SECRET):
        yield Edit(*pair.span(2))


def _cookie_option(data: bytes, at: int) -> Iterator[Edit]:
    option = _COOKIE_OPTION.match(data, at)
    if option is None:
        return
    string = string_at(data, option.end(), 8 * REACH)
    start, end = string[:2] if string else (option.end(), word_end(data, option.end()))
    name = _COOKIE_NAME.match(data, start, end)
    if name and (string or end - start < REACH):
        yield Edit(name.end(), end)


def _piped(data: bytes, at: int) -> Iterable[Edit]:
    found = _PIPED.match(data, at)
    if found is None:
        return ()
    if found["pair"]:
        return _pair(data, found.end())
    return values.either(data, found.end(), Kind.SECRET, Place.SHELL)


def _call(data: bytes, at: int) -> Iterable[Edit]:
    call = _CALL.match(data, at)
    return values.arguments(data, call.end()) if call else ()


def _kubernetes_literal(data: bytes, at: int) -> Iterable[Edit]:
    option = _LITERAL_OPTION.match(data, at)
    if option is None or data.rfind(b"secret generic", max(at - 400, 0), at) < 0:
        return ()
    return values.either(data, option.end(), Kind.SUSPECT, Place.SHELL)


#: Calls that take a password or a key after another argument.
_CALLS = (
    b"login( authenticate( jwt.sign( jwt.verify( jwt.encode( getconnection( _connect( pdo( mysqli("
)
RULES: dict[bytes, Rule] = {
    **{start: _command(start, rest, Kind.SECRET) for start, rest in _PASSWORDS.items()},
    **{start: _command(start, rest, Kind.KEY) for start, rest in _KEYS.items()},
    **{start: _command_with_pair(start, rest) for start, rest in _PAIRS.items()},
    **dict.fromkeys(_CALLS.split(), _call),
    b"from-literal=": _kubernetes_literal,
    b"curl ": _cookie_option,
    b"echo ": _piped,
    b"printf ": _piped,
}
