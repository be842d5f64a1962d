"""Count each event once: in the row that a transcript has for it, or else in a copy of the event.

No match is remembered. All are worked out again from the events and the transcripts' rows whenever
a session changes, so the order of arrival does not matter.
"""

import sqlite3
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.database.steps import in_transactions
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.values.lenient import as_json
from datasette_plugins.core.values.times import now
from datasette_plugins.schemas.agents.derived.costs import last_response, price_stored
from datasette_plugins.schemas.agents.importers.telemetry.pairing import Item, Rule, pair

SQL = SqlFolder(__file__)

_SESSIONS_AT_ONCE = 100
#: How far apart an event and its row can be logged: at once, or after a wait for a person or tool.
_MOMENT_SECONDS, _WAIT_SECONDS = 5, 3600


def match_stale_sessions(job: Job) -> None:
    conn = job.conn
    if not conn.execute("select 1 from telemetry_events limit 1").fetchall():
        return
    stale = [session for (session,) in conn.execute("select * from _tracebook_stale_sessions")]
    done: set[str] = set()

    def match(session_ids: Sequence[str]) -> None:
        for roots in _groups(conn, session_ids, done):
            _match(conn, job.prices, roots)

    in_transactions(job, "sessions' telemetry", stale, _SESSIONS_AT_ONCE, match)


def match_new_events(
    conn: sqlite3.Connection, prices: PriceList, session_ids: Collection[str], after: int
) -> set[str]:
    """Count these sessions' events past the rowid `after`. Return the sessions that may differ."""
    changed: set[str] = set()
    for near in _groups(conn, session_ids, set(), after):
        if not conn.execute(SQL["has_transcript"], {"sessions": as_json(list(near))}).fetchone()[0]:
            # The usual case on a team's server: no earlier event needs another look.
            _copy_events(conn, prices, near, (), after)
            continue
        for roots in _groups(conn, near, changed):
            _match(conn, prices, roots)
    return changed.union(session_ids)


def _groups(
    conn: sqlite3.Connection, session_ids: Iterable[str], done: set[str], after: int = 0
) -> Iterator[dict[str, str]]:
    """Yield each group of sessions that may share calls and has events, with each one's root.

    Sessions in `done` are passed over, and those that are looked at are added to it.
    """
    SQL.run(conn, "index_requests")
    for session_id in session_ids:
        if session_id not in done:
            values = {"id": session_id, "after": after}
            found = conn.execute(SQL["related_sessions"], values).fetchall()
            parents = {session: parent for session, parent, _ in found}
            done.update(parents)
            if any(has_events for *_, has_events in found):
                yield {session: _root(session, parents) for session in parents}


def _root(session: str, parents: Mapping[str, str | None]) -> str:
    for _ in parents:  # A damaged log may hold a loop.
        if (parent := parents.get(session)) is None:
            break
        session = parent
    return session


def _match(conn: sqlite3.Connection, prices: PriceList, roots: Mapping[str, str]) -> None:
    sessions = as_json(list(roots))

    def items(query: str) -> list[Item]:
        return [Item(*row) for row in conn.execute(SQL[query], {"sessions": sessions})]

    rows = items("transcript_rows")
    events = items("events") if rows else []
    matches: dict[int, int] = {}
    for kind, rules in _rules(prices, roots).items():
        ours, theirs = ([item for item in each if item.kind == kind] for each in (events, rows))
        matches |= pair(ours, theirs, rules)
    _copy_events(conn, prices, roots, matches)
    if rows:
        values = {"sessions": sessions, "matches": as_json(list(matches.items()))}
        SQL.run(conn, "apply_matches", **values)
        for (rowid,) in conn.execute(SQL["correct_usage"], values).fetchall():
            price_stored(conn, prices, [rowid])


def _copy_events(
    conn: sqlite3.Connection,
    prices: PriceList,
    session_ids: Iterable[str],
    matched: Iterable[int],
    after: int = 0,
) -> None:
    sessions, priced = as_json(list(session_ids)), last_response(conn)
    SQL.run(conn, "describe_sessions", sessions=sessions, after=after)
    SQL.run(conn, "copy_events", sessions=sessions, after=after, matched=as_json(list(matched)))
    price_stored(conn, prices, range(priced + 1, last_response(conn) + 1))


def _rules(prices: PriceList, roots: Mapping[str, str]) -> dict[str, list[Rule]]:
    """Return how an event of each kind is recognised in a transcript, the surest way first."""

    def prompt_size(call: Item) -> tuple[int, ...]:
        return call.input_tokens or 0, call.cache_write_tokens or 0, call.cache_read_tokens or 0

    def counts(call: Item) -> tuple[int, ...]:
        return *prompt_size(call), call.output_tokens or 0

    @cache
    def is_alias(model: str | None) -> bool:
        return not model or prices.rates(model, 0, now()) is None

    def is_related(event: Item, row: Item) -> bool:
        # If the original's log is gone, a fork's copy is all that there is.
        return roots[event.session_id] == roots[row.session_id] or row.is_copy

    def may_be_one_call(event: Item, row: Item) -> bool:
        # A side log may repeat a response under a new request id.
        if (event.id and row.id and not row.is_copy) or not is_related(event, row):
            return False
        asked, served = event.name or "", row.name or ""
        return asked in served or served in asked or is_alias(asked) or is_alias(served)

    def is_end_of(event: Item, row: Item) -> bool:
        is_short = not row.is_complete and (row.output_tokens or 0) <= (event.output_tokens or 0)
        return is_short and may_be_one_call(event, row)

    def within(seconds: float, key: Callable[[Item], str | None]) -> Rule:
        return Rule(
            key, lambda event, row: abs(event.at - row.at) <= seconds and is_related(event, row)
        )

    by_name = within(_WAIT_SECONDS, lambda item: item.name)
    by_time = within(_MOMENT_SECONDS, lambda item: item.kind)
    return {
        "call": [
            Rule(lambda call: call.id and (call.id, counts(call))),
            Rule(lambda call: call.id and (call.id, prompt_size(call))),
            Rule(lambda call: call.id, is_related),
            Rule(counts, may_be_one_call),
            Rule(prompt_size, is_end_of),
        ],
        # An agent may rewrite a prompt before it logs it, as it does a slash command.
        "prompt": [Rule(lambda prompt: prompt.id), by_name, by_time],
        "error": [by_time],
        "tool": [by_name],
    }
