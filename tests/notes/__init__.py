"""A sixth schema, as small as one can be. The tests of `core`, `web` and `cli` run on it."""

from pathlib import Path

from datasette import hookimpl

from datasette_plugins.core.database.schema import Schema, Signature

SCHEMA = Schema(
    name="notes",
    title="Notes",
    package=__name__,
    signatures=[
        Signature({"notes": {"id", "ciphertext"}}, refusal="encrypted notes are not supported"),
        Signature({"notes": {"id", "written_at", "tokens"}}),
    ],
    queries=Path(__file__).parent / "queries",
    metadata=Path(__file__).parent / "metadata.yml",
)


@hookimpl
def register_tracebook_schemas():
    return [SCHEMA]
