"""Decode stored requests again from their bodies when the decoder has changed."""

from collections.abc import Iterator
from functools import partial

from datasette_plugins.core.database.sql import SqlFolder, named_rows
from datasette_plugins.core.database.steps import MAPPING, on_change
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.values.lenient import mapping, parse_or_none
from datasette_plugins.schemas.prompts.importers.components import components_of
from datasette_plugins.schemas.prompts.importers.rows import PROTOCOL_NAMES, Place
from datasette_plugins.schemas.prompts.importers.store import Rows, Store, store_all
from datasette_plugins.wire.decoder import decoder_version
from datasette_plugins.wire.stored import stored_exchange

SQL = SqlFolder(__file__)

#: Raise it when components or spans would be cut differently from the same exchange.
_VERSION = 2
_PROTOCOLS = {stored: name for name, stored in PROTOCOL_NAMES.items()}


def redecode(job: Job) -> None:
    def every_request() -> None:
        ours = job.conn.execute("select id from llm_requests where step is not null")
        if ids := [request_id for (request_id,) in ours]:
            store_all(job, partial(_rows_again, job, ids))

    on_change(job, MAPPING, f"{_VERSION} {decoder_version()}", every_request)


def _rows_again(job: Job, ids: list[str], store: Store) -> Iterator[Rows]:
    for done, request_id in enumerate(ids):
        job.progress("requests decoded again", done, len(ids))
        for row in named_rows(store.reader.execute(SQL["stored_request"], (request_id,))):
            row["protocol"] = _PROTOCOLS.get(row["protocol"], row["protocol"])
            row |= {side: _unwrapped(row[side]) for side in ("request_body", "response_body")}
            if row["request_body"] and (exchange := stored_exchange(row)):
                place = Place(*(row[field] for field in Place._fields))
                yield store.rows_of(exchange, components_of(exchange.prompt), place, replaces=True)


def _unwrapped(raw_body: object) -> object:
    """A body that is not JSON is stored as `{"raw_text": …}`."""
    if isinstance(raw_body, str) and raw_body.startswith('{"raw_text":'):
        return mapping(parse_or_none(raw_body)).get("raw_text")
    return raw_body
