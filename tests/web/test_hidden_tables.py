"""Hiding a table hides all that is derived from it, with no further configuration."""

import shutil

import pytest
import yaml

from datasette_plugins.core.database.metadata import metadata_of
from datasette_plugins.core.database.sql import read_shape
from tests.support import databases, notes
from tests.support.servers import bearer
from tests.web.test_access import HIDDEN, MARKER


def hiding(database, table):
    return {"databases": {database: {"tables": {table: {"allow": {"id": "root"}}}}}}


async def statuses(datasette, *addresses, headers=None):
    return [(await datasette.client.get(a, headers=headers)).status_code for a in addresses]


async def test_bookkeeping_does_not_show_hidden_tables(serve, shared_faults, tmp_path):
    config = yaml.safe_load((shared_faults / "reliability" / "hide-events.yml").read_text())
    files = [databases.new(tmp_path / f"{name}.db", name) for name in ("agents", "traffic")]
    datasette = await serve(*files, config=config)
    tables = ["agents/_tracebook_event_facts", "agents/_tracebook_files"]
    addresses = [f"/{table}.json" for table in (*tables, "traffic/_tracebook_flow_figures")]
    assert await statuses(datasette, *addresses) == [403] * 3
    assert await statuses(datasette, *addresses, headers=bearer()) == [200] * 3


@pytest.mark.parametrize("schema", HIDDEN)
async def test_no_table_or_view_shows_what_a_hidden_table_holds(
    serve, demo_folder, tmp_path, schema
):
    path, (table, column) = shutil.copy(demo_folder / f"{schema}.db", tmp_path), HIDDEN[schema]
    databases.sql(path, f"update {table} set {column} = ? || {column}", MARKER)
    databases.run(path, "refresh", full=True)
    with databases.book(path).reading() as conn:
        holding = [
            name
            for name in read_shape(conn)
            if any(MARKER in str(row) for row in conn.execute(f"select * from {name}"))
        ]
    assert len(holding) > 1
    datasette = await serve(path, config=hiding(schema, table))
    assert set(await statuses(datasette, *(f"/{schema}/{name}.json" for name in holding))) == {403}
    listed = (await datasette.client.get(f"/{schema}.json")).json()
    assert listed["tables"]
    assert not {item["name"] for item in listed["tables"] + listed["views"]} & set(holding)


@pytest.mark.parametrize("schema", HIDDEN)
def test_every_table_is_described_so_that_its_sources_are_known(tmp_path, schema):
    path = databases.new(tmp_path / "new.db", schema)
    assert databases.contents(path).keys() <= metadata_of(databases.book(path).schema).tables.keys()


async def test_views_and_undeclared_bookkeeping_follow_their_sources(serve, notes_schema, tmp_path):
    path = databases.script(
        notes.filled(tmp_path),
        """
        create table mine (x);
        create table _tracebook_new (x);
        create view of_mine as select count(*) from mine;
        create view of_view as select * from of_mine;
        create view of_notes as select author from notes;
        """,
    )
    datasette = await serve(path, config=hiding("notes", "mine"))
    hidden = [f"/notes/{name}.json" for name in ("mine", "of_mine", "of_view", "_tracebook_new")]
    shown = [f"/notes/{name}.json" for name in ("notes", "authors", "of_notes", "calls")]
    assert await statuses(datasette, *hidden, *shown) == [403] * 4 + [200] * 4


async def test_typed_sql_is_denied_only_where_a_table_is_hidden(serve, notes_schema, tmp_path):
    files = notes.filled(tmp_path), notes.filled(tmp_path, "open.db")
    datasette = await serve(*files, config=hiding("notes", "authors"))
    typed = ["/{}/-/query.json?sql=select+*+from+authors", "/{}/notes.json?_where=1"]
    assert await statuses(datasette, *(a.format("notes") for a in typed)) == [403, 403]
    assert await statuses(datasette, *(a.format("open") for a in typed)) == [200, 200]
    assert await statuses(datasette, typed[0].format("notes"), headers=bearer()) == [200]


@pytest.mark.parametrize(
    ("schema", "table", "query"),
    [
        ("agents", "evaluation_runs", "tool_reliability"),
        ("traces", "scores", "search"),
        ("traffic", "drop_log", "daily_usage"),
    ],
)
async def test_a_query_that_has_nothing_of_the_hidden_table_stays(
    serve, tmp_path, schema, table, query
):
    datasette = await serve(databases.new(tmp_path / "a.db", schema), config=hiding("a", table))
    assert await statuses(datasette, f"/a/{query}.json", f"/a/{table}.json") == [200, 403]
