"""What the prompts schema offers."""

from datasette_plugins.core.features import Features
from datasette_plugins.schemas.prompts import importing, summaries, version1

FEATURES = Features(
    importers=importing.IMPORTERS,
    derive=(version1.carry_over, summaries.derive),
)
