"""The configuration keys that a traces database adds."""

import msgspec


class TraceSettings(msgspec.Struct, frozen=True):
    #: A session is complete once one of its traces is tagged with this chapter or a later one.
    complete_at_chapter: int = 5
