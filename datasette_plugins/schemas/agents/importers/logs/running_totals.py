"""Count the growth of a total that an agent keeps in place of a record of each call.

Each call gets a row, with no tokens. Whatever the total has gained on the stored rows goes to the
latest one, whose `calls_covered` says how many calls it stands for. The comparison is with the
database, so reading a log again, or a copy of it, adds nothing.
"""

import sqlite3

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.errors import InvalidInputError
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.schemas.agents.derived.costs import price_stored
from datasette_plugins.schemas.agents.importers.logs.tokens import Tokens
from datasette_plugins.schemas.agents.importers.logs.turns import Turn

SQL = SqlFolder(__file__)

#: More calls than this in one total are taken for damage, since each becomes a row.
MAX_CALLS = 200_000


def add_running_total(turn: Turn, series: str, calls: range, total: Tokens) -> None:
    """Add the calls with these numbers, dated as the turn, and the total up to the last of them.

    A call's id is `<series>:<number>`. No other id may start with `<series>:`.
    """
    if len(calls) > MAX_CALLS:
        raise InvalidInputError(f"{len(calls):,} calls are too many to be true")
    for number in calls:
        call = turn.response(f"{series}:{number}", None)
        call.calls_covered, call.reported_cost_usd = 0, 0.0 if total.cost else None
        turn.batch.add_response(call)
    turn.batch.running_totals.append(turn.response(f"{series}:{calls[-1]}", total))


def store_growth(conn: sqlite3.Connection, prices: PriceList) -> None:
    """Run this after a staged batch's responses have been merged."""
    totals = conn.execute("select rowid, response_id from new_running_totals order by rowid")
    for total, response_id in totals.fetchall():
        parameters = {"total": total, "series": response_id.rpartition(":")[0]}
        for (rowid,) in conn.execute(SQL["store_growth"], parameters).fetchall():
            price_stored(conn, prices, [rowid])
