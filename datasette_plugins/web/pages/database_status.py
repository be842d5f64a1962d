"""A database's last sync and check, and the operations that the visitor may start."""

from typing import TYPE_CHECKING

import msgspec

from datasette_plugins.core.database.database import DEMO_TABLE, PUBLISHED_TABLE, Mode
from datasette_plugins.core.endpoints import Access
from datasette_plugins.core.settings.imported_paths import imported_paths
from datasette_plugins.web.databases import registry_of
from datasette_plugins.web.permissions import Actor, hidden_tables, is_allowed
from datasette_plugins.web.routes import route_url
from datasette_plugins.web.served import ServedDatabase
from datasette_plugins.web.status import job_records, last_check

if TYPE_CHECKING:
    from datasette.app import Datasette

#: A check reads the whole file, so a bigger one is checked only when someone asks.
_CHECKED_UNASKED_BYTES = 50_000_000


class LastSync(msgspec.Struct, frozen=True):
    """The last sync, without its messages, which can name files and hosts."""

    operation: str
    state: str
    at: str
    problems: int


class LastCheck(msgspec.Struct, frozen=True):
    at: str
    findings: int


class DatabaseStatus(msgspec.Struct, frozen=True):
    name: str
    schema: str
    title: str
    url: str
    managed: bool
    made_up: bool
    #: A copy that `publish` made, which may have had its text taken out.
    published: bool
    #: The latest sync, or import if that is later.
    last_sync: LastSync | None
    last_check: LastCheck | None
    running_job: str | None
    #: What this visitor may start.
    operations: list[str]
    #: Checks and exports need every table.
    sees_all: bool
    quick_to_check: bool
    #: The WebSocket that tells an open page of changes, if the server syncs by itself.
    changes_url: str | None = None


async def status_of(
    datasette: "Datasette", actor: Actor, served: ServedDatabase, viewable: frozenset[str]
) -> DatabaseStatus:
    records = await job_records(served)
    fills = (r for r in records if r.operation in ("sync", "import") and r.state != "running")
    fill = next(fills, None)
    tables = (
        table for table in served.capabilities.shape if not table.startswith(("_", "sqlite_"))
    )
    sees_all = not hidden_tables(served, tables, viewable)
    check = last_check(registry_of(datasette).cache, served) if sees_all else None
    operations = []
    if served.is_writable and await is_allowed(datasette, actor, Access.WRITE, served.name):
        imported = await served.read(imported_paths)
        has_sources = served.settings.general.sources or imported
        operations = ["sync", "refresh"] if has_sources else ["refresh"]
    return DatabaseStatus(
        name=served.name,
        schema=served.schema.name,
        title=served.schema.title,
        url=route_url(datasette, served.name),
        managed=served.capabilities.mode is not Mode.FOREIGN,
        made_up=DEMO_TABLE in served.capabilities.shape,
        published=PUBLISHED_TABLE in served.capabilities.shape,
        last_sync=LastSync(
            fill.operation, fill.state, fill.finished_at or fill.started_at, fill.problem_count
        )
        if fill
        else None,
        last_check=LastCheck(check.checked_at, len(check.findings)) if check else None,
        running_job=next((r.id for r in records if r.state == "running"), None),
        operations=operations,
        sees_all=sees_all,
        quick_to_check=sum(served.stamp[::2]) <= _CHECKED_UNASKED_BYTES,
        changes_url=route_url(datasette, served.name, f"/changes?after={served.stamp_text}")
        if served.syncs_itself
        else None,
    )
