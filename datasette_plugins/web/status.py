"""Plugin: `status.json` and `checks.json`."""

import asyncio
from functools import partial

import msgspec
from datasette.utils.asgi import Response

from datasette_plugins.core.database.database import Mode
from datasette_plugins.core.database.schema import Schema, hookimpl
from datasette_plugins.core.endpoints import Access
from datasette_plugins.core.errors import NotFoundError
from datasette_plugins.core.jobs.log import JobLog, JobRecord
from datasette_plugins.core.queries.checks import Finding, run_checks
from datasette_plugins.core.values.times import iso, now
from datasette_plugins.web.cache import QueryCache
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.routes import Route, RouteContext, json_response
from datasette_plugins.web.served import ServedDatabase


class CheckResult(msgspec.Struct, frozen=True):
    checked_at: str
    findings: list[Finding]


class Checks(CheckResult, frozen=True):
    ok: bool
    clean: bool


class Status(msgspec.Struct):
    ok: bool
    database: str
    schema: str
    managed: bool
    writable: bool
    sync_every: float | None
    running: JobRecord | None
    last_sync: JobRecord | None
    jobs: list[JobRecord]
    #: The one that the request named.
    job: JobRecord | msgspec.UnsetType = msgspec.UNSET


@hookimpl
def register_tracebook_routes(schema: Schema | None) -> list[Route]:
    if schema is None:
        return []
    return [
        Route(
            "GET",
            "/status.json",
            "The database's schema, whether it is managed, and its latest jobs.",
            _status,
            parameters={"job": "the id of one job, to follow it"},
            responses={200: Status},
        ),
        Route(
            "GET",
            "/checks.json",
            "Findings of the uniqueness and integrity checks.",
            _findings,
            responses={200: Checks},
            needs_every_table=True,  # A finding can quote a key from any of them.
        ),
    ]


async def job_records(served: ServedDatabase) -> list[JobRecord]:
    return await asyncio.to_thread(JobLog(served.db.path).records)


def last_check(cache: QueryCache, served: ServedDatabase) -> CheckResult | None:
    """Return the result of the latest finished check. The file may have changed since."""
    task = cache.latest((served, CheckResult))
    if task is None or not task.done() or task.cancelled() or task.exception():
        return None
    result: CheckResult = task.result()
    return result


async def current_check(cache: QueryCache, served: ServedDatabase) -> CheckResult:
    """Checks read the whole file, so callers share one that is running, even after a write."""
    key = (served, CheckResult)
    running = (latest := cache.latest(key)) is not None and not latest.done()
    task = cache.get(
        key, served.stamp, partial(_check, served), lambda r: 300 * len(r.findings), any_age=running
    )
    return await asyncio.shield(task)


async def _check(served: ServedDatabase) -> CheckResult:
    return CheckResult(iso(now()), await served.read_on_thread(partial(run_checks, served.schema)))


async def _status(ctx: RouteContext) -> Response:
    served = ctx.served
    records = await job_records(served)
    if not await ctx.is_allowed(Access.WRITE):
        # Messages and results can name files and hosts.
        records = [
            msgspec.structs.replace(record, problems=[], unread=[], result=None, error=None)
            for record in records
        ]
    status = Status(
        ok=True,
        database=served.name,
        schema=served.schema.name,
        managed=served.capabilities.mode is not Mode.FOREIGN,
        writable=served.is_writable,
        sync_every=served.settings.general.sync_every,
        running=next((record for record in records if record.state == "running"), None),
        last_sync=next((record for record in records if record.operation == "sync"), None),
        jobs=records,
    )
    if wanted := ctx.request.args.get("job"):
        job = next((record for record in records if record.id == wanted), None)
        if job is None:
            raise NotFoundError(f"{served.name} has no recent job {wanted!r}")
        status.job = job
    return json_response(status)


async def _findings(ctx: RouteContext) -> Response:
    result = await current_check(registry_of(ctx.datasette).cache, ctx.served)
    return json_response(Checks(result.checked_at, result.findings, True, not result.findings))
