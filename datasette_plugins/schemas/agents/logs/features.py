"""What transcripts add to the agents schema."""

from datasette_plugins.core.features import Features
from datasette_plugins.schemas.agents.logs.formats.claude import ClaudeReader
from datasette_plugins.schemas.agents.logs.formats.codex import CodexReader
from datasette_plugins.schemas.agents.logs.formats.gemini import GeminiReader
from datasette_plugins.schemas.agents.logs.loading import importer
from datasette_plugins.schemas.agents.logs.totals import derive

FEATURES = Features(
    importers=(importer(ClaudeReader), importer(CodexReader), importer(GeminiReader)),
    derive=(derive,),
)
