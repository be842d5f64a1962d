"""What every source is turned into. Each field is the column of the same name; None is unknown."""

import msgspec

from datasette_plugins.core.redaction import redact_text
from datasette_plugins.core.values.lenient import as_json, parse

#: One reading of a span's usage. A better reading replaces them all, its gaps included.
USAGE_COLUMNS = (
    *("total_tokens", "prompt_tokens", "completion_tokens", "cache_read_tokens"),
    *("cache_write_tokens", "cache_write_1h_tokens", "units_json", "unread_json"),
)


class Observation(msgspec.Struct, kw_only=True, gc=False):
    id: str
    trace_id: str
    parent_observation_id: str | None = None
    type: str
    name: str | None = None
    #: None in an update to an observation whose start has not arrived.
    start_time: str | None
    end_time: str | None = None
    latency_ms: float | None = None
    model: str | None = None
    total_tokens: int | None = None
    #: All input, cached or not, as Cupid has it.
    prompt_tokens: int | None = None
    completion_tokens: int | None = None
    cache_read_tokens: int | None = None
    cache_write_tokens: int | None = None
    calculated_total_cost: float | None = None
    cost_source: str | None = None
    level: str | None = None
    status_message: str | None = None
    provider: str | None = None
    response_id: str | None = None
    agent_name: str | None = None
    first_token_ms: float | None = None
    prompt_name: str | None = None
    prompt_version: str | None = None
    session_id: str | None = None
    user_id: str | None = None
    environment: str | None = None
    release: str | None = None
    trace_name: str | None = None
    trace_tags_json: str | None = None
    trace_metadata_json: str | None = None
    updated_at: str | None = None
    metadata_json: str | None = None
    input_json: str | None = None
    output_json: str | None = None
    cache_write_1h_tokens: int | None = None
    #: Other billed amounts, by the price library's names for their units.
    units_json: str | None = None
    service_tier: str | None = None
    #: What was not understood, as a list of `[kind, name]`. A refresh adds it to `unread`.
    unread_json: str | None = None
    #: 1 for the top of an application's spans, which may have a parent that is never sent.
    is_root: int | None = None
    #: 1 if the columns were mapped from the attributes in `metadata_json`.
    from_otlp: int | None = None

    def add_unread(self, kind: str, name: str) -> None:
        listed = parse(self.unread_json or "[]")
        item = [kind, redact_text(name.encode(errors="replace").decode())]
        if item not in listed:
            self.unread_json = as_json([*listed, item])


class Trace(msgspec.Struct, kw_only=True, gc=False):
    id: str
    session_id: str | None
    user_id: str | None
    name: str | None
    timestamp: str
    latency: float | None
    tags_json: str | None
    environment: str | None
    release: str | None
    reported: int = 1
    reported_cost: float | None
    updated_at: str | None
    metadata_json: str | None
    input_json: str | None
    output_json: str | None


class Session(msgspec.Struct, kw_only=True, gc=False):
    id: str
    created_at: str
    environment: str | None
    reported: int = 1
    reported_cost: float | None
    reported_traces: int | None


class Score(msgspec.Struct, kw_only=True, gc=False):
    id: str
    name: str
    value: float | None
    string_value: str | None
    data_type: str | None
    source: str | None
    timestamp: str
    trace_id: str | None
    observation_id: str | None = None
    session_id: str | None = None
    environment: str | None = None
    comment: str | None = None
    metadata_json: str | None = None
    updated_at: str | None = None


Record = Observation | Trace | Session | Score
