"""The configuration keys that a traces database adds."""

from typing import ClassVar

import msgspec


class TraceSettings(msgspec.Struct, frozen=True):
    REMEMBERED: ClassVar = ("complete_at_chapter",)

    #: A session is complete once one of its traces is tagged with this chapter or a later one.
    complete_at_chapter: int = 5
