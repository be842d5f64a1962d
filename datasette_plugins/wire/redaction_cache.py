"""Redact recorded calls quickly, by skipping what an earlier call already had."""

from functools import lru_cache

from datasette_plugins.core.redaction import redact_body, redact_headers, redact_text, redact_url
from datasette_plugins.wire.exchange import Headers

#: What stands between two objects of a list, in compact and in spaced JSON. Inside a string the
#: quote would be escaped, so no secret reaches across it.
_COMPACT, _SPACED = '},{"', '}, {"'
_MAX_REMEMBERED = 500_000
#: A scan makes several copies of its text, so a large body is scanned in parts.
_PIECES_A_SCAN = 64
_LABEL_CHARACTERS = 300

_label = lru_cache(maxsize=1024)(redact_text)
_url = lru_cache(maxsize=256)(redact_url)


def clean_label(text: str) -> str:
    """`redact_text` for a short text that many calls share, such as a model's name."""
    return _label(text) if len(text) < _LABEL_CHARACTERS else redact_text(text)


def clean_optional(text: str | None) -> str | None:
    return text and clean_label(text)


def clean_url(url: str) -> str:
    return _url(url) if len(url) < _LABEL_CHARACTERS else redact_url(url)


def clean_headers(headers: Headers) -> Headers:
    return [
        _header(pair) if len(pair[1]) < _LABEL_CHARACTERS else redact_headers([pair])[0]
        for pair in headers
    ]


@lru_cache(maxsize=1024)
def _header(pair: tuple[str, str]) -> tuple[str, str]:
    return redact_headers([pair])[0]


class RedactionCache:
    """Remembers, by their hashes, which messages and tool definitions held no secret."""

    def __init__(self) -> None:
        self._clean: set[int] = set()

    def redact(self, body: str) -> str:
        """Return what `redact_body` would: the same object if there was nothing to remove."""
        if len(self._clean) > _MAX_REMEMBERED:
            self._clean.clear()
        joint = _SPACED if '": ' in body[:40] else _COMPACT
        unseen = [piece for piece in body.split(joint) if hash(piece) not in self._clean]
        while unseen:
            group = unseen[-_PIECES_A_SCAN:]
            # With a joint at each end, a piece reads here as it does in the body.
            news = joint.join(["", *group, ""])
            if redact_body(news) is not news:
                del unseen, group, news
                return redact_body(body)
            self._clean.update(map(hash, group))
            del unseen[-_PIECES_A_SCAN:]
        return body
