"""The anatomy of requests and responses, by session and turn."""

from datasette_plugins.core.schema import Schema, Signature, hookimpl

SCHEMA = Schema(
    name="prompts",
    title="Prompt anatomy",
    package=__name__,
    signatures=[Signature({"llm_requests": {"id", "turn_id"}, "turns": {"id", "session_id"}})],
)


@hookimpl
def register_tracebook_schemas() -> list[Schema]:
    return [SCHEMA]
