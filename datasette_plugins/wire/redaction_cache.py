"""Redact request bodies quickly, by skipping the parts that an earlier request already had."""

from datasette_plugins.core.redaction import redact_body

#: What stands between two objects of a list, in compact and in spaced JSON. Inside a string the
#: quote would be escaped, so no secret reaches across it.
_COMPACT, _SPACED = '},{"', '}, {"'
_MAX_REMEMBERED = 500_000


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
        # With a joint at each end, a piece reads here as it does in the body.
        news = joint.join(["", *unseen, ""])
        if redact_body(news) is not news:
            return redact_body(body)
        self._clean.update(map(hash, unseen))
        return body
