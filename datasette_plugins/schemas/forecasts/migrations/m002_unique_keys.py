"""Unique keys, as far as the rows of an adopted file allow them."""

import re
import sqlite3
from typing import NamedTuple

from datasette_plugins.core.errors import RefusedError


class _Key(NamedTuple):
    index_name: str
    table: str
    columns: tuple[str, ...]
    #: Which rows the key covers: a condition that starts with a column's name.
    among: str = ""


_KEYS = (
    _Key("idx_cohorts_started_unique", "cohorts", ("started_at",)),
    _Key(
        "idx_decisions_agent_cohort_week_unique",
        "decisions",
        ("agent_id", "cohort_id", "decision_week"),
    ),
    _Key(
        "idx_positions_open_agent_market_side",
        "positions",
        ("agent_id", "market_id", "side"),
        "status = 'open'",
    ),
    _Key("idx_brier_trade", "brier_scores", ("trade_id",)),
    _Key("idx_api_costs_decision_unique", "api_costs", ("decision_id",), "decision_id is not null"),
)
_ONE_POSITION_EVER = re.compile(r",\s*unique\s*\(\s*agent_id,\s*market_id,\s*side\s*\)", re.I)


def migrate(conn: sqlite3.Connection) -> None:
    _require_lineage(conn)
    _let_positions_reopen(conn)
    for key in _KEYS:
        _enforce(conn, key)


def _require_lineage(conn: sqlite3.Connection) -> None:
    too_old = conn.execute(
        "select 1 from agents where family_id is null union all "
        "select 1 from pragma_table_info('portfolio_snapshots') where name = 'snapshot_date'"
    ).fetchone()
    if too_old:
        raise RefusedError(
            "this file is from before model families and timestamped snapshots, so it can be "
            "served but not adopted; start a current Forecaster Arena on it once, to upgrade it"
        )


def _let_positions_reopen(conn: sqlite3.Connection) -> None:
    """Older files allow one position for each agent, market and side, even once it is sold."""
    table, *dependents = [
        sql
        for (sql,) in conn.execute(
            "select sql from sqlite_master where tbl_name = 'positions' and sql is not null "
            "order by type != 'table'"
        )
    ]
    definition, found = _ONE_POSITION_EVER.subn("", re.sub(r"--.*", "", table))
    if not found:
        return
    # Not a rename, which would rewrite the other tables' references.
    conn.execute("create temp table kept_positions as select * from positions")
    conn.execute("drop table positions")
    conn.execute(definition)
    conn.execute("insert into positions select * from kept_positions")
    conn.execute("drop table kept_positions")
    for sql in dependents:
        conn.execute(sql)


def _enforce(conn: sqlite3.Connection, key: _Key) -> None:
    target = f"{key.table} ({', '.join(key.columns)})" + (key.among and f" where {key.among}")
    conn.execute(f"drop index if exists {key.index_name}")  # It may be a plain index of this name.
    try:
        conn.execute(f"create unique index {key.index_name} on {target}")
    except sqlite3.IntegrityError:
        # The duplicates stay, for `check` to report, and a trigger keeps new ones out.
        name = f"{key.table}_no_more_duplicates"
        tests = [f"{column} = new.{column}" for column in key.columns]
        tests += [key.among, f"new.{key.among}"] if key.among else []
        conn.execute(f"create index if not exists idx_{name} on {target}")
        conn.execute(
            f"create trigger if not exists {name} before insert on {key.table} "
            f"when exists (select 1 from {key.table} where id != new.id and {' and '.join(tests)}) "
            f"begin select raise(abort, 'duplicate {key.table} ({', '.join(key.columns)})'); end"
        )
