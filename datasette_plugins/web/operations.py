"""Plugin: a route for each operation, and `sync_every`, `follow` and other schedules."""

import asyncio
import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec
from datasette.utils import StartupError
from datasette.utils.asgi import Response

from datasette_plugins.core import limits
from datasette_plugins.core.database.schema import Schema, hookimpl
from datasette_plugins.core.endpoints import Access
from datasette_plugins.core.errors import TracebookError, storage_errors
from datasette_plugins.core.features import schedules_of
from datasette_plugins.core.jobs import Operation
from datasette_plugins.core.jobs.log import JobLog, JobRecord
from datasette_plugins.core.settings import convert
from datasette_plugins.core.values.decoding import decode_json
from datasette_plugins.web.bodies import body_chunks, read_body
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.jobs import Launch, keep_to_schedule, launch, recover_and_sync
from datasette_plugins.web.routes import Route, RouteContext, json_response
from datasette_plugins.web.served import ServedDatabase

if TYPE_CHECKING:
    from datasette.app import Datasette

_UPLOAD = "the temporary file of the upload"
_WAIT = {"wait": "1 to answer when the job has finished, with its result"}


class JobFinished(msgspec.Struct):
    #: False if input was skipped.
    ok: bool
    job: JobRecord


class JobStarted(msgspec.Struct):
    ok: bool
    job: JobRecord
    status_url: str


@hookimpl
def register_tracebook_routes(schema: Schema | None) -> list[Route]:
    from datasette_plugins.core.runner.operations import operations_of

    return [
        Route(
            "POST",
            f"/{operation.name}",
            operation.summary,
            partial(_run, operation),
            Access.WRITE,
            parameters={} if operation.quick else _WAIT,
            body=bytes if operation.upload else operation.arguments,
            responses={200: JobFinished} | ({} if operation.quick else {202: JobStarted}),
        )
        for operation in (operations_of(schema).values() if schema else ())
    ]


async def _run(operation: Operation[Any], ctx: RouteContext) -> Response:
    if operation.upload:
        job = await _launch_on_upload(operation, ctx)
    else:
        body = (await read_body(ctx.request)).strip()
        arguments = convert(decode_json(body) if body else {}, operation.arguments)
        job = launch(ctx.served, operation, arguments)
    if operation.quick or ctx.request.args.get("wait") in ("1", "true", "on"):
        record = await job.finished()
        return json_response(JobFinished(not record.problem_count, record))
    record = await job.started()
    address = ctx.url(f"/status.json?job={record.id}")
    response = json_response(JobStarted(True, record, address), 202)
    response.headers["Location"] = address
    return response


async def _launch_on_upload(operation: Operation[Any], ctx: RouteContext) -> Launch:
    ctx.served.require_mutable()
    await asyncio.to_thread(ctx.served.db.require_managed)
    with storage_errors(_UPLOAD):
        handle, path = tempfile.mkstemp(prefix="tracebook-upload-")
    try:
        with storage_errors(_UPLOAD), os.fdopen(handle, "wb") as file:
            async for chunk in body_chunks(ctx.request, limits.MAX_UPLOAD_BYTES):
                file.write(chunk)
        arguments = convert(
            {operation.upload: [path], "upload_name": "upload"}, operation.arguments
        )
        return launch(ctx.served, operation, arguments, clean_up=Path(path).unlink)
    except BaseException:
        os.unlink(path)
        raise


@hookimpl(trylast=True)
def startup(datasette: "Datasette") -> Callable[[], None]:
    # Datasette calls every hook and then each result in turn; by then the registry is filled.
    return partial(_schedule, datasette)


def _schedule(datasette: "Datasette") -> None:
    for served in registry_of(datasette):
        scheduled = served.syncs_itself
        if scheduled:
            key = "sync_every" if served.settings.general.sync_every else "follow"
            _require_writable(served, key)
        for schedule in schedules_of(served.schema, served.settings):
            _require_writable(served, schedule.setting)
            datasette.add_background_task(
                partial(keep_to_schedule, name=served.name, schedule=schedule),
                name=f"tracebook-{served.name}-{schedule.operation}",
            )
        latest = JobLog(served.db.path).records()[:1] if served.is_writable else []
        interrupted = any(record.state == "interrupted" for record in latest)
        if scheduled or interrupted:
            _start_syncing(datasette, served.name, recover=interrupted)
    for name in registry_of(datasette).unavailable:
        _start_syncing(datasette, name, recover=False)
    if registry_of(datasette).configuration.warehouse:
        from datasette_plugins.web.forwarding import use_warehouse

        use_warehouse(datasette)


def _require_writable(served: ServedDatabase, setting: str) -> None:
    try:
        served.require_mutable()
        served.db.require_managed()
    except TracebookError as error:
        raise StartupError(f"{setting} is set, but {error}") from None


def _start_syncing(datasette: "Datasette", name: str, *, recover: bool) -> None:
    datasette.add_background_task(
        lambda _: recover_and_sync(datasette, name, recover=recover), name=f"tracebook-{name}"
    )


@hookimpl
async def shutdown(datasette: "Datasette") -> None:
    if warehouse := registry_of(datasette).warehouse:
        await asyncio.to_thread(warehouse.close)
    for served in registry_of(datasette):
        await asyncio.to_thread(served.close)
