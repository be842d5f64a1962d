"""Make several model calls at once, each with a timeout and retries after rate limits."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from typing import Annotated, Generic, TypeVar

from msgspec import Meta

from datasette_plugins.core.errors import SourceError
from datasette_plugins.core.ingest.models import ModelReply, UnfinishedCallError
from datasette_plugins.core.ingest.retries import with_retries

Item = TypeVar("Item")

Concurrency = Annotated[int, Meta(ge=1, le=64)]
#: Seconds for one call, its retries included.
Timeout = Annotated[float, Meta(gt=0, le=86_400)]
#: Further tries after a reply that says the model is busy.
Retries = Annotated[int, Meta(ge=0, le=20)]


@dataclass
class ModelPool(Generic[Item]):
    """Calls run on threads. Their results are handed to the one thread that uses the pool."""

    concurrency: int
    timeout: float
    retries: int
    _running: dict[Future[ModelReply], tuple[Item, float]] = field(default_factory=dict)

    @property
    def is_busy(self) -> bool:
        return bool(self._running)

    @property
    def has_room(self) -> bool:
        return len(self._running) < self.concurrency

    def start(self, item: Item, ask: Callable[[], ModelReply]) -> None:
        call: Future[ModelReply] = Future()
        deadline = time.monotonic() + self.timeout

        def has_time(_: SourceError, seconds: float) -> bool:
            return time.monotonic() + seconds < deadline

        def work() -> None:
            try:
                call.set_result(with_retries(ask, self.retries + 1, has_time))
            except Exception as error:
                call.set_exception(error)

        self._running[call] = item, deadline
        # `llm` has no time limit and no way to cancel, and an executor would hold up our exit.
        threading.Thread(target=work, name="tracebook-model", daemon=True).start()

    def finished(self) -> Iterator[tuple[Item, ModelReply | SourceError]]:
        """Wait for a call to end or time out, and yield all that have."""
        if self._running:
            soonest = min(deadline for _, deadline in self._running.values())
            wait(self._running, soonest - time.monotonic(), FIRST_COMPLETED)
        for call, (item, deadline) in list(self._running.items()):
            if call.done():
                error = call.exception()
                result = error if isinstance(error, SourceError) else call.result()
            elif time.monotonic() >= deadline:
                result = UnfinishedCallError(f"no reply in {self.timeout:g} seconds")
            else:
                continue
            del self._running[call]
            yield item, result
