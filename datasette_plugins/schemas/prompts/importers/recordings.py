"""Import recordings, whose sessions have to be found, and captures, which name their own."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from datasette_plugins.core.database.sql import SqlFolder
from datasette_plugins.core.files.inputs import InputFile
from datasette_plugins.core.ingest.importers import Importer, file_by_file
from datasette_plugins.core.jobs import Job
from datasette_plugins.core.redaction import redact_json, redact_optional, redact_text
from datasette_plugins.core.values.times import iso
from datasette_plugins.schemas.prompts.derived.titles import title_of
from datasette_plugins.schemas.prompts.importers.components import Component, components_of
from datasette_plugins.schemas.prompts.importers.conversations import Conversation, Conversations
from datasette_plugins.schemas.prompts.importers.rows import Place, ended_at
from datasette_plugins.schemas.prompts.importers.store import Rows, SessionRow, Store, store_all
from datasette_plugins.wire.exchange import Exchange
from datasette_plugins.wire.formats.captures import Capture, read_capture
from datasette_plugins.wire.recordings import CAPTURE, HAR, VCR, RecordingFormat
from datasette_plugins.wire.redaction_cache import clean_optional
from datasette_plugins.wire.stored import marked_if_new

SQL = SqlFolder(__file__)

_STATUSES = ("success", "error", "timeout", "cancelled")


def load_recording(format_: RecordingFormat[Any], job: Job, file: InputFile) -> None:
    store_all(job, partial(_recorded_rows, format_, file), file.size)


def _recorded_rows(format_: RecordingFormat[Any], file: InputFile, store: Store) -> Iterator[Rows]:
    conversations = Conversations()
    for exchange, is_new in marked_if_new(format_.read(file, store.job), store.has_any):
        stored = store.claim(exchange, is_new=is_new)
        components = components_of(exchange.prompt)
        conversation = conversations.of(exchange, components)
        place = conversation.add(exchange.id, components)
        if stored is not None:
            place = stored.place
            conversation.move_to(place)
        if store.should_store(exchange, stored, file):
            rows = store.rows_of(exchange, components, place, replaces=stored is not None)
            rows.add_session(session_up_to(exchange, components, place))
            rows.add_turn(place, exchange.started_at)
            yield rows


def load_capture(job: Job, file: InputFile) -> None:
    capture = read_capture(file)
    exchanges = list(CAPTURE.exchanges(capture.calls, file, job))
    store_all(job, partial(_captured_rows, file, capture, exchanges))


def _captured_rows(
    file: InputFile, capture: Capture, exchanges: list[Exchange], store: Store
) -> Iterator[Rows]:
    session, conn = _captured_session(capture, exchanges), store.reader
    is_as_long = conn.execute(SQL["is_session_as_long"], session._asdict()).fetchall()
    # TigerHill may have imported an earlier state of this file, under ids of its own.
    turn_ids = dict(conn.execute(SQL["turns_of_session"], (session.id,)))
    theirs = dict(conn.execute(SQL["foreign_requests_of_session"], (session.id,)))
    turn_numbers = [n for n, turn in enumerate(capture.turns) for _ in turn.calls]
    ours = [exchange for exchange in exchanges if exchange.request_id not in theirs]
    stored = {e.position: store.claim(e) for e in ours}
    wanted = {e.position for e in ours if store.should_store(e, stored[e.position], file)}
    conversation, outline = Conversation(session.id), Rows()
    if wanted or not is_as_long:
        outline.add_session(session)
    for number, turn in enumerate(capture.turns):
        conversation.start_turn(number, turn_ids.get(number))
        place = Place(session.id, conversation.turn_id, number, 0)
        outline.add_turn(place, turn.started_at, turn.notes)
    yield outline
    for exchange in exchanges:
        number, components = turn_numbers[exchange.position - 1], components_of(exchange.prompt)
        conversation.start_turn(number, turn_ids.get(number))
        copy = stored.get(exchange.position)
        place = conversation.add(theirs.get(exchange.request_id, exchange.id), components)
        if copy and copy.place.session_id != session.id:
            place = copy.place
        if exchange.position in wanted:
            yield store.rows_of(exchange, components, place, replaces=bool(copy))


def session_up_to(exchange: Exchange, components: list[Component], place: Place) -> SessionRow:
    """The session as it stands after this call. Only its first call names it."""
    return SessionRow(
        id=place.session_id,
        title=_title(components) if place.step == 0 else None,
        start_time=iso(exchange.started_at),
        end_time=iso(ended_at(exchange)),
        status=_status_after(exchange),
        total_turns=place.turn_number + 1,
        primary_model=clean_optional(exchange.model),
        primary_provider=exchange.provider,
        metadata='{"source":"recording"}',
    )


def _captured_session(capture: Capture, exchanges: list[Exchange]) -> SessionRow:
    first = next((exchange for exchange in exchanges if exchange.model), None)
    status = _status_after(exchanges[-1]) if exchanges else "success"
    return SessionRow(
        id=capture.session_id,
        title=redact_text(capture.title),
        start_time=iso(capture.started_at),
        end_time=iso(capture.ended_at) if capture.ended_at else None,
        status=capture.status if capture.status in _STATUSES else status,
        total_turns=len(capture.turns),
        primary_model=redact_optional(first.model) if first else None,
        primary_provider=first.provider if first else None,
        metadata=redact_json({"source": "capture"} | capture.notes),
    )


def _title(components: list[Component]) -> str | None:
    """Return the user's first message as a title, skipping context that a client puts in tags."""
    said = [component.text for component in components if component.type == "user"]
    opening = next((text for text in said if not text.startswith("<")), said[0] if said else "")
    return title_of(redact_text(opening))


def _status_after(exchange: Exchange) -> str:
    if failure := exchange.reply.failure:
        return "timeout" if failure.kind == "timeout" else "error"
    return "success" if exchange.ok else "cancelled"


def importers() -> tuple[Importer, ...]:
    captures = replace(CAPTURE.importer(load_recording), load=file_by_file(load_capture))
    return HAR.importer(load_recording), VCR.importer(load_recording), captures
