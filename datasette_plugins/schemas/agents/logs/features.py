"""What transcripts add to the agents schema."""

from datetime import datetime

from datasette_plugins.core.features import Features
from datasette_plugins.core.jobs import Job
from datasette_plugins.schemas.agents.logs.formats.claude import ClaudeReader
from datasette_plugins.schemas.agents.logs.formats.codex import CodexReader
from datasette_plugins.schemas.agents.logs.formats.gemini import GeminiReader
from datasette_plugins.schemas.agents.logs.loading import importer
from datasette_plugins.schemas.agents.logs.totals import derive


def _demo(job: Job, end: datetime) -> None:
    from datasette_plugins.schemas.agents.logs.demo.month import fill

    fill(job, end)


FEATURES = Features(
    importers=(importer(ClaudeReader), importer(CodexReader), importer(GeminiReader)),
    derive=(derive,),
    demo=(_demo,),
)
