from datetime import timedelta

from datasette_plugins.schemas.traces.importers.langfuse.windows import Windows
from tests.schemas.traces.samples import DAY, MORNING, at
from tests.support import databases

SINCE = "2020-01-01T00:00:00.000Z"
HOUR = timedelta(hours=1)


def test_windows_shorten_towards_the_present_and_overlap(tmp_path):
    read = []
    with databases.book(databases.new(tmp_path / "a.db", "traces")).writing() as conn:
        for until in [MORNING] * 5 + [MORNING + HOUR]:
            windows = Windows.load(conn, "project", "list", SINCE)
            windows.open_next(SINCE, HOUR, until)
            read.append((windows.start, windows.end))
            windows.advance(None)
    assert read == [
        (SINCE, at(-365 * DAY)),
        (at(-365 * DAY - 3600), at(-30 * DAY)),
        (at(-30 * DAY - 3600), at(-7 * DAY)),
        (at(-7 * DAY - 3600), at(-DAY)),
        (at(-DAY - 3600), at(0)),
        (at(-3600), at(3600)),
    ]
