"""A stand-in for Polymarket's Gamma and order-book APIs, on a loopback port."""

import json
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit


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


class Polymarket:
    """Has the real one's traps: short pages, hidden markets and tags, text order, one cursor."""

    def __init__(self):
        self.reset()

    def reset(self):
        self.markets, self.midpoints, self.requests = {}, {}, []
        #: By path: a status and body to send, or a list of them to send once each.
        self.overrides = {}
        #: Called with each request's path, before it is answered.
        self.on_request = lambda path: None

    def show(self, *markets):
        self.markets |= {market["id"]: market for market in markets}

    def answer(self, path, query, body):
        self.requests.append((path, query))
        self.on_request(path)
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
        hidden = {} if query.get("include_tag") == "true" else {"tags": None}
        found = sorted(
            (
                market | hidden
                for market in self.markets.values()
                if market["closed"] == (query.get("closed") == "true")
                and market.get("version", "v1") in query.get("version", "v1")
            ),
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
            query = {key: " ".join(values) for key, values in parse_qs(address.query).items()}
            status, body = polymarket.answer(address.path, query, json.loads(sent or "null"))
            content = body if isinstance(body, bytes) else json.dumps(body).encode()
            with suppress(OSError):  # The caller may have been killed meanwhile.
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
