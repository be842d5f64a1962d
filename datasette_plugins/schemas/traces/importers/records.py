"""What every source is turned into. Each field is the column of the same name; None is unknown."""

import msgspec

from datasette_plugins.schemas.traces.importers.tokens import Tokens


class Observation(msgspec.Struct, kw_only=True, gc=False):
    id: str
    trace_id: str
    parent_observation_id: str | None = None
    type: str
    name: str | None = None
    start_time: str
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

    def set_usage(self, used: Tokens, cost: float | None) -> None:
        self.total_tokens, self.prompt_tokens, self.completion_tokens = used[:3]
        self.cache_read_tokens, self.cache_write_tokens = used[3:]
        if cost is not None:
            self.calculated_total_cost, self.cost_source = cost, "reported"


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
