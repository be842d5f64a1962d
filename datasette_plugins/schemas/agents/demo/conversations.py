"""A made-up session, before it is written in an agent's format."""

from dataclasses import dataclass, field
from datetime import datetime

from datasette_plugins.core.pricing.usage import Usage
from datasette_plugins.schemas.agents.importers.logs.records import Outcome


@dataclass
class DemoPrompt:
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
    subagent: "DemoConversation | None" = None


@dataclass
class DemoReply:
    id: str
    at: datetime
    usage: Usage
    thinking: str = ""
    text: str = ""
    tool: ToolUse | None = None
    #: False if the log is to miss the end of the stream.
    is_complete: bool = True


@dataclass
class DemoConversation:
    id: str
    project_dir: str
    branch: str
    model: str
    turns: list[DemoPrompt | DemoReply] = field(default_factory=list)
