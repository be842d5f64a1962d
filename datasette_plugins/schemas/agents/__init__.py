"""Coding agents: hook events, transcripts and their evaluations."""

from datasette_plugins.core.database.schema import Schema, Signature, hookimpl

SCHEMA = Schema(
    name="agents",
    title="Coding agents",
    package=__name__,
    signatures=[Signature({"events": {"source_app", "session_id", "hook_event_type", "payload"}})],
)


@hookimpl
def register_tracebook_schemas() -> list[Schema]:
    return [SCHEMA]
