"""The replies of OTLP and of Langfuse's API, for the API description."""

from typing import Any, NotRequired, TypedDict


class PartialSuccess(TypedDict, total=False):
    """The counts are text, as protobuf's JSON writes a 64-bit number."""

    rejectedSpans: str
    rejectedLogRecords: str
    errorMessage: str


class OtlpReply(TypedDict, total=False):
    """Empty if everything was accepted. A request in protobuf is answered in protobuf."""

    partialSuccess: PartialSuccess


class EventOutcome(TypedDict):
    id: str
    status: int
    message: NotRequired[str]


class IngestionReply(TypedDict):
    successes: list[EventOutcome]
    errors: list[EventOutcome]


class ScoreReply(TypedDict):
    id: str


class ScoresAccepted(TypedDict):
    message: str


class ScoresOutcome(TypedDict):
    accepted: int
    rejected: int
    errors: list[dict[str, str]]


class LangfuseProject(TypedDict):
    id: str
    name: str
    organization: dict[str, str]
    metadata: dict[str, Any]


class LangfuseProjects(TypedDict):
    data: list[LangfuseProject]
