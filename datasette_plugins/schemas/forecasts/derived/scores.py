"""Keep the probability scores, so that a dashboard need not read every forecast."""

from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.queries import Catalogue

_TABLE = "forecast_statistics"


def rebuild(job: Job, full: bool) -> None:
    """Fill the table, if a trigger has emptied it."""
    conn = job.conn
    if full or not conn.execute(f"select 1 from {_TABLE}").fetchone():
        query = Catalogue(job.db.schema, conn)["_forecast_statistics"]
        with transaction(conn):
            conn.execute(f"delete from {_TABLE}")
            conn.execute(f"insert into {_TABLE} {query.sql}", query.bind({}))
