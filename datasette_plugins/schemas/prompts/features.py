"""What the prompts schema offers."""

from datetime import datetime

from datasette_plugins.core.features import Features
from datasette_plugins.core.jobs import Job
from datasette_plugins.schemas.prompts.derived import summaries, sums, titles
from datasette_plugins.schemas.prompts.importers import recordings, version1
from datasette_plugins.schemas.prompts.importers.redecoding import redecode


def _demo(job: Job, end: datetime) -> None:
    from datasette_plugins.schemas.prompts.demo import fill

    fill(job, end)


FEATURES = Features(
    importer_hooks=(recordings.importers,),
    upgrade=(redecode, summaries.reprice, titles.retitle),
    derive=(version1.upgrade_version1, summaries.derive, sums.derive),
    refresh=(summaries.refresh,),
    demo=(_demo,),
)
