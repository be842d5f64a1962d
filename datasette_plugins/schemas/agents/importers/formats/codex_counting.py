"""Codex: follow a session's running token total, and tell which of its counts are new calls.

Newer versions log each call as a `token_usage_record`, and then again in a `token_count`. Older
ones have only the counts, and repeat them.
"""

import msgspec

from datasette_plugins.core.values.decoding import decode_as
from datasette_plugins.schemas.agents.importers.formats.codex_lines import (
    AGENT,
    Counts,
    Tokens,
    UsageMembers,
)
from datasette_plugins.schemas.agents.importers.logs.batches import Batch
from datasette_plugins.schemas.agents.importers.logs.unknown_counts import note_unknown_counts

_MEMBERS = msgspec.json.Decoder(UsageMembers)
#: A damaged log could name any number of rate limits.
_MAX_LIMITS = 20


class Meter(msgspec.Struct):
    running: Tokens = msgspec.field(default_factory=Tokens)
    #: How often the running total has started again, as it may when a session is resumed.
    restarts: int = 0
    #: The latest running total under each rate limit. Some servers keep one for each.
    by_limit: dict[str, Tokens] = {}
    #: The calls recorded since the running total last moved.
    records: int = 0
    recorded: Tokens = msgspec.field(default_factory=Tokens)
    last_recorded: Tokens | None = None
    #: True until the first call of a file whose running total began in another.
    is_continuing: bool = False
    #: All the calls found, and what the running total has gained beyond them.
    counted: Tokens = msgspec.field(default_factory=Tokens)
    missed: Tokens = msgspec.field(default_factory=Tokens)

    @property
    def place(self) -> str:
        return f"{self.restarts}.{self.running.total}"

    def record(self, used: Tokens) -> None:
        self.records, self.last_recorded, self.is_continuing = self.records + 1, used, False
        self.recorded += used
        self.counted += used

    def count(self, counts: Counts, limit: str, has_items: bool) -> tuple[str, Tokens] | None:
        """Return the place and tokens of a call that this count is the only record of.

        `has_items` says whether the model has written anything since the last call.
        """
        running, used = counts.total_token_usage, counts.last_token_usage
        running = running or self.running + (used or Tokens())
        start = running.since(used or Tokens())
        follows_on = used is not None and used.total > 0 and start.total == self.running.total
        totals = (self.running, *self.by_limit.values())
        if not follows_on and any(running.total == seen.total for seen in totals):
            self._remember(limit, running)
            return None  # The same count, written again.
        if running.total < self.running.total:
            self.restarts, self.running = self.restarts + 1, Tokens()
        elif used is not None and limit in self.by_limit:
            self._check_growth(start, used)
        used = used or running.since(self.running)
        if not self.running.total:
            self.running = running.since(used)  # A fork may start where its parent stood.
        place, self.running = self.place, running
        self._remember(limit, running)
        is_recorded = self.records > 0 and (self.last_recorded or used).total == used.total
        # After a fork or a revert, the last call of the history may be counted again.
        is_restored = not has_items and (
            self.is_continuing or (self.last_recorded is not None and not follows_on)
        )
        self.records, self.recorded, self.is_continuing = 0, Tokens(), False
        if is_recorded or is_restored or not used.total:
            return None
        self.counted += used
        return place, used

    def _check_growth(self, start: Tokens, used: Tokens) -> None:
        """Note what the total had gained before this call, if no record explains it."""
        earlier = [seen for seen in self.by_limit.values() if seen.total <= start.total]
        if earlier:
            gained = start.since(max(earlier, key=lambda seen: seen.total))
            self.missed += gained.since(self.recorded.since(used))

    def _remember(self, limit: str, running: Tokens) -> None:
        if limit in self.by_limit or len(self.by_limit) < _MAX_LIMITS:
            self.by_limit[limit] = running


def note_unknown_usage(payload: bytes, batch: Batch) -> None:
    """Look through the usage in a record or a count."""
    members = decode_as(payload, _MEMBERS)
    if usage := members.info.last_token_usage if members.info else members.usage:
        note_unknown_counts(AGENT, bytes(usage), Tokens.__struct_fields__, batch)
