"""The replies of Langfuse's API, for the API description."""

from typing import Any, NotRequired, TypedDict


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
