"""OTLP over HTTP. Spans and every total that they change are committed before the reply."""

from datasette_plugins.core.endpoints import Call, Reply
from datasette_plugins.schemas.traces.derived.refresh import refreshing
from datasette_plugins.schemas.traces.importers.otlp.mapping import observations_of
from datasette_plugins.schemas.traces.importers.records import Observation
from datasette_plugins.schemas.traces.importers.store import store
from datasette_plugins.wire.otlp import http


def _receive(call: Call) -> Reply:
    outcomes = list(observations_of(http.spans_of(call)))
    accepted = [outcome for outcome in outcomes if isinstance(outcome, Observation)]
    rejected = [str(outcome) for outcome in outcomes if not isinstance(outcome, Observation)]
    with refreshing(call.conn, call.settings) as trace_ids:
        store(call.conn, accepted)
        trace_ids.update(span.trace_id for span in accepted)
    return http.reply(call, "rejectedSpans", len(rejected), "; ".join(rejected[:5]))


def _decline_logs(call: Call) -> Reply:
    count = sum(1 for _ in http.log_records_of(call))
    return http.reply(call, "rejectedLogRecords", count, "a traces database keeps spans, not logs")


OTLP = http.endpoint(
    "v1/traces",
    "Receive OpenTelemetry spans: OTLP as protobuf or JSON, compressed or not.",
    _receive,
)
OTHER_SIGNALS = (
    http.METRICS,
    http.endpoint(
        "v1/logs", "Answer OTLP logs with a partial success that rejects them.", _decline_logs
    ),
)
