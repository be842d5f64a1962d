"""Recorded HTTP traffic to model providers, by flow and task."""

from datasette_plugins.core.database.schema import Schema, Signature, hookimpl

SCHEMA = Schema(
    name="traffic",
    title="Recorded traffic",
    package=__name__,
    signatures=[Signature({"flows": {"id", "host", "task_id", "flow_integrity"}})],
    preferred=True,
    page_size=16384,
)


@hookimpl
def register_tracebook_schemas() -> list[Schema]:
    return [SCHEMA]
