"""What every source is turned into. Each field is the column of the same name; None is unknown."""

import msgspec


class Observation(msgspec.Struct, kw_only=True, gc=False):
    id: str
    trace_id: str
    parent_observation_id: str | None
    type: str
    name: str | None
    start_time: str
    end_time: str | None
    latency_ms: float | None
    model: str | None
    total_tokens: int | None
    #: All input, cached or not, as Cupid has it.
    prompt_tokens: int | None
    completion_tokens: int | None
    cache_read_tokens: int | None
    cache_write_tokens: int | None
    calculated_total_cost: float | None
    cost_source: str | None
    level: str | None
    status_message: str | None
    provider: str | None
    response_id: str | None
    agent_name: str | None
    first_token_ms: float | None
    prompt_name: str | None
    prompt_version: str | None
    session_id: str | None
    user_id: str | None
    environment: str | None
    release: str | None
    trace_name: str | None
    trace_tags_json: str | None
    trace_metadata_json: str | None = None
    updated_at: str | None = None
    metadata_json: str | None
    input_json: str | None
    output_json: str | None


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
