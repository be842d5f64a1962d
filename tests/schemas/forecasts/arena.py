"""A small arena to play in, and ways to read and compare its rows."""

import shutil
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from tests.support import databases

SUNDAY = datetime(2026, 6, 7, 0, 5, tzinfo=UTC)
GPT, GROK = "2026-06-07--openai-gpt", "2026-06-07--xai-grok"


def rows(path, table):
    with closing(sqlite3.connect(path)) as conn:
        conn.row_factory = sqlite3.Row
        return [dict(row) for row in conn.execute(f"select * from {table}")]


def sample(shared_data, name, copy):
    shutil.copyfile(shared_data / "forecasts" / name, copy)
    return copy


def near(value, rel=1e-9):
    """`pytest.approx` for nested JSON."""
    if isinstance(value, dict):
        return {key: near(item, rel) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(near(item, rel) for item in value)
    return pytest.approx(value, rel=rel, abs=rel) if isinstance(value, float) else value


class Arena:
    """Runs the real operations on one file, at the time `now`."""

    def __init__(self, path, polymarket):
        self.path, self.polymarket, self.now = path, polymarket, SUNDAY
        #: The configuration of every operation but `sync`.
        self.settings = {}

    def wait(self, **duration):
        self.now += timedelta(**duration)

    def run(self, operation, /, **arguments):
        return databases.run(self.path, operation, self.settings, **arguments).result

    def connect(self, clob=True):
        """From now on, operations have the stand-in as their source."""
        url = self.polymarket.url
        source = {"type": "polymarket", "gamma_url": url, "clob_url": url if clob else None}
        self.settings["sources"] = [source]

    def hold_all(self, *but):
        for due in self.query("decisions_due", at=self.now.isoformat()):
            if due["agent_id"] not in but:
                self.finalise(due["agent_id"], reply={"action": "HOLD"})

    def value(self, agent):
        held = "select total(current_value) from positions where agent_id = ? and status = 'open'"
        return self.cash(agent) + self.one(held, agent)

    def sync(self, *markets, clob=False, **options):
        self.polymarket.show(*markets)
        url = self.polymarket.url
        source = {"type": "polymarket", "gamma_url": url, "clob_url": url if clob else None}
        return databases.run(self.path, "sync", {"sources": [source | options]})

    def finalise(self, agent, **arguments):
        claim = self.run("claim-decision", agent_id=agent)
        return self.run("finalise-decision", decision_id=claim["decision_id"], **arguments)

    def bet(self, agent, *bets, **arguments):
        """Each bet is a market, a side and an amount."""
        orders = [dict(zip(("market_id", "side", "amount"), bet, strict=True)) for bet in bets]
        return self.finalise(agent, reply={"action": "BET", "bets": orders}, **arguments)

    def sell(self, agent, *sells):
        orders = [{"position_id": held, "percentage": part} for held, part in sells]
        return self.finalise(agent, reply={"action": "SELL", "sells": orders})

    def sql(self, statement, *parameters):
        return databases.sql(self.path, statement, *parameters)

    def one(self, statement, *parameters):
        (row,) = self.sql(statement, *parameters)
        return row if len(row) > 1 else row[0]

    def cash(self, agent):
        return self.one("select cash_balance from agents where id = ?", agent)

    def market(self, number, columns="status, resolution_outcome"):
        return self.one(f"select {columns} from markets where polymarket_id = ?", str(number))

    def query(self, name, **parameters):
        return databases.query(self.path, name, **parameters)

    def standing(self, name, family):
        (row,) = [row for row in self.query(name) if row["family_id"] == family]
        return row

    def findings(self):
        return [finding.check_name for finding in databases.findings(self.path)]
