"""A made-up month of recorded traffic, imported as a user's would be."""

from datetime import datetime

from datasette_plugins.core.jobs import Job
from datasette_plugins.wire.demo.har import import_month

#: Differs from the traffic demo's, so that the two databases hold different calls.
SEED = 2


def fill(job: Job, end: datetime) -> None:
    import_month(job, end, SEED)
