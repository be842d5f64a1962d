"""A stand-in for Langfuse's public API on a loopback port, in either generation or between them."""

import json
import threading
from base64 import b64encode
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from jsonschema import Draft4Validator

PUBLIC_KEY, SECRET_KEY = "pk-lf-stand-in-1", "hush-stand-in-2"
LISTS = {
    "v4": ("v2/observations", "v3/scores"),
    "v3": ("traces", "sessions", "observations", "v2/scores"),
}
LISTS["dual"] = LISTS["v4"] + LISTS["v3"]
V2_GROUPS = {
    "basic": "name level statusMessage environment userId sessionId isRootObservation",
    "time": "updatedAt",
    "io": "input output",
    "metadata": "metadata",
    "model": "model",
    "usage": "usageDetails totalCost",
    "trace_context": "tags traceName",
}
V1_BLANKS = (
    "completionStartTime model input version metadata output statusMessage promptId promptName "
    "promptVersion modelId inputPrice outputPrice totalPrice calculatedInputCost "
    "calculatedOutputCost latency timeToFirstToken"
)


@dataclass
class Project:
    """Rows in the shapes of `samples`. A fault is `(status, headers, body)`, or "drop"."""

    generation: str
    rows: list = field(default_factory=list)
    #: Asked about each request, with its list and its parameters; None lets it through.
    fault: object = lambda path, query: None
    rows_a_page: int = 1000
    empty_pages: bool = False
    #: Ids of observations that only the older list has.
    not_on_v2: set = field(default_factory=set)
    #: Each is `(list, parameters, reply)`; the reply is None for a failure.
    exchanges: list = field(default_factory=list)
    url: str = ""

    def source(self, **options):
        keys = {"public_key": PUBLIC_KEY, "secret_key": SECRET_KEY}
        return {"type": "langfuse", "url": self.url, **keys, **options}

    def asked(self, path):
        return [query for asked, query, _ in self.exchanges if asked == path]

    def page(self, path, query):
        kind = path.rpartition("/")[2]
        time = {"observations": "startTime", "sessions": "createdAt"}.get(kind, "timestamp")
        bound = "StartTime" if kind == "observations" else "Timestamp"
        rows = [
            row
            for row in self.rows
            if _kind(row) == kind
            and query.get(f"from{bound}", "") <= row[time] < query.get(f"to{bound}", "9")
            and query.get("traceId") in (None, row.get("traceId"))
            and not (path == "v2/observations" and row["id"] in self.not_on_v2)
        ]
        rows.sort(key=lambda row: (row[time], row["id"]), reverse="orderBy" not in query)
        limit = int(query["limit"])
        if path in LISTS["v3"]:
            number = int(query["page"])
            meta = {"page": number, "limit": limit, "totalItems": len(rows)}
            data = [_as_v1(kind, row) for row in rows[(number - 1) * limit : number * limit]]
            return {"data": data, "meta": meta | {"totalPages": -(-len(rows) // limit)}}
        _, _, rested = (cursor := query.get("cursor", "0")).partition("+")
        start = int(cursor.partition("+")[0])
        meta = {"limit": limit} if kind == "scores" else {}
        if self.empty_pages and rows and not rested:
            return {"data": [], "meta": meta | {"cursor": f"{start}+rested"}}
        end = start + min(limit, self.rows_a_page)
        shape = _as_v3_score if kind == "scores" else _as_v2
        data = [shape(row, query.get("fields", "").split(",")) for row in rows[start:end]]
        return {"data": data, "meta": meta | ({"cursor": str(end)} if end < len(rows) else {})}


def _kind(row):
    marks = {"startTime": "observations", "dataType": "scores", "timestamp": "traces"}
    return next((kind for mark, kind in marks.items() if mark in row), "sessions")


def _as_v2(row, groups):
    core = "id traceId startTime endTime parentObservationId type"
    keys = " ".join([core, *(V2_GROUPS.get(group, "") for group in groups)]).split()
    shown = {key: row[key] for key in keys if key in row}
    for key in shown.keys() & {"input", "output"}:
        shown[key] = shown[key] if isinstance(shown[key], str) else json.dumps(shown[key])
    blanks = dict.fromkeys(["modelId", "inputPrice", "outputPrice", "totalPrice"])
    return shown | blanks | {"projectId": "p"}


def _score_basics(row):
    basics = {key: row[key] for key in ("id", "name", "value", "dataType", "source", "timestamp")}
    stamps = dict.fromkeys(["createdAt", "updatedAt"], row["timestamp"])
    return basics | stamps | {"environment": "default"}


def _as_v3_score(row, groups):
    subject = {"subject": {"kind": "trace", "id": row["traceId"]}} if "subject" in groups else {}
    details = {"comment": row.get("comment")} if "details" in groups else {}
    return _score_basics(row) | subject | details | {"projectId": "p"}


def _as_v1(kind, row):
    if kind == "sessions":
        return {"environment": "default"} | row
    if kind == "traces":
        blanks = dict.fromkeys(["name", "sessionId", "release", "version", "userId"])
        return (
            blanks | {"tags": [], "public": False, "environment": "default", "htmlPath": ""} | row
        )
    if kind == "scores":
        blanks = dict.fromkeys(["authorUserId", "comment", "metadata", "configId", "queueId"])
        value = row["value"]
        coded = {"value": 0 if isinstance(value, str) else float(value), "stringValue": str(value)}
        extra = {} if row["dataType"] == "NUMERIC" else coded
        return blanks | row | _score_basics(row) | extra
    used = {"input": 0, "output": 0, "total": 0} | row.get("usageDetails", {})
    fixed = {"usage": used | {"unit": "TOKENS"}, "calculatedTotalCost": row.get("totalCost", 0)}
    empty = {"usageDetails": {}, "costDetails": {}, "modelParameters": {}, "environment": "default"}
    own = {key: value for key, value in row.items() if key not in ("totalCost", "sessionId")}
    return dict.fromkeys(V1_BLANKS.split()) | empty | own | fixed


@contextmanager
def serving(project):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            address = urlsplit(self.path)
            path, query = address.path.removeprefix("/api/public/"), dict(parse_qsl(address.query))
            expected = b64encode(f"{PUBLIC_KEY}:{SECRET_KEY}".encode()).decode()
            outcome = project.fault(path, query)
            if self.headers["authorization"] != f"Basic {expected}":
                outcome = (
                    401,
                    {},
                    {"message": f"Invalid credentials {self.headers['authorization']}"},
                )
            elif path not in LISTS[project.generation]:
                outcome = 404, {}, {"message": f"This server has no {path}"}
            page = None if outcome else project.page(path, query)
            project.exchanges.append((path, query, page))
            status, headers, body = (
                (200, {}, {}) if outcome == "drop" else outcome or (200, {}, page)
            )
            content = json.dumps(body).encode()
            self.send_response(status)
            promised = len(content) + 100 * (outcome == "drop")
            for name, value in {**headers, "content-length": promised}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(content)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.handle_error = lambda *_: None  # A client that has timed out has hung up.
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        project.url = f"http://127.0.0.1:{server.server_port}"
        try:
            yield project
        finally:
            server.shutdown()


def check_against(spec, exchanges):
    """Raises unless each request and each reply is what the OpenAPI document describes."""
    components = _with_nulls(spec["components"])
    for path, query, reply in exchanges:
        operation = spec["paths"][f"/api/public/{path}"]["get"]
        declared = {parameter["name"]: parameter for parameter in operation["parameters"]}
        for name, text in query.items():
            schema = declared[name]["schema"]
            Draft4Validator(schema).validate(int(text) if schema["type"] == "integer" else text)
            if name == "fields":
                described = declared[name]["description"] + operation["description"]
                assert all(group in described for group in text.split(","))
        if reply is not None:
            schema = operation["responses"]["200"]["content"]["application/json"]["schema"]
            Draft4Validator({"allOf": [schema], "components": components}).validate(reply)


def _with_nulls(schema):
    """OpenAPI's `nullable`, as JSON Schema says it."""
    if isinstance(schema, list):
        return list(map(_with_nulls, schema))
    if not isinstance(schema, dict):
        return schema
    plain = {key: _with_nulls(value) for key, value in schema.items()}
    return {"anyOf": [plain, {"type": "null"}]} if schema.get("nullable") is True else plain
