"""Traces of LLM applications, from Langfuse and OpenTelemetry."""

from datasette_plugins.core.database.schema import Schema, Signature, hookimpl

SCHEMA = Schema(
    name="traces",
    title="Traces",
    package=__name__,
    signatures=[
        Signature(
            {
                "traces": {"id", "session_id", "timestamp", "total_cost"},
                "observations": {"id", "trace_id", "parent_observation_id"},
            }
        )
    ],
    optional_references=frozenset({("observations", "observations")}),
)


@hookimpl
def register_tracebook_schemas() -> list[Schema]:
    return [SCHEMA]
