"""Compare sessions' calls with the totals that their agents state, and record what is missing.

A gap is a lower bound: a call that may be part of a stated total is taken to be.
"""

import sqlite3
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.pricing.prices import PriceList
from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.core.values.times import stored_time

SQL = SqlFolder(__file__)

#: Sorts after any stored time.
_ALWAYS = "9999"


class _Amount(NamedTuple):
    usage: Usage
    cost_usd: float | None

    @classmethod
    def of(cls, *row: float | None) -> "_Amount":
        return cls(Usage.from_counts(*row[:4], 0, 0), row[4])

    @property
    def tokens(self) -> int:
        return self.usage.prompt_tokens + (self.usage.output_tokens or 0)


class _Statement(NamedTuple):
    series: str
    session_id: str
    stated_at: str
    includes_subagents: bool
    is_fork: bool
    first_call_at: str
    #: Of the session's last call.
    provider: str | None
    model: str | None
    #: False for a session that a member was forked from, and that has no total in this series.
    is_stated: bool
    total: _Amount


def record_gaps(conn: sqlite3.Connection, prices: PriceList) -> None:
    """Write the gaps that the sessions in `temp.chosen` bear on to `usage_rollup`."""
    rows = conn.execute(SQL["affected_statements"]).fetchall()
    statements = [_Statement._make((*row[:9], _Amount.of(*row[9:]))) for row in rows]
    for _, series in groupby(statements, attrgetter("series")):
        for session_id, gap in _gaps(conn, prices, list(series)):
            SQL.run(conn, "record_gap", id=session_id, tokens=gap.tokens, cost_usd=gap.cost_usd)


def _gaps(
    conn: sqlite3.Connection, prices: PriceList, series: Sequence[_Statement]
) -> Iterator[tuple[str, _Amount]]:
    """Yield each session's own gap. The sessions are in the order of their first calls."""
    earlier_gaps: list[_Amount] = []
    for position, statement in enumerate(series):
        if not statement.is_stated:
            continue
        # A fork's total starts with what the others had used, gaps included.
        until = statement.first_call_at if statement.is_fork else statement.stated_at
        others = [*series[:position], *(s for s in series[position + 1 :] if not s.is_fork)]
        known = [
            _logged(conn, statement, _ALWAYS),
            *(_logged(conn, other, until) for other in others),
            *earlier_gaps,
        ]
        earlier_gaps.append(_shortfall(statement, known, prices))
        yield statement.session_id, earlier_gaps[-1]


def _logged(conn: sqlite3.Connection, statement: _Statement, until: str) -> _Amount:
    values = {"id": statement.session_id, "subagents": statement.includes_subagents, "until": until}
    return _Amount.of(*conn.execute(SQL["logged_usage"], values).fetchone())


def _shortfall(statement: _Statement, known: Sequence[_Amount], prices: PriceList) -> _Amount:
    stated, found = statement.total, sum((amount.usage for amount in known), Usage())
    pairs = zip(stated.usage.counts, found.counts, strict=True)
    missing = Usage.from_counts(*(max((total or 0) - (part or 0), 0) for total, part in pairs))
    costs = [amount.cost_usd for amount in known if amount.tokens]
    # The agent does not know the user's own prices.
    if stated.cost_usd is not None and None not in costs and not prices.overrides:
        difference = round(stated.cost_usd - sum(cost or 0 for cost in costs), 9)
        if difference > 0:
            return _Amount(missing, difference)
    at = stored_time(statement.stated_at)
    # The gap may be many calls, so its size does not call for long-context rates.
    rates = prices.rates(statement.model, 0, at, statement.provider) if statement.model else None
    return _Amount(missing, rates.cost(missing) if rates and rates.applies_to(missing) else None)
