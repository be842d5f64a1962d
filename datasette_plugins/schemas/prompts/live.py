"""Store calls as the proxy sees them end."""

from collections.abc import Iterable

from datasette_plugins.core.jobs import Job
from datasette_plugins.schemas.prompts.importers.components import components_of
from datasette_plugins.schemas.prompts.importers.conversations import Conversations
from datasette_plugins.schemas.prompts.importers.recordings import session_up_to
from datasette_plugins.schemas.prompts.importers.store import Store, write_batch
from datasette_plugins.wire.exchange import Exchange
from datasette_plugins.wire.redaction_cache import RedactionCache


class LivePrompts:
    """Each call happened, so none is taken for a copy of a stored one, as in an import."""

    def __init__(self, bodies: RedactionCache) -> None:
        self._bodies, self._conversations = bodies, Conversations()

    def store(self, job: Job, exchanges: Iterable[Exchange]) -> None:
        store, batch = Store(job, job.conn, self._bodies), []
        for exchange in exchanges:
            components = components_of(exchange.prompt)
            place = self._conversations.of(exchange, components).add(exchange.id, components)
            rows = store.rows_of(exchange, components, place, replaces=False)
            rows.add_session(session_up_to(exchange, components, place))
            rows.add_turn(place, exchange.started_at)
            batch.append(rows)
        write_batch(job.conn, batch)
