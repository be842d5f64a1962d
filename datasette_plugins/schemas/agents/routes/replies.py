"""The hook server's replies, for the API description.

A reply that shows a stored row has the columns that the file has, so few members are required.
"""

from typing import Any, Literal, NotRequired, TypedDict

Object = dict[str, Any]


class StoredEvent(TypedDict, total=False):
    """An event. The reply to an agent's bare payload has none of these members."""

    id: int
    source_app: str
    session_id: str
    hook_event_type: str
    payload: Any
    timestamp: int
    chat: Any
    summary: str | None
    model_name: str | None
    humanInTheLoop: Any
    humanInTheLoopStatus: Any


class AnsweredEvent(StoredEvent):
    delivery: Literal["off", "not_loopback", "started"]


class FilterOptions(TypedDict):
    source_apps: list[str]
    session_ids: list[str]
    hook_event_types: list[str]


class Inserted(TypedDict):
    inserted: int
    total: int


class TranscriptSummary(TypedDict):
    session_id: str
    source_app: str
    message_count: int
    user_count: int
    assistant_count: int
    first_timestamp: NotRequired[str]
    last_timestamp: NotRequired[str]
    first_user_message: NotRequired[str]


class StoredMessage(TypedDict, total=False):
    id: int
    session_id: str
    source_app: str
    role: str
    content: str
    timestamp: str
    uuid: str
    thinking: str
    model: str
    input_tokens: int
    output_tokens: int


class Project(TypedDict):
    project_dir: str
    display_name: str
    session_count: int


class Run(TypedDict, total=False):
    id: int
    evaluator_type: str
    scope_type: str
    scope_session_id: str | None
    scope_source_app: str | None
    status: str
    progress_current: int | None
    progress_total: int | None
    summary_json: Any
    error_message: str | None
    model_name: str | None
    prompt_version: str | None
    options_json: Any
    created_at: int
    started_at: int | None
    completed_at: int | None
    scored_items: int | None
    failed_items: int | None
    mean_score: float | None
    judge_calls: int | None
    input_tokens: int | None
    output_tokens: int | None
    cost_usd: float | None
    unpriced_calls: int | None


class ScoredItem(TypedDict, total=False):
    id: int
    run_id: int
    session_id: str
    source_app: str
    item_type: str
    item_id: str
    numeric_score: float
    scores_json: Any
    rationale: str | None
    metadata_json: Any
    created_at: int


class JudgeProvider(TypedDict):
    name: str
    configured: bool


class EvaluationConfig(TypedDict):
    api_key_configured: bool
    available_evaluators: list[str]
    configured_providers: list[str]
    providers: list[JudgeProvider]


class EvaluatorSummary(TypedDict):
    evaluator_type: str
    last_run_id: int | None
    last_run_status: str | None
    last_run_at: int | None
    last_run_model: str | None
    last_run_prompt_version: str | None
    last_run_sample_count: int | None
    summary: Any


class Deleted(TypedDict):
    deleted: bool


class SessionAnalysis(TypedDict, total=False):
    """A session that has no analysis gives only the status `not_found`."""

    id: int
    session_id: str
    source_app: str
    status: str
    analysis_json: Any
    summary: str | None
    error_message: str | None
    model_name: str | None
    prompt_version: str | None
    message_count: int | None
    tokens_analyzed: int | None
    created_at: int
    completed_at: int | None


class Reanalyzing(TypedDict):
    status: Literal["reanalyzing"]
    run_id: int


class Insight(TypedDict, total=False):
    """If there is no insight, `error` and `message` say why."""

    overall_summary: str
    productivity_assessment: str
    common_patterns: list[str]
    common_issues: list[str]
    recommendations: list[str]
    quality_distribution: dict[str, float]
    outcome_distribution: dict[str, float]
    task_categories: dict[str, float]
    top_tools: list[str]
    _meta: Object
    error: Literal["no_provider", "insufficient_data", "not_generated"]
    message: str


class HistoryTotals(TypedDict):
    total_sessions: int
    total_messages: int
    avg_messages_per_session: float | None
    active_days: int
    avg_quality_score: float | None
    total_tokens: int
    unique_models: int
    tool_success_rate: float | None


class SessionsOfDay(TypedDict):
    day: str
    session_count: int


class TokensOfModel(TypedDict):
    model: str
    total_input: int
    total_output: int
    total_tokens: int


class QualityOfRun(TypedDict):
    run_id: int
    timestamp: int | str
    evaluator_type: str
    avg_score: float


class CallsOfTool(TypedDict):
    tool_name: str
    success_count: int
    failure_count: int
    total_count: int


class EventsOfHour(TypedDict):
    hour: int
    event_count: int


class History(TypedDict):
    kpis: HistoryTotals
    session_volume: list[SessionsOfDay]
    token_by_model: list[TokensOfModel]
    quality_trend: list[QualityOfRun]
    tool_reliability: list[CallsOfTool]
    activity_by_hour: list[EventsOfHour]
