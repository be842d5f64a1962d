"""What a refresh reads of a trace, and the rows that it writes."""

import msgspec


class TraceRow(msgspec.Struct, gc=False):
    """A trace, in the column order of `read_traces.sql`."""

    id: str
    reported: bool
    started_at: str
    session_id: str | None
    user_id: str | None
    name: str | None
    latency: float | None
    tags_json: str | None
    chapter: str | None
    environment: str | None
    release: str | None
    reported_cost: float | None
    stands_in: bool


class ModelCall(msgspec.Struct, gc=False):
    """A row of `model_calls`."""

    call_id: str
    trace_id: str
    called_at: str
    session_id: str | None
    agent_name: str
    provider: str | None = None
    model: str | None = None
    input_tokens: int | None = None
    cache_write_tokens: int | None = None
    cache_read_tokens: int | None = None
    output_tokens: int | None = None
    total_tokens: int | None = None
    cost_usd: float | None = None
    cost_source: str | None = None
    duration_ms: float | None = None
    ok: int | None = None
    response_id: str | None = None
    #: The spans that have the call's words, where those are other spans.
    input_observation_id: str | None = None
    output_observation_id: str | None = None


class AgentRun(msgspec.Struct, gc=False):
    """One run of an agent, in the columns of `agent_runs`."""

    observation_id: str
    trace_id: str
    agent_name: str
    started_at: str
    duration_ms: float | None
    ok: int = 1
    calls: int = 0
    unpriced_calls: int = 0
    total_tokens: int | None = None
    cost_usd: float | None = None


class Stats(msgspec.Struct, gc=False):
    """A row of `trace_stats`."""

    trace_id: str
    started_at: str
    name: str | None
    session_id: str | None
    user_id: str | None
    chapter: int | None
    duration_ms: float | None
    observations: int
    errors: int = 0
    reached_end: int = 0
    calls: int = 0
    unpriced_calls: int = 0
    total_tokens: int | None = None
    cost_usd: float | None = None
    plain_sum_tokens: int | None = None
    plain_sum_cost_usd: float | None = None


class TraceUpdate(msgspec.Struct, gc=False):
    """The parameters of `update_trace.sql`."""

    id: str
    started_at: str
    session_id: str | None
    user_id: str | None
    name: str | None
    latency: float | None
    tags_json: str | None
    environment: str | None
    release: str | None
    chapter: str | None
    reported_cost: float | None
    cost: float | None
    root_rowid: int | None
    metadata_json: str | None
