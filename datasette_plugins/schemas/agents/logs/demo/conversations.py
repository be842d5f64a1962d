"""A session in no agent's format."""

from dataclasses import dataclass, field
from datetime import datetime

from datasette_plugins.core.prices import Usage
from datasette_plugins.schemas.agents.logs.records import Outcome


@dataclass
class Prompt:
    id: str
    at: datetime
    text: str


@dataclass
class ToolUse:
    id: str
    name: str
    input: dict[str, str]
    output: str
    finished_at: datetime
    outcome: Outcome = "success"
    subagent: "Conversation | None" = None


@dataclass
class Reply:
    id: str
    at: datetime
    usage: Usage
    thinking: str = ""
    text: str = ""
    tool: ToolUse | None = None
    #: False if the log is to miss the end of the stream.
    is_complete: bool = True


@dataclass
class Conversation:
    id: str
    project_dir: str
    branch: str
    model: str
    turns: list[Prompt | Reply] = field(default_factory=list)
