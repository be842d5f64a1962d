"""A small arena to play in, and a stand-in for Polymarket on a loopback port."""

import json
import shutil
import sqlite3
import threading
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from tests.support import databases

SUNDAY = datetime(2026, 6, 7, 0, 5, tzinfo=UTC)
GPT, GROK = "2026-06-07--openai-gpt", "2026-06-07--xai-grok"


def gamma(number, prices=(0.4, 0.6), outcomes=("Yes", "No"), **fields):
    """A market as Gamma sends it."""
    return {
        "id": str(number),
        "question": f"Question {number}?",
        "outcomes": json.dumps(outcomes),
        "outcomePrices": json.dumps([str(price) for price in prices]),
        "clobTokenIds": json.dumps([f"{number}-{n}" for n in range(len(outcomes))]),
        "endDateIso": "2027-01-01",
        "active": True,
        "closed": False,
        "volume": "1000",
    } | fields


def ended(number, prices, outcomes=("Yes", "No"), status="resolved"):
    return gamma(number, prices, outcomes, closed=True, umaResolutionStatus=status)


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


class Polymarket:
    """Has the real one's traps: short pages, hidden closed markets, text order, one cursor name."""

    def __init__(self):
        self.reset()

    def reset(self):
        self.markets, self.midpoints, self.requests = {}, {}, []
        #: By path: a status and body to send, or a list of them to send once each.
        self.overrides = {}

    def show(self, *markets):
        self.markets |= {market["id"]: market for market in markets}

    def answer(self, path, query, body):
        self.requests.append((path, query))
        if override := self.overrides.get(path):
            return override.pop(0) if isinstance(override, list) else override
        if path == "/midpoints":
            tokens = [item["token_id"] for item in body]
            return 200, {t: str(self.midpoints[t]) for t in tokens if t in self.midpoints}
        if path == "/markets/keyset":
            return (422, {"error": "no offset"}) if "offset" in query else (200, self._page(query))
        market = self.markets.get(path.removeprefix("/markets/"))
        return (200, market) if market else (404, {"error": "id not found"})

    def _page(self, query):
        order = float if query.get("order") == "volumeNum" else str
        found = sorted(
            (m for m in self.markets.values() if m["closed"] == (query.get("closed") == "true")),
            key=lambda market: order(market.get("volume", 0)),
            reverse=query.get("ascending") == "false",
        )
        start = int(query.get("after_cursor", 0))
        end = start + min(int(query.get("limit", 20)), 100)
        return {"markets": found[start:end]} | ({"next_cursor": str(end)} if found[end:] else {})


@contextmanager
def serving_polymarket():
    polymarket = Polymarket()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            address = urlsplit(self.path)
            sent = self.rfile.read(int(self.headers.get("content-length", 0)))
            query = dict(parse_qsl(address.query))
            status, body = polymarket.answer(address.path, query, json.loads(sent or "null"))
            content = body if isinstance(body, bytes) else json.dumps(body).encode()
            self.send_response(status)
            self.send_header("retry-after", "0")
            self.send_header("content-length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        polymarket.url = f"http://127.0.0.1:{server.server_port}"
        yield polymarket
        server.shutdown()


class Arena:
    """Runs the real operations on one file, at the time `now`."""

    def __init__(self, path, polymarket):
        self.path, self.polymarket, self.now = path, polymarket, SUNDAY

    def wait(self, **duration):
        self.now += timedelta(**duration)

    def run(self, operation, /, **arguments):
        return databases.run(self.path, operation, **arguments).result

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
