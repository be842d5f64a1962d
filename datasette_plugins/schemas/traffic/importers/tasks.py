"""Which task a call belongs to."""

from datetime import datetime, timedelta
from typing import NamedTuple

from datasette_plugins.core.values.times import UNDATED
from datasette_plugins.wire.exchange import Exchange
from datasette_plugins.wire.redaction_cache import clean_label

#: A longer pause between two requests to one host starts a new inferred task.
TASK_GAP = timedelta(minutes=5)
_HEADER = "x-langley-task"


class Task(NamedTuple):
    id: str
    source: str


def named_task(exchange: Exchange) -> Task | None:
    for name, value in exchange.http.request_headers:
        if name.lower() == _HEADER and value.strip():
            return Task(clean_label(value.strip()), "explicit")
    named = exchange.prompt.user_id or exchange.session_id
    return Task(clean_label(named), "metadata") if named else None


class TaskInference:
    """Groups the calls that name no task. Give it calls in time order."""

    def __init__(self) -> None:
        self._latest: dict[str, tuple[datetime, str]] = {}

    def resume(self, host: str, at: datetime, task_id: str) -> None:
        self._latest[host] = (at, task_id)

    def task_id(self, host: str, at: datetime, flow_id: str) -> str:
        last_at, task_id = self._latest.get(host, (at, ""))
        if not task_id or abs(at - last_at) > TASK_GAP:
            # Named after its first flow, so it is the same on any machine and like no other.
            label = host.split(".")[-2:][0]
            when = "undated" if at == UNDATED else f"{at:%Y%m%d-%H%M}"
            task_id = f"{label}-{when}-{flow_id[:12]}"
        self.resume(host, at, task_id)
        return task_id
