"""Replace what can name a person with a stand-in, the same one wherever it occurs.

A stand-in is a keyed hash. Without the key, nobody can test a guess such as an e-mail address.
"""

import hmac
import re
import secrets
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from datasette_plugins.core.errors import InvalidInputError, storage_errors
from datasette_plugins.core.files.modes import PRIVATE
from datasette_plugins.core.redaction import looks, redact_text, redact_url

_SHORTEST_KEY = 32
_MACHINE_MADE = re.compile(
    r"(?:(?:msg|toolu|srvtoolu)_(?:bdrk_|vrtx_)?|(?:call|resp|req|fc|ses|prt)_|chatcmpl-)?"
    r"(?:[0-9a-f]{16,}|[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}|(?P<random>[A-Za-z0-9]{20,}))"
    # The keys that we give hook events.
    r"|log-[0-9a-f]{16,}-\d+|\d{13,19}-[0-9a-f]{12,}"
    r"|\d+-\d+-[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"
)
#: Within a name: an e-mail address, a cloud account or project, and a user's home folder.
_PERSONAL = re.compile(
    r"(?<![\w.+%-])[\w.+%-]{1,64}+(?:@|%40)(?:[\w-]{1,63}+\.)+[A-Za-z]{2,}\b"
    r"|(?<![\w.+-])[\w.+-]{1,64}%40(?:[\w-]{1,63}+\.)+[A-Za-z]{2,}\b"
    r"|(?<=:)\d{12}(?=:)|(?<=\bprojects/)[\w-]+(?=/locations/)"
    r"|(?:(?<=/home/)|(?<=/Users/)|(?<=\\Users\\))[\w.-]+"
)
#: It ends where a JSON string around it would.
_QUERY_STRING = re.compile(r'[?&][\w.-]+=[^\s"\\]+')


def stored_key(path: Path) -> bytes:
    """Return the key in a file, which is made for its owner alone at first use."""
    with storage_errors(str(path)):
        with suppress(FileExistsError):
            path.touch(PRIVATE, exist_ok=False)
            path.write_text(secrets.token_hex(32) + "\n")
        key = path.read_bytes().strip()
    if len(key) < _SHORTEST_KEY:
        raise InvalidInputError(f"{path}: a key must have at least {_SHORTEST_KEY} characters")
    return key


def without_query_secrets(text: str) -> str:
    """Redact the URLs in a text. A foreign file's text was never redacted."""
    return _QUERY_STRING.sub(lambda found: redact_url(found[0]), text)


class StandIns:
    """The public form of ids and names, for all the databases that are published together.

    Two different values never get the same form, so groups and joins stay as they were.
    """

    def __init__(self, key: bytes, personal_ids: Iterable[str] = ()) -> None:
        self._key = key
        #: Replaced even if they look machine-made: an account's UUID names a person too.
        self._personal_ids = set(personal_ids)
        self._original_of: dict[str, str] = {}
        self.of_id = lru_cache(maxsize=4096)(self._of_id)
        self.of_name = lru_cache(maxsize=4096)(self._of_name)

    def _of_id(self, value: str) -> str:
        found = None if value in self._personal_ids else _MACHINE_MADE.fullmatch(value)
        is_machine_made = found and (not found["random"] or looks.is_random(value.encode()))
        is_kept = not value or (is_machine_made and redact_text(value) == value)
        return value if is_kept else self._stand_in(value)

    def _of_name(self, value: str) -> str:
        redacted = redact_text(without_query_secrets(value))
        public = _PERSONAL.sub(lambda found: self._stand_in(found[0]), redacted)
        is_json = value.startswith(("{", "["))
        # Two names that differed only in a secret.
        if (
            redacted != value
            and not is_json
            and self._original_of.setdefault(public, value) != value
        ):
            return f"{public} ({self._stand_in(value)})"
        return public

    def _stand_in(self, value: str) -> str:
        return "anon-" + hmac.digest(self._key, value.encode(), "sha256").hex()[:20]
