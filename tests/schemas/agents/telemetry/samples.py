"""Ways to write inputs and to look at a database. Times count from 09:00 on 2 March 2026."""

from tests.schemas.agents.importers.samples import SONNET, TOKENS, assistant, encoded
from tests.support import databases
from tests.support.telemetry import claude_call, moment, request_of, write_requests

ADA, BO = {"user.email": "ada@example.com"}, {"user.email": "bo@example.com"}


def sent(name, tokens, second, **attributes):
    """The event of the call that `logged` gives a transcript's line for."""
    attributes = {"request_id": f"req_{name}", "model": SONNET} | attributes
    return claude_call(*tokens, second=second, **attributes)


def logged(name, tokens, second, block=None, **fields):
    return assistant(f"line-{name}", name, block, moment(second), tokens, **fields)


def events_file(folder, *records, name="events.jsonl", **resource):
    return write_requests(folder / name, request_of(*records, **resource))


def transcript(folder, *lines, name="s1.jsonl"):
    (folder / name).write_bytes(encoded(lines))
    return folder / name


def load(db, *files, **settings):
    assert databases.load(db, *files, settings=settings).problems == []
    return db


def rows(db, name, *columns, **parameters):
    found = databases.query(db, name, **parameters)
    return [tuple(rounded(row[column]) for column in columns) for row in found]


def rounded(value):
    return round(value, 9) if isinstance(value, float) else value


def counts(db):
    return sorted(rows(db, "calls", *TOKENS), key=repr)
