"""The configuration keys of a traffic database."""

from typing import Annotated

import msgspec

from datasette_plugins.core.limits import MB

Size = Annotated[int, msgspec.Meta(ge=0)]
Days = Annotated[float, msgspec.Meta(gt=0, le=36500)]


class TrafficSettings(msgspec.Struct, frozen=True):
    max_body_bytes: Size = MB
    max_events: Size = 10_000
    max_event_bytes: Size = 2 * MB
    request_signatures: bool = True
    keep_flows_days: Days | None = None
    keep_events_days: Days | None = None
