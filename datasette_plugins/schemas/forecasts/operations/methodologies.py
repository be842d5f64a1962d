"""Register a version of the benchmark's rules, for configs to name."""

from datetime import datetime
from hashlib import sha256
from typing import Annotated

from msgspec import Meta, Struct

from datasette_plugins.core.database.sql import transaction
from datasette_plugins.core.errors import RefusedError
from datasette_plugins.core.jobs import Job
from datasette_plugins.schemas.forecasts.clock import plain
from datasette_plugins.schemas.forecasts.operations.lineups import Name, Slug
from datasette_plugins.schemas.forecasts.records import insert, log


class MethodologyArguments(Struct, forbid_unknown_fields=True):
    version: Annotated[Slug, Meta(description="Such as v3.")]
    title: Annotated[Name, Meta(description="A few words.")]
    description: Annotated[str, Meta(min_length=1, description="The rules, or where they are.")]
    changes_summary: Annotated[
        str | None, Meta(description="What differs from the version before.")
    ] = None
    document_hash: Annotated[
        Name | None, Meta(description="Of the full rules. By default, the description's SHA-256.")
    ] = None


def register(job: Job, arguments: MethodologyArguments, now: datetime) -> dict[str, str]:
    """Add a version. A repeat changes nothing, and other rules need another version."""
    conn, version = job.conn, arguments.version
    digest = arguments.document_hash or sha256(arguments.description.encode()).hexdigest()
    values = {
        "title": arguments.title,
        "description": arguments.description,
        "changes_summary": arguments.changes_summary,
        "document_hash": digest,
    }
    with transaction(conn):
        known = conn.execute(
            f"select {', '.join(values)} from methodology_versions where version = ?", [version]
        ).fetchone()
        if known is None:
            insert(conn, "methodology_versions", version=version, created_at=plain(now), **values)
        elif known != tuple(values.values()):
            raise RefusedError(f"methodology {version} is frozen; give these rules a new version")
        log(conn, now, "methodology_registered", version=version, document_hash=digest)
    return {"registered": version, "document_hash": digest}
