"""Start operations from a server, on request or on a schedule."""

import asyncio
import threading
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import msgspec

from datasette_plugins.core.errors import TracebookError
from datasette_plugins.core.jobs import NoArguments, Operation, Schedule
from datasette_plugins.core.jobs.log import LOCK_TIMEOUT_SECONDS, JobRecord
from datasette_plugins.core.runner.running import run_operation
from datasette_plugins.web.databases import DatabaseRegistry, logger, registry_of
from datasette_plugins.web.served import ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette

#: How long a job that nobody is waiting for stays in line.
QUEUE_SECONDS = 24 * 3600.0

Task = Callable[[], Awaitable[None]]


@dataclass(frozen=True)
class Launch:
    """A job that has been launched. It runs to its end whether or not anyone waits for it."""

    _started: Future[JobRecord]
    _finished: Future[JobRecord]

    async def started(self) -> JobRecord:
        """Wait for the job to start. Raises if the file is foreign or another job holds it."""
        return await asyncio.wrap_future(self._started)

    async def finished(self) -> JobRecord:
        return await asyncio.wrap_future(self._finished)


def launch(
    served: ServedDatabase,
    operation: Operation[Any],
    arguments: msgspec.Struct,
    timeout: float = LOCK_TIMEOUT_SECONDS,
    clean_up: Callable[[], None] = lambda: None,
) -> Launch:
    from datasette_plugins.core.runner.operations import RECOVER
    from datasette_plugins.core.runner.worker import WorkerLostError

    started: Future[JobRecord] = Future()
    finished: Future[JobRecord] = Future()
    for future in (started, finished):
        future.set_running_or_notify_cancel()  # A caller who hangs up cannot cancel it now.
    worker = served.worker

    def watch(record: JobRecord) -> None:
        if not started.done():
            started.set_result(record)

    def run() -> JobRecord:
        try:
            served.require_open()
            if operation.writes:
                served.require_mutable()
            if operation.quick:
                return run_operation(served.db, operation, arguments, served.settings, watch)
            return worker.run(operation.name, arguments, watch, timeout)
        finally:
            clean_up()

    def report() -> None:
        try:
            finished.set_result(run())
        except Exception as error:
            if not started.done():
                started.set_exception(error)
            finished.set_exception(error)
            if isinstance(error, WorkerLostError) and operation is not RECOVER:
                launch(served, RECOVER, NoArguments())

    threading.Thread(target=report, name=f"tracebook-{operation.name}", daemon=True).start()
    return Launch(started, finished)


async def recover_and_sync(datasette: "Datasette", name: str, *, recover: bool) -> None:
    """Finish what a killed job left undone, then sync whenever the configuration says."""
    from datasette_plugins.core.runner.operations import RECOVER

    registry = registry_of(datasette)
    general = registry.configuration.settings(name, None).general
    sync = _operation_task(registry, name, "sync", NoArguments())
    if recover and (served := registry.get(name)):
        with suppress(TracebookError):
            await launch(served, RECOVER, NoArguments()).finished()
    async with asyncio.TaskGroup() as tasks:
        if general.follow:
            from datasette_plugins.web.following import follow

            tasks.create_task(follow(lambda: registry.get(name), sync))
        if general.sync_every:
            await repeat(sync, general.sync_every)


async def keep_to_schedule(datasette: "Datasette", name: str, schedule: Schedule) -> None:
    task = _operation_task(registry_of(datasette), name, schedule.operation, schedule.arguments)
    await repeat(task, schedule.every_seconds, aligned=True)


async def repeat(task: Task, seconds: float, *, aligned: bool = False) -> None:
    """Run a task now, and again `seconds` after each run or, if `aligned`, at each multiple."""
    while True:
        await task()
        await asyncio.sleep(seconds - time.time() % seconds if aligned else seconds)


async def run_and_log(
    registry: DatabaseRegistry,
    name: str,
    label: str,
    action: Callable[[ServedDatabase], Awaitable[None]],
) -> None:
    """Act on a database with nobody waiting, so that a failure is only logged."""
    try:
        # Looked up each time: its file may have been replaced, or be missing for now.
        if served := registry.get(name):
            await action(served)
    except TracebookError as error:
        logger.warning("%s: %s failed: %s", name, label, error)


def _operation_task(
    registry: DatabaseRegistry, name: str, operation: str, arguments: msgspec.Struct
) -> Task:
    async def run(served: ServedDatabase) -> None:
        from datasette_plugins.core.runner.operations import operation_named

        found = operation_named(served.schema, operation)
        record = await launch(served, found, arguments, QUEUE_SECONDS).finished()
        for problem in record.problems:
            logger.warning("%s: %s", name, problem)

    return partial(run_and_log, registry, name, operation, run)
