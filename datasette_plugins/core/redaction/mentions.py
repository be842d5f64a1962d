"""Where to look for the names of secrets, and how to pass over most of them at once.

Code speaks of keys and tokens far more often than it holds one, so one cheap match comes before
the rules that read a value. It must never dismiss what those rules would remove.
"""

from datasette_plugins.core.redaction.names import SECRET_KEYS, SECRET_TOKENS
from datasette_plugins.core.redaction.syntax import Pattern

#: Common words that hold another anchor: a decorator, Python's `pass`, and keys of tables.
HARMLESS_ANCHORS = (
    *(b"\\n@", b" pass\\n ", b"task_", b"task-", b"next_token", b"page_token"),
    *(kind + joint + b"key" for kind in (b"foreign", b"primary") for joint in (b" ", b"_")),
    *(b"cache_key", b"sort_key", b"public_key"),
)

#: Words after which only what looks like a password counts.
WEAK_ANCHORS = (
    *b"key= _key_ -key- key0 token= token_ token- token0 token, pass= pass_ auth=".split(),
    *b"credential creds= _pat= -pat= _pat_ salt= jwt= bearer= hmac= -vk= signature= sig=".split(),
    *(word + end for word in (b"token", b"_key", b"_pass") for end in (b"\n", b"\r")),
    # Not `tokens`, `tokenize` or `TokenCount`, which every model call has.
    *(b"token%c" % letter for letter in b"abdefghjklmnopqruvw"),
)
MAY_HOLD_PASSWORD = Pattern(
    rb"[\w-]{1,64}+(?:"
    # A digit beside a letter, or a long run of letters.
    rb"[^\d!]{0,56}+(?:(?<=[A-Za-z])[\d!]|\d(?:\S{5}|:))|\W{1,8}+[A-Za-z]{16}"
    # A URL's parameter, and a value that stands apart from its name.
    rb"|(?:=|%3|\\++u003)(?!lambda|[A-Za-z_.]{0,64}+[,()])"
    rb"|\W{1,40}+(?:n\W++\d*+\W*+)?(?i:value|type)"
    # A setting, and a name that is short for `password`.
    rb"""|(?<=[A-Z]{2})[\\"'\]]*+ ?[:=]|(?<=[pP]ass)(?:[\\"']*+ ?[:=]|(?<=\w{5})[ "'\\])"""
    rb"|(?<=Blob|blob|json|Json)\W)"
)

#: The word `key` alone, with the character before it. Only a long value counts after it.
BARE_KEY_ANCHORS = (b" key=", b".key=", b"{key=", b"\\nkey=")
MAY_HOLD_KEY = Pattern(
    rb"""\\?.(?i:key)(?:</|(?: is| \d| \[[\w*]{1,24}+\])?+"""
    rb"""[\\"'`* :=]{1,16}+(?![A-Za-z_]{1,15}+[ .(\[,)\\])\S{12})"""
)

#: Words after which a plain word can be the secret.
STRONG_ANCHORS = (
    *b"passw passphrase passcode secret mnemonic authorization= cookie= pwd pw= psk=".split(),
    *(kind + joint + b"key" for kind in SECRET_KEYS for joint in (b"", b"_", b"-")),
    *(kind + joint + b"token" for kind in SECRET_TOKENS for joint in (b"", b"_", b"-")),
)
IS_IN_CODE = Pattern(
    rb"[A-Za-z][a-z_]{0,64}+(?:[).]|,[ \\](?!value)"
    # A call whose first argument is no string, and a subscript that is only read.
    rb"""|\((?![\s\\"'`]|\w{1,2}[\\"'])|\\*+["'][\])](?! *[=!|?o{.:])"""
    # A word in a sentence.
    rb"|(?<=[ \"]secret|[ \"]cookie) [a-z]{1,15}+ "
    # A name that is given a variable or the result of a method.
    rb"""|(?:=|\\*+"?: | = )(?:[a-z_.]{1,64}+|None)[,)][\s\\]"""
    rb"""| = (?:None|[a-z_]{1,64}+ |[a-z_]{1,64}+\.[a-z_.]{1,64}+[ \[(]))"""
)
