"""Keep `token_costs`, `avoidable_costs` and their totals in step with the sessions."""

import sqlite3
from collections import defaultdict
from itertools import groupby, starmap
from operator import attrgetter

from msgspec.structs import astuple

from datasette_plugins.core.database.bulk import Row, insert_many
from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.schemas.agents.savings.cache_misses import cache_misses
from datasette_plugins.schemas.agents.savings.contexts import follow
from datasette_plugins.schemas.agents.savings.records import Call
from datasette_plugins.schemas.agents.savings.token_costs import token_costs
from datasette_plugins.schemas.agents.savings.tool_results import FileRead, tool_findings

SQL = SqlFolder(__file__)


def update_savings(conn: sqlite3.Connection, prices: PriceList) -> None:
    """Work out again the sessions in `temp.chosen`, whose totals must be up to date."""
    summaries, reads = defaultdict(list), defaultdict(list)
    for session_id, at in conn.execute(SQL["read_summaries"]):
        summaries[session_id].append(at)
    for read in starmap(FileRead, conn.execute(SQL["read_file_reads"])):
        reads[read.session_id].append(read)
    sessions = {row[0]: row for row in conn.execute(SQL["read_sessions"])}
    costs: list[Row] = []
    found: list[Row] = []

    def explain(session_id: str, calls: list[Call]) -> None:
        steps = follow([call for call in calls if call.is_one_request], summaries[session_id])
        results = tool_findings(conn, session_id, steps, reads.pop(session_id, ()), prices)
        for finding in (*cache_misses(steps, prices), *results):
            found.append(sessions[session_id] + astuple(finding))
        if calls:
            costs.append((session_id, *token_costs(calls, prices)))

    every_call = starmap(Call, conn.execute(SQL["read_calls"]))
    for session_id, calls in groupby(every_call, attrgetter("session_id")):
        explain(session_id, list(calls))
    for session_id in list(reads):  # Some agents log tools and no tokens.
        explain(session_id, [])

    SQL.run(conn, "add_to_totals", sign=-1)
    SQL.run(conn, "clear_chosen")
    insert_many(conn, "insert into token_costs values {rows}", costs)
    insert_many(conn, "insert into avoidable_costs values {rows}", found)
    SQL.run(conn, "add_to_totals", sign=1)
