"""The anatomy of requests and responses, by session and turn."""

from datasette_plugins.core.database.schema import Schema, Signature, hookimpl

SCHEMA = Schema(
    name="prompts",
    title="Prompt anatomy",
    package=__name__,
    page_size=16384,  # Most of a file is long bodies.
    signatures=[
        Signature({"llm_requests": {"id", "turn_id"}, "turns": {"id", "session_id"}}),
        Signature(
            {"sessions": {"id"}, "llm_interactions": {"id", "session_id"}},
            refusal=(
                "this is a TigerHill database of schema v3, and only v1 and v2 can be read; "
                "import its capture files instead: "
                "datasette tracebook import prompts.db FOLDER --schema prompts"
            ),
        ),
        Signature(
            {
                "sessions": {"id", "start_time"},
                "conversation_turns": {"id", "session_id", "order_index"},
                "request_responses": {"id", "session_id", "request_body", "response_body"},
            }
        ),
    ],
)


@hookimpl
def register_tracebook_schemas() -> list[Schema]:
    return [SCHEMA]
