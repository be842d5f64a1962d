"""A made-up month of recorded traffic, imported as a user's would be."""

import tempfile
from datetime import datetime
from pathlib import Path

from datasette_plugins.core.importing import import_files
from datasette_plugins.core.inputs import InputFile
from datasette_plugins.core.jobs import Job
from datasette_plugins.wire.made_up import har, tasks

#: Not the traffic demo's, so that the two databases hold different calls.
SEED = 2


def fill(job: Job, end: datetime) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "made-up.har"
        har.write_har(path, tasks.month(end, SEED))
        import_files(job, [InputFile.at(path, path.name)])
