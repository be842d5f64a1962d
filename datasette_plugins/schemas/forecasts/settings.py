"""The keys that a forecasts database adds to its configuration."""

from typing import Annotated

import msgspec


class ArenaSettings(msgspec.Struct, frozen=True):
    #: How many of the newest cohorts make decisions.
    decision_cohorts: Annotated[int, msgspec.Meta(ge=1, le=10_000)] = 5
    #: A claim that is older than this can be taken by another runner.
    claim_seconds: Annotated[float, msgspec.Meta(gt=0)] = 80.0
