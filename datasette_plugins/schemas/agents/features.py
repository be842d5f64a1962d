"""What the agents schema offers."""

from datasette_plugins.schemas.agents.evaluations.features import FEATURES as EVALUATIONS
from datasette_plugins.schemas.agents.live.features import FEATURES as LIVE
from datasette_plugins.schemas.agents.logs.features import FEATURES as LOGS

FEATURES = LOGS + LIVE + EVALUATIONS
