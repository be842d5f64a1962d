"""Wait and try again when a service is busy."""

import re
import time
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import TypeVar

from datasette_plugins.core.errors import SourceError
from datasette_plugins.core.values.lenient import instant

Result = TypeVar("Result")

_SECONDS = re.compile(r"\s*(\d{1,9}(?:\.\d+)?)s?\s*")


class RetryableError(SourceError):
    """A failed call that may work after a wait."""

    def __init__(self, message: str, retry_after: float | None = None) -> None:
        super().__init__(message)
        #: The seconds that the service asked us to wait, if it did.
        self.retry_after = retry_after


def with_retries(
    call: Callable[[], Result],
    attempts: int,
    should_wait: Callable[[RetryableError, float], bool],
    sleep: Callable[[float], None] = time.sleep,
) -> Result:
    """Call up to `attempts` times, waiting as long as the service asks, or 1, 2, 4… seconds.

    `should_wait` gets the error and the seconds, and returns False to give up.
    """
    for attempt in range(attempts - 1):
        try:
            return call()
        except RetryableError as error:
            seconds = 2.0**attempt if error.retry_after is None else error.retry_after
            if not should_wait(error, seconds):
                raise
        sleep(seconds)
    return call()


def retry_after(headers: Mapping[str, str], sent_at: datetime | None) -> float | None:
    """Return the seconds that a reply asks its client to wait. Header names are in lower case.

    `Retry-After` may hold a date, which is measured from `sent_at`.
    """
    if (milliseconds := parse_seconds(headers.get("retry-after-ms", ""))) is not None:
        return milliseconds / 1000
    wait = headers.get("retry-after", "")
    if (seconds := parse_seconds(wait)) is not None:
        return seconds
    until = instant(wait)
    return max((until - sent_at).total_seconds(), 0.0) if until and sent_at else None


def parse_seconds(text: str) -> float | None:
    """Read `2`, `1.5` or Google's `30s`."""
    found = _SECONDS.fullmatch(text)
    return float(found[1]) if found else None
