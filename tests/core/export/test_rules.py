"""Each `sharing.yml` agrees with its schema."""

import re
import sqlite3

import msgspec
import pytest

from datasette_plugins.core.export.rules import TableRules, rules_of
from datasette_plugins.core.export.tables import new_database, read_tables
from datasette_plugins.core.publish import allow_list
from datasette_plugins.core.publish.stand_ins import StandIns
from datasette_plugins.core.queries.files import query_files
from datasette_plugins.web.registry import registered_schemas
from tests.support.sharing import SCHEMAS


def disagreements(schema, rules):
    with new_database(schema) as conn:
        allow_list.register_functions(conn, StandIns(b"key"))
        tables = read_tables(conn, schema, bookkeeping=True)
        columns = {name: set(table.columns) for name, table in tables.items()}
        for name, about in rules.tables.items():
            columns[name] = columns.get(name, set()) | set(about.older_columns)
            yield from (f"{name}: {fault}" for fault in faults(conn, name, about, tables, columns))
    for name, table in tables.items():
        source = not table.derived and not name.startswith(("_", "sqlite_"))
        if source and not rules.of(name).key:
            yield f"{name}: no merge key"
    places = [place for tree in rules.trees.values() for place in tree]
    places += [place for about in rules.tables.values() for place in about.references.values()]
    for place in places:
        table, _, column = place.partition(".")
        if column not in columns.get(table, ()):
            yield f"unknown place {place}"
    yield from (f"unknown query {q}" for q in rules.leaderboards if q not in query_files(schema))


def faults(conn, name, about, tables, columns):
    named = [*about.key, *about.older_key, *about.references, *about.time_columns]
    named += [*(about.publish or ()), *about.publish_as, *about.never_publish]
    yield from (f"unknown column {column}" for column in named if column not in columns[name])
    if name not in tables:
        yield from [] if about.older_columns else ["unknown table"]
        return
    table = tables[name]
    if about.part_of and about.part_of not in [r.column for r in table.references]:
        yield f"part_of {about.part_of} refers to nothing"
    if table.derived and about.key:
        yield "a derived table is not merged"
    counter = [table.columns[c].affinity for c in table.primary_key] == ["integer"]
    if counter and not about.local and about.key == table.primary_key == ("id",):
        yield "a counter is no natural key"
    expressions = [sql.format_map({t: t for t in tables}) for sql in about.prefer]
    expressions += [about.derived_rows]
    expressions += [sql.replace("$1", column) for column, sql in about.publish_as.items()]
    for expression in expressions:
        try:
            conn.execute(f"select {expression} from {name} as copy")
        except sqlite3.OperationalError as error:
            yield str(error)


@pytest.mark.parametrize("name", SCHEMAS)
def test_the_rules_agree_with_the_schema(name):
    schema = registered_schemas()[name]
    assert list(disagreements(schema, rules_of(schema))) == []


@pytest.mark.parametrize(
    ("tables", "fault"),
    [
        ({"notes": TableRules(key=("uid",))}, "notes: unknown column uid"),
        ({"notes": TableRules()}, "notes: no merge key"),
        ({"notes": TableRules(("id",), prefer=("copy.at",))}, "notes: no such column: copy.at"),
        ({"notes": TableRules(("id",)), "memos": TableRules()}, "memos: unknown table"),
    ],
)
def test_a_disagreement_is_found(notes_schema, tables, fault):
    rules = msgspec.structs.replace(rules_of(notes_schema), tables=tables)
    assert list(disagreements(notes_schema, rules)) == [fault]


@pytest.mark.parametrize("name", SCHEMAS)
def test_a_column_that_holds_a_local_id_is_a_known_reference(name):
    """A merge may renumber such ids, and follows only the references that it knows of."""
    schema = registered_schemas()[name]
    with new_database(schema) as conn:
        unknown = [
            f"{table.name}.{column.name}"
            for table in read_tables(conn, schema).values()
            for column in table.columns.values()
            if not table.derived
            and column.name.endswith("_id")
            and column.affinity == "integer"
            and column.name not in [reference.column for reference in table.references]
        ]
    assert unknown == []


@pytest.mark.parametrize("name", SCHEMAS)
def test_no_column_of_prose_paths_or_headers_is_allowed(name):
    private = re.compile(
        r"content|thinking|payload|chat|summary|rationale|reasoning|comment|input|output|path|url"
        r"|host|user_id|project_dir|git_branch|prompt_(system|user)|error_message|metadata.*"
        r"|(input|output|content|analysis)_json|.*(body|headers)|raw_.*|tool_(input|output|result)"
    )
    tables = rules_of(registered_schemas()[name]).tables
    allowed = [c for about in tables.values() for c in (*(about.publish or ()), *about.times)]
    assert allowed
    assert list(filter(private.fullmatch, allowed)) == []
